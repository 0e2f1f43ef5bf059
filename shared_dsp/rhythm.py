"""Flags beats that come early, from their timing alone."""

from .arrays import const
from .records import AFTER_GAP, ARTEFACT, PREMATURE, Beat

# A beat is premature when its interval is short by the tolerance: a multiple of the usual step
# between normal intervals, so that deep breathing is not taken for ectopy. In thousandths.
_STEPS_TOLERATED = const(4)
_LEAST_TOLERANCE = const(120)
_MOST_TOLERANCE = const(200)
# Few premature beats come later than this, but a slow heart's swings do, and they can be steep.
# So for a longer interval the tolerance is more steps, and has no ceiling.
_LATEST_COUPLING_MS = const(700)
_SLOW_STEPS_TOLERATED = const(5)
_MOST_STEP = const(100)  # that one step can add to the usual one
_STEP_MEMORY = const(8)  # beats, of the usual step's running mean
_USUAL_MEMORY = const(4)  # and of the usual interval's
_MOST_RISE = const(5)  # an interval counts as no more than a fifth longer than the usual one
_LONGEST_RUN = const(6)  # more early beats in a row are a new rate


class PrematureFlagger:
    """Judges each beat as it comes. All sums are in integers, so every machine agrees."""

    def __init__(self) -> None:
        self._last_us: int | None = None
        self._usual_ms = 0  # running mean of the normal intervals
        self._normal_ms = 0  # the last of them
        self._early_ms = 0  # the last premature interval
        self._step = _MOST_STEP
        self._run = 0

    def push(self, beat: Beat) -> Beat:
        """The same beat, with PREMATURE set if it is."""
        time_us, source, flags, quality = beat
        last_us, self._last_us = self._last_us, time_us
        if last_us is None or flags & AFTER_GAP:
            self._usual_ms = self._run = 0
        elif not flags & ARTEFACT and self._is_early((time_us - last_us) // 1000 or 1):
            return Beat(time_us, source, flags | PREMATURE, quality)
        return beat

    def _is_early(self, rr_ms: int) -> bool:
        usual, normal = self._usual_ms, self._normal_ms
        if not usual or self._run == _LONGEST_RUN:
            self._usual_ms = self._normal_ms = rr_ms
            self._run = 0
            return False
        shortfall = 1000 - 1000 * rr_ms // (normal if normal < usual else usual)
        if rr_ms < _LATEST_COUPLING_MS:
            sudden = shortfall > _STEPS_TOLERATED * self._step or shortfall > _MOST_TOLERANCE
        else:
            sudden = shortfall > _SLOW_STEPS_TOLERATED * self._step
        if sudden and shortfall > _LEAST_TOLERANCE:
            self._run += 1
            self._early_ms = rr_ms
            return True
        if self._run:
            # In bigeminy the only sign of the sinus rate is the early beat and its pause together.
            if self._run == 1:
                rr_ms = (rr_ms + self._early_ms) // 2
            self._run = 0
        else:
            step = 1000 * abs(rr_ms - normal) // normal
            step = step if step < _MOST_STEP else _MOST_STEP
            self._step += (step - self._step + _STEP_MEMORY // 2) // _STEP_MEMORY
        self._normal_ms = rr_ms
        # A pause or a missed beat must not make the beats after it look early.
        rise_ms, most_ms = rr_ms - usual, usual // _MOST_RISE
        self._usual_ms += (rise_ms if rise_ms < most_ms else most_ms) // _USUAL_MEMORY
        return False
