"""Each of the paper's six parameters scaled alone: its figures 5 and 6."""

from typing import NamedTuple

import numpy as np

from seatbeat.recording.signals import Floats
from seatbeat.tree.model import BASELINE, Indices, Model

FACTORS = np.linspace(0.25, 1.75, 7)
PARAMETER_LABELS = {
    "stiffness": "Stiffness Eh",
    "length": "Length",
    "radius": "Radius",
    "wall_phase_deg": "Wall phase",
    "viscosity_mpa_s": "Blood viscosity",
    "density_kg_m3": "Blood density",
}


class Sweep(NamedTuple):
    """One parameter at each of `FACTORS` times its baseline."""

    parameter: str
    indices: Indices
    pressures_mmhg: Floats


def sweeps(model: Model) -> list[Sweep]:
    batches = {
        name: BASELINE._replace(**{name: FACTORS * getattr(BASELINE, name)})
        for name in PARAMETER_LABELS
    }
    return [
        Sweep(name, model.indices(batch), model.pressures_mmhg(batch))
        for name, batch in batches.items()
    ]
