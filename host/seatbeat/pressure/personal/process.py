"""A Gaussian process for one person's pressure, with a level and an overall scale left unknown."""

import math
from typing import NamedTuple

import numpy as np

from seatbeat.pressure.personal import beliefs
from seatbeat.recording.signals import Floats

OWN_DRIFT = sum(mmhg**2 for mmhg, _ in beliefs.DRIFTS) + beliefs.STRANGER_MMHG**2


class Account(NamedTuple):
    """One way in which pressure may depend on the inputs. The arrays have a value for each."""

    odds: float
    slopes: Floats
    spreads: Floats
    unexplained: float  # the share of the drift that is left
    levels_off: bool  # so that a wild input cannot give a wild pressure


class Process:
    """One account, conditioned on cases. Inputs are in steps from the cases' centre."""

    def __init__(
        self, account: Account, steps: Floats, drift: Floats, noise: Floats, pressures: Floats
    ) -> None:
        self._account = account
        self._terms = self._bent(np.nan_to_num(steps))
        self._share = account.unexplained**2
        # An input that a case lacks adds to its noise what it might have explained.
        noise = noise + np.isnan(steps) @ (account.slopes**2 + account.spreads**2)
        covariance = self._share * drift + (self._terms * account.spreads**2) @ self._terms.T
        covariance += np.diag(noise)
        self._inverse = np.linalg.inv(covariance)
        self._level_weights = self._inverse.sum(axis=0)
        self._precision = self._level_weights.sum()
        residuals = pressures - self._terms @ account.slopes
        self._level = self._level_weights @ residuals / self._precision
        self._pull = self._inverse @ (residuals - self._level)
        # The product sums the squared standardised error of each case, given those before it.
        squares = beliefs.PRIOR_CASES + (residuals - self._level) @ self._pull
        self.freedom = beliefs.PRIOR_CASES + len(noise) - 1
        self._inflation = squares / self.freedom
        self.log_evidence: float = -0.5 * (
            np.linalg.slogdet(covariance)[1]
            + math.log(self._precision)
            + self.freedom * math.log(squares)
        )

    def held_out_errors(self) -> Floats:
        """Each case's pressure less its estimate from all the others. Needs two cases."""
        return self._pull / (np.diag(self._inverse) - self._level_weights**2 / self._precision)

    def predict(self, steps: Floats, drift: Floats, noise: float) -> tuple[float, float]:
        """The centre and squared scale of Student's t for a case that shares `drift` with each."""
        terms, squares = self._bent(steps), self._account.spreads**2
        shared = self._share * drift + self._terms @ (squares * terms)
        variance = self._share * OWN_DRIFT + squares @ terms**2 + noise
        variance -= shared @ self._inverse @ shared
        variance += (1 - shared @ self._level_weights) ** 2 / self._precision
        mean = self._level + terms @ self._account.slopes + shared @ self._pull
        return mean, self._inflation * variance

    def _bent(self, steps: Floats) -> Floats:
        limit = beliefs.SATURATION_STEPS
        return limit * np.tanh(steps / limit) if self._account.levels_off else steps
