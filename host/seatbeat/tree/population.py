"""Random trees that pass a physiological filter, and the partial correlations of their indices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from seatbeat.errors import SeatbeatError
from seatbeat.kernels.tree import Parameters
from seatbeat.parallel import cores
from seatbeat.progress import Progress
from seatbeat.recording.signals import Floats
from seatbeat.tree.model import CHUNK_TREES, Indices, Model

# The paper's table 1. It gives the first three for the ascending aorta, here over its baseline.
RANGES = {
    "stiffness": (225 / 656, 2500 / 656),
    "length": (40 / 40, 100 / 40),
    "radius": (12.5 / 14.55, 20 / 14.55),
    "wall_phase_deg": (10.0, 20.0),
    "viscosity_mpa_s": (3.0, 11.0),
    "density_kg_m3": (990.0, 1100.0),
}
COLUMNS = (*RANGES, *Indices._fields)
CONTROLS = (*tuple(RANGES)[1:], "sbp_mmhg")
PAIRS = (
    ("hd", "stiffness"), ("ai_percent", "stiffness"), ("pwv_m_s", "stiffness"),
    ("hd", "ai_percent"), ("hd", "pwv_m_s"), ("pwv_m_s", "ai_percent"),
)  # fmt: skip
# The paper's tables 2 and 3, in the order of PAIRS.
PUBLISHED = {
    "all": (-0.65, 0.61, 0.78, -0.90, -0.76, 0.75),
    "soft": (-0.80, 0.84, 0.95, -0.89, -0.80, 0.85),
    "stiff": (-0.68, 0.54, 0.97, -0.77, -0.68, 0.55),
}

# At ages 25 to 75 by decade: median PWV at normal pressure (Reference Values for Arterial
# Stiffness' Collaboration 2010), and the mean and SD of aortic AI in men (McEniery et al. 2005).
REFERENCE_PWV_M_S = (6.4, 6.7, 7.4, 8.1, 9.3, 11.1)
REFERENCE_AI_PERCENT = (2, 12, 19, 24, 28, 30)
REFERENCE_AI_SD = (11, 13, 10, 10, 9, 9)
SLOWEST_PWV_M_S = 5.0
AI_SDS = 1.96

LEAST_ACCEPTED = 0.005  # a filter that passes a smaller share would run for ever
SAMPLE_TREES = 10_000  # the first so many are kept, to plot and to find the median stiffness


class Batch(NamedTuple):
    rows: Floats  # one for each accepted tree, in the order of COLUMNS
    drawn: int


class Correlation(NamedTuple):
    group: str  # "all", or the "soft" or "stiff" half
    x: str
    y: str
    n: int
    r: float
    p: float
    paper_r: float


@dataclass(frozen=True)
class Population:
    trees: int
    drawn: int
    median_stiffness: float
    correlations: list[Correlation]
    sample: dict[str, Floats]  # by column


def physiological(indices: Indices) -> NDArray[np.bool_]:
    """Whether AI lies in the 95% range of men of the age that has this PWV."""
    mean = np.interp(indices.pwv_m_s, REFERENCE_PWV_M_S, REFERENCE_AI_PERCENT)
    sd = np.interp(indices.pwv_m_s, REFERENCE_PWV_M_S, REFERENCE_AI_SD)
    return (indices.pwv_m_s > SLOWEST_PWV_M_S) & (np.abs(indices.ai_percent - mean) <= AI_SDS * sd)


def draw(model: Model, count: int, seed: int, filtered: bool = True) -> Iterator[Batch]:
    """`count` accepted trees. The same seed gives the same ones on any number of cores."""
    if not model.has_pwv:
        raise SeatbeatError(
            "a population needs the tree's PWV; name the segments at the ends of its path "
            "'carotid' and 'external iliac'"
        )
    generator = np.random.default_rng(seed)
    low, high = np.transpose(list(RANGES.values()))
    accepted = drawn = 0
    with Progress("population", count, "trees") as progress:
        while accepted < count:
            chunks = min(8 * cores(), 4 * (1 + (count - accepted) // CHUNK_TREES))
            values = generator.uniform(low, high, (chunks * CHUNK_TREES, len(RANGES)))
            indices = model.indices(Parameters(*values.T))
            passed = physiological(indices) if filtered else np.isfinite(indices.ai_percent)
            kept = np.flatnonzero(passed)[: count - accepted]
            accepted += len(kept)
            used = int(kept[-1]) + 1 if accepted == count else len(values)
            drawn += used
            if accepted < LEAST_ACCEPTED * drawn:
                mend = "add --unfiltered" if filtered else "they have no shoulder, so no AI"
                raise SeatbeatError(f"only {accepted} of {drawn} trees are accepted; {mend}")
            yield Batch(np.column_stack((values, *indices))[kept], used)
            progress.update(accepted)


def summarise(batches: Iterable[Batch]) -> Population:
    """The correlations, from running sums, so that memory does not grow with the trees."""
    batches = iter(batches)
    head: list[Batch] = []
    for batch in batches:
        head.append(batch)
        if sum(len(each.rows) for each in head) >= SAMPLE_TREES:
            break
    sample = np.concatenate([batch.rows for batch in head])[:SAMPLE_TREES]
    stiffness = COLUMNS.index("stiffness")
    median, origin = float(np.median(sample[:, stiffness])), sample.mean(axis=0)

    soft, stiff = np.zeros((2, len(COLUMNS) + 1, len(COLUMNS) + 1))
    drawn = 0
    for batch in chain(head, batches):
        is_soft = batch.rows[:, stiffness] < median
        soft += _moments(batch.rows[is_soft] - origin)
        stiff += _moments(batch.rows[~is_soft] - origin)
        drawn += batch.drawn
    groups = {"all": soft + stiff, "soft": soft, "stiff": stiff}
    return Population(
        trees=int(groups["all"][-1, -1]),
        drawn=drawn,
        median_stiffness=median,
        correlations=[
            Correlation(group, x, y, *_partial_correlation(moments, x, y), paper_r)
            for group, moments in groups.items()
            for (x, y), paper_r in zip(PAIRS, PUBLISHED[group], strict=True)
        ],
        sample=dict(zip(COLUMNS, sample.T, strict=True)),
    )


def _moments(rows: Floats) -> Floats:
    """Sums of products of the columns and a last column of ones, whose own is the count."""
    design = np.column_stack((rows, np.ones(len(rows))))
    return design.T @ design


def _partial_correlation(moments: Floats, x: str, y: str) -> tuple[int, float, float]:
    """The count, r with CONTROLS and the mean regressed out, and its two-sided p by Student's t."""
    chosen = [*(COLUMNS.index(name) for name in (x, y, *CONTROLS)), -1]
    precision = np.linalg.inv(moments[np.ix_(chosen, chosen)])
    r = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    count = int(moments[-1, -1])
    freedom = count - 2 - len(CONTROLS)
    return count, float(r), float(2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r * r))))
