"""Beats from a pulse wave alone. A board always has a better source, so it never loads this."""

from ..arrays import np
from ..clock import Clock
from ..records import AFTER_GAP, FROM_PPG, Beat
from .channel import Pleth
from .shape import Upstroke

_SHORTEST_US = 250_000  # 240 beats a minute
_LONGEST_US = 2_500_000  # a sensor that slipped looks like a pause, so a longer one is a gap
# A dicrotic wave, or a second step in one upstroke, is lower than its pulse and follows it soon.
_ECHO_HEIGHT = 0.7
_ECHO_US = 400_000
# A pulse's outline is the wave's slope around its upstroke, which a drifting level leaves alone.
_BEFORE_S, _AFTER_S = 0.15, 0.3
_NEIGHBOURS = 4  # on each side, with whose outlines it is compared
_LEAST_LIKENESS = 0.75  # the correlation that half of them must reach, or it is noise or motion


class _Candidate:
    def __init__(self, time_us: int, upstroke: Upstroke, after_loss: bool) -> None:
        self.time_us, self.upstroke, self.after_loss = time_us, upstroke, after_loss
        self.outline: np.ndarray | None = None  # until the wave after it has come


class PulseFinder(Pleth):
    """A `Pleth` that also gives a beat at the steepest rise of each pulse like its neighbours."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._candidates: list[_Candidate] = []
        self._judged = 0  # the first candidates, which stay only as neighbours
        self._last_beat_us: int | None = None

    def skip(self, count: int) -> None:
        self._scan()
        self._outline(final=True)
        super().skip(count)

    def beats(self, final: bool) -> list[Beat]:
        """The beats whose neighbours have all been seen. Their quality is their likeness."""
        if final:
            self._scan()
            self._outline(final=True)
        candidates, beats = self._candidates, []
        # The newest two may lack an outline, or yet be replaced.
        ready = max(self._judged, len(candidates) - (0 if final else _NEIGHBOURS + 2))
        for index in range(self._judged, ready):
            pulse, likeness = candidates[index], self._likeness(index)
            if likeness < _LEAST_LIKENESS:
                self._last_beat_us = None
                continue
            last_us, self._last_beat_us = self._last_beat_us, pulse.time_us
            broken = last_us is None or pulse.after_loss or pulse.time_us - last_us > _LONGEST_US
            beats.append(Beat(pulse.time_us, FROM_PPG, AFTER_GAP * broken, round(100 * likeness)))
        self._judged = min(ready, _NEIGHBOURS)
        del candidates[: ready - self._judged]
        return beats

    def _scan(self) -> None:
        super()._scan()
        self._outline(final=False)

    def _take(self, upstroke: Upstroke) -> None:
        after_loss = self._last is None
        super()._take(upstroke)
        time_us = self._time_us(upstroke.sample, upstroke.steepest)
        if self._candidates and not after_loss:
            last = self._candidates[-1]
            since_us, share = time_us - last.time_us, upstroke.height / last.upstroke.height
            if since_us < _ECHO_US and share < (1 if since_us < _SHORTEST_US else _ECHO_HEIGHT):
                return
            if since_us < _SHORTEST_US:
                after_loss = self._candidates.pop().after_loss
        self._candidates.append(_Candidate(max(time_us, 0), upstroke, after_loss))

    def _outline(self, final: bool) -> None:
        """Give each candidate its outline, of length 1, while the wave is still at hand."""
        before, after = round(_BEFORE_S * self._rate_hz), round(_AFTER_S * self._rate_hz)
        for pulse in self._candidates:
            start, end = pulse.upstroke.sample - before, pulse.upstroke.sample + after
            if pulse.outline is None and (final or end < self._wave.end):
                wave = self._wave.view(start, min(end + 1, self._wave.end))
                slopes = np.zeros(before + after)
                slopes[: len(wave) - 1] = np.diff(wave)
                slopes -= np.mean(slopes)
                pulse.outline = slopes / (np.linalg.norm(slopes) or 1.0)

    def _likeness(self, index: int) -> float:
        candidates = self._candidates
        near = candidates[max(index - _NEIGHBOURS, 0) : index]
        near += candidates[index + 1 : index + 1 + _NEIGHBOURS]
        own = candidates[index].outline
        alike = sorted(float(np.dot(own, other.outline)) for other in near)
        return alike[len(alike) // 2] if len(alike) > 1 else 0.0
