"""What a tree can be fitted to, and what a trial tree predicts for it."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from seatbeat.errors import SeatbeatError
from seatbeat.kernels.tree import ROOT, Complexes, Parameters, Site
from seatbeat.recording.signals import Floats
from seatbeat.tree.cycles import PA_PER_MMHG, advanced, angular_frequencies, samples
from seatbeat.tree.model import Model

FITTED_HARMONICS = 10  # a catheter's own resonance spoils those above
FITTED_UNKNOWNS = 6  # five parameters and the delay
LEAST_ERROR_MMHG = 0.01
MEAN_RANGE_MMHG = (25.0, 250.0)
EJECTION_LIMIT = 0.7  # in the logarithm
ALIGNING_STEPS = 3
WORST_MISFIT = 0.1  # of a waveform: RMS over the pulse pressure
WORST_MISFIT_SDS = 3.0  # of a cuff reading or a transit time


class Trial(NamedTuple):
    """A batch of trees with their hearts, as factors on the model's inflow."""

    parameters: Parameters
    stroke_volume: Floats
    ejection: Floats


class Circulation:
    """A model whose stroke volume and ejection time vary from tree to tree."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._omega = angular_frequencies(model.inflow.period_s)
        logs = np.linspace(-EJECTION_LIMIT, EJECTION_LIMIT, 57)
        inflows = [model.inflow.retimed(model.inflow.period_s, factor) for factor in np.exp(logs)]
        self._flow = CubicSpline(logs, [inflow.amplitudes() / PA_PER_MMHG for inflow in inflows])

    def pressure(self, trial: Trial, site: Site, terms: int | None = None) -> Complexes:
        """The mean and the harmonics in mmHg, or the first `terms` of them."""
        flow = self._flow(np.log(trial.ejection))[:, :terms] * trial.stroke_volume[:, None]
        return self.model.network.pressure(trial.parameters, self._omega[:terms], site) * flow


class Evidence(Protocol):
    site: Site  # where the pressure was taken
    observed: Floats
    shows_shape: bool  # whether it can tell the ejection time

    def predict(self, circulation: Circulation, trial: Trial) -> Floats:
        """A row like `observed` for each tree."""

    def errors(self, misfit: Floats | None) -> Floats:
        """The SD of each observation, given what the best tree so far fails to explain."""

    def rules_out(self, predicted: Floats) -> bool:
        """Whether a tree that predicts this is too far off to be believed."""

    def residuals(self, predicted: Floats) -> dict[str, float]:
        """How far off it is, by name."""

    def at_site(self, circulation: Circulation, trial: Trial) -> tuple[Floats, Floats]:
        """One period of the measured pressure, NaN if there is none, and of one tree's."""

    def central(self, circulation: Circulation, trial: Trial, observed: Floats) -> Complexes:
        """The pressure at the root, for each tree and the observations it was fitted to."""


class Waveform:
    """One beat of pressure, as amplitudes in mmHg. Its delay after ejection is unknown."""

    shows_shape = True

    def __init__(self, amplitudes: Complexes, site: Site) -> None:
        mean = amplitudes[0].real
        if not MEAN_RANGE_MMHG[0] <= mean <= MEAN_RANGE_MMHG[1]:
            raise SeatbeatError(
                f"the mean pressure is {mean:.3g} mmHg, outside {MEAN_RANGE_MMHG[0]:g} to "
                f"{MEAN_RANGE_MMHG[1]:g}; give a calibrated arterial pressure"
            )
        self.amplitudes, self.site = amplitudes, site
        self.observed = _as_reals(amplitudes[None, : FITTED_HARMONICS + 1])[0]

    def predict(self, circulation: Circulation, trial: Trial) -> Floats:
        return _as_reals(self.aligned(circulation.pressure(trial, self.site, FITTED_HARMONICS + 1)))

    def errors(self, misfit: Floats | None) -> Floats:
        """The model's own shortcomings outweigh the sensor's noise, so the misfit sets them."""
        freedom = len(self.observed) - FITTED_UNKNOWNS
        sd = 1.0 if misfit is None else np.sqrt((misfit**2).sum() / freedom)
        return np.full(len(self.observed), max(sd, LEAST_ERROR_MMHG))

    def rules_out(self, predicted: Floats) -> bool:
        pulse_mmhg = np.ptp(samples(self.amplitudes))
        return bool(self.residuals(predicted)["rms_mmhg"] > WORST_MISFIT * pulse_mmhg)

    def residuals(self, predicted: Floats) -> dict[str, float]:
        return {"rms_mmhg": float(np.linalg.norm(predicted - self.observed))}

    def at_site(self, circulation: Circulation, trial: Trial) -> tuple[Floats, Floats]:
        fitted = self.aligned(circulation.pressure(trial, self.site))
        return samples(self.amplitudes), samples(fitted[0])

    def central(self, circulation: Circulation, trial: Trial, observed: Floats) -> Complexes:
        """Each tree's own, plus what it fails to explain, carried back to the root.

        That part is never amplified: where a tree damps a harmonic, undoing it would blow up noise.
        """
        root, there = (circulation.pressure(trial, site) for site in (ROOT, self.site))
        back, explained = root / there, self.aligned(there)
        measured = np.hstack((_as_amplitudes(observed), explained[:, FITTED_HARMONICS + 1 :]))
        return back * (explained + (measured - explained) / np.maximum(np.abs(back), 1))

    def aligned(self, waves: Complexes) -> Complexes:
        """Each wave shifted to lie closest to the measured one."""
        cross = (waves * self.amplitudes[: waves.shape[1]].conj())[:, : FITTED_HARMONICS + 1]
        correlation = samples(cross)
        shift = correlation.argmax(axis=1) / correlation.shape[1]
        turns = 2 * np.pi * np.arange(cross.shape[1])
        for _ in range(ALIGNING_STEPS):  # Newton's, to the top of the correlation
            moved = advanced(cross, shift)
            shift -= (moved.imag @ turns) / (moved.real @ turns**2)
        return advanced(waves, shift)


class Cuff:
    """A cuff reading on the upper arm, and the pulse's time from the aortic valve to a site."""

    shows_shape = False

    def __init__(
        self,
        model: Model,
        reading_mmhg: tuple[float, float],
        transit_ms: float,
        transit_to: Site,
        sd_mmhg: float,
        sd_ms: float,
    ) -> None:
        arm = model.anatomy.find("brachial")
        if arm is None:
            raise SeatbeatError("the tree has no place for a cuff; name a segment 'brachial'")
        self.site = Site(arm, 0.5)
        self.observed = np.array([*reading_mmhg, transit_ms])
        self._errors = np.array([sd_mmhg, sd_mmhg, sd_ms])
        self._path = model.anatomy.path_to(transit_to)

    def predict(self, circulation: Circulation, trial: Trial) -> Floats:
        waves = samples(circulation.pressure(trial, self.site))
        transit_ms = 1000 * circulation.model.transit_s(trial.parameters, self._path)
        return np.column_stack((waves.max(axis=1), waves.min(axis=1), transit_ms))

    def errors(self, misfit: Floats | None) -> Floats:
        return self._errors

    def rules_out(self, predicted: Floats) -> bool:
        return bool((np.abs(predicted - self.observed) > WORST_MISFIT_SDS * self._errors).any())

    def residuals(self, predicted: Floats) -> dict[str, float]:
        names = ("sbp_mmhg", "dbp_mmhg", "transit_ms")
        return dict(zip(names, (predicted - self.observed).tolist(), strict=True))

    def at_site(self, circulation: Circulation, trial: Trial) -> tuple[Floats, Floats]:
        fitted = samples(circulation.pressure(trial, self.site)[0])
        return np.full_like(fitted, np.nan), fitted

    def central(self, circulation: Circulation, trial: Trial, observed: Floats) -> Complexes:
        return circulation.pressure(trial, ROOT)


def _as_reals(amplitudes: Complexes) -> Floats:
    """Rows whose sum of squares is the wave's mean square."""
    harmonics = amplitudes[:, 1:] / np.sqrt(2)
    return np.column_stack((amplitudes[:, 0].real, harmonics.real, harmonics.imag))


def _as_amplitudes(reals: Floats) -> Complexes:
    real, imaginary = np.hsplit(np.sqrt(2) * reals[:, 1:], 2)
    return np.column_stack((reals[:, 0], real + 1j * imaginary))
