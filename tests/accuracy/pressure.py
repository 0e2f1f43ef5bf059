"""`python -m tests.accuracy.pressure`: where the default estimator's gain comes from.

The estimator's beliefs were settled on these recordings. So this also scores a range of beliefs,
and a nested choice among them in which no subject has a say in its own.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np

from seatbeat.files import ReadOptions
from seatbeat.pressure.models.training import Spec
from seatbeat.pressure.personal import beliefs
from seatbeat.pressure.validation import protocols
from seatbeat.pressure.validation.cohort import Cohort, Halves, load_cohort
from seatbeat.pressure.validation.scores import answered
from tests.support import DATA

SLOPES_MMHG = {"pat_ms": (-3, -7, -11), "ppg_late": (0, 2), "ppg_hd": (0, -1), "rate_bpm": (0, 3)}


def errors_by_subject(cohort, protocol):
    """A row for each subject: the summed absolute errors of the estimator, and of the baseline."""
    found = answered(protocols.predict(cohort, protocol, Spec("default"), "sbp"))
    sums = defaultdict(lambda: np.zeros(2))
    for subject, truth, baseline, mmhg, _ in zip(*found, strict=True):
        sums[subject] += abs(mmhg - truth), abs(baseline - truth)
    return np.array([sums[subject] for subject in sorted(sums)])


def ratio(errors):
    own, baseline = np.sum(errors, axis=0)
    return own / baseline


def keeping(cohort, names):
    """The same cohort with only these inputs."""

    def kept(samples):
        return [
            s._replace(
                case=replace(s.case, inputs={n: x for n, x in s.case.inputs.items() if n in names})
            )
            for s in samples
        ]

    return Cohort(kept(cohort.samples), [Halves(*map(kept, each)) for each in cohort.halves])


def other_beliefs(cohort, protocol):
    trials = []
    for slopes in product(*SLOPES_MMHG.values()):
        changed = {
            name: beliefs.FEATURES[name]._replace(slope_mmhg=slope)
            for name, slope in zip(SLOPES_MMHG, slopes, strict=True)
        }
        with patch.dict(beliefs.FEATURES, changed):
            trials.append(errors_by_subject(cohort, protocol))
    errors = np.array(trials)
    best_on_others = (errors[..., :1].sum(axis=1) - errors[..., 0]).argmin(axis=0)
    nested = errors[best_on_others, np.arange(errors.shape[1])]
    ratios = [ratio(each) for each in errors]
    return f"{min(ratios):.2f} to {max(ratios):.2f}", f"{ratio(nested):.2f}"


def main():
    print(
        "| Protocol, data | As shipped | No sensor | Rate | Rate and PAT | Other slopes | Nested |"
    )
    print("| --- " * 7 + "|")
    uci = load_cohort(DATA / "uci/cohort.csv", ReadOptions(), halves=True)
    cinc2015 = load_cohort(DATA / "cinc2015", ReadOptions(), windows=False, halves=True)
    for protocol, name, cohort in (
        ("personal", "uci", uci),
        ("tracking", "uci", uci),
        ("tracking", "cinc2015", cinc2015),
    ):
        subsets = (beliefs.FEATURES, (), ("rate_bpm",), ("rate_bpm", "pat_ms"))
        ratios = [f"{ratio(errors_by_subject(keeping(cohort, s), protocol)):.2f}" for s in subsets]
        print(
            "|",
            " | ".join([f"{protocol}, `{name}`", *ratios, *other_beliefs(cohort, protocol)]),
            "|",
        )


if __name__ == "__main__":
    main()
