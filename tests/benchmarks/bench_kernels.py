"""From spectrum to gradients, against the NumPy oracle."""

import numpy as np

from seatbeat.kernels.gradients import gradients, gradients_batch
from tests.benchmarks.figures import Figure, cpu_seconds
from tests.c_ext import gradients_oracle

SPECTRA = 500


def figures():
    hz = np.arange(1, 56) / 333
    powers = np.random.default_rng(0).exponential(size=(SPECTRA, len(hz))) / hz

    def rate(work):
        return SPECTRA / cpu_seconds(work)

    oracle = rate(lambda: [gradients_oracle.gradients(hz, power) for power in powers])
    for how, work in (
        ("one at a time", lambda: [gradients(hz, power) for power in powers]),
        ("in a batch", lambda: gradients_batch(hz, powers)),
    ):
        yield Figure(
            f"Gradients, {how}", rate(work), "spectra/s", "NumPy oracle", oracle, "20 or more"
        )
