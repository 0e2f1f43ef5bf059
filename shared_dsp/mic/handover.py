"""One series of beats from two channels: the ECG while it is good, else the microphone."""

from collections import namedtuple

from ..arrays import const
from ..clock import US_PER_S
from ..records import ABSENT, AFTER_GAP, GOOD, NOISY, OFF, Beat, Contact

_Second = namedtuple("_Second", ("end_us", "state", "trusted"))

_SAME_BEAT_US = const(250_000)  # two channels' beats this close are one
_TWIN_US = const(100_000)  # and this close, they confirm each other
_SURE_QUALITY = const(50)
_DOUBT_S = const(6)  # noise can pass for beats, so the ECG is doubted for this long after it
_CLEAR_QUALITY = const(85)  # unless it shows a beat this clear
_QUIET_US = const(2_500_000)  # an ECG without beats for so long may have come off quietly


class Handover:
    """Decides second by second, in the same way however the input is cut up.

    Where the ECG is not trusted, a beat that the microphone confirms keeps the ECG's time. Where
    neither channel is good, the ECG's beats stand. The first beat after a change of source has
    `AFTER_GAP`, as the two channels do not place a beat alike.
    """

    def __init__(self, has_ecg: bool) -> None:
        self._has_ecg = has_ecg
        self._ecg: list[Beat] = []
        self._mic: list[Beat] = []
        self._ecg_seconds: list[_Second] = []  # those that have no Contact yet
        self._mic_states = [OFF]  # from the second before the first of those
        self._done = 0  # how many of the ECG's seconds have given their beats
        self._sure_us = 0  # after a good second, the end of the next
        self._doubt_s = self._seen_us = 0
        self._unjudged: list[Beat] = []  # the ECG's beats whose second has not come
        self._last: Beat | None = None
        self._dropped = [False, False]  # by source: a beat was left out since its last one

    def merge(
        self,
        ecg_beats: "list[Beat]",
        ecg_seconds: "list[tuple[int, int]]",
        mic_beats: "list[Beat]",
        mic_seconds: "list[tuple[int, int]]",
        final: bool,
    ) -> "tuple[list[Beat], list[Contact]]":
        """The beats and the `Contact` records that are now settled. Both channels end together."""
        seconds, states = self._ecg_seconds, self._mic_states
        beats: list[Beat] = []
        contacts = []
        for end_us, state in mic_seconds:
            if self._has_ecg:
                states.append(state)
            else:
                contacts.append(Contact(end_us, ABSENT, state))
        if not self._has_ecg:
            return mic_beats[:], contacts
        self._ecg += ecg_beats
        self._unjudged += ecg_beats
        self._mic += mic_beats
        for end_us, state in ecg_seconds:
            seconds.append(_Second(end_us, state, self._trust(end_us, state)))
        while final and len(states) <= len(seconds):
            states.append(OFF)
        while self._decide(beats):
            self._done += 1
        if final:  # the last, broken second
            for beat in self._ecg if self._sure_us or not self._mic else self._mic:
                self._give(beat, beats)
        # A beat on the edge of a second may come with the next, so that must have been seen.
        while self._done and len(states) > 1 and (final or len(seconds) > 1):
            self._done -= 1
            states.pop(0)
            end_us, state, _ = seconds.pop(0)
            contacts.append(Contact(end_us, state, states[0]))
        return beats, contacts

    def _trust(self, end_us: int, state: int) -> bool:
        self._doubt_s = _DOUBT_S if state == NOISY else max(0, self._doubt_s - 1)
        while self._unjudged and self._unjudged[0].time_us < end_us:
            beat = self._unjudged.pop(0)
            self._seen_us = beat.time_us
            if state == GOOD and beat.quality >= _CLEAR_QUALITY:
                self._doubt_s = 0
        quiet = self._seen_us and end_us - self._seen_us > _QUIET_US
        return state == GOOD and not self._doubt_s and not quiet

    def _decide(self, beats: "list[Beat]") -> bool:
        """Give what can be given of the first open second, and say if that was all of it."""
        ecg, mic, done = self._ecg, self._mic, self._done
        # After a good second, clear ECG beats need not wait for the verdict on their own.
        while ecg and ecg[0].time_us < self._sure_us and ecg[0].quality >= _SURE_QUALITY:
            self._give(ecg.pop(0), beats)
        if done == len(self._ecg_seconds):
            return False
        end_us, _, trusted = self._ecg_seconds[done]
        self._sure_us = end_us + US_PER_S if trusted else 0
        self._drop(mic, end_us - US_PER_S - _TWIN_US)
        if not trusted:
            if done >= len(self._mic_states):
                return False
            self._drop(ecg, end_us - US_PER_S)
        # The microphone is judged by the second before, as its verdict on this one comes late.
        if trusted or self._mic_states[done] != GOOD:
            while ecg and ecg[0].time_us < end_us:
                self._give(ecg.pop(0), beats)
        if trusted:
            return True
        while mic and mic[0].time_us < end_us:
            beat = mic.pop(0)
            self._drop(ecg, beat.time_us - _TWIN_US)
            twin = ecg and ecg[0].time_us < min(end_us, beat.time_us + _TWIN_US)
            self._give(ecg.pop(0) if twin else beat, beats)
        if done + 1 >= len(self._mic_states):
            return False
        self._drop(ecg, end_us - _TWIN_US)
        return True

    def _drop(self, queue: "list[Beat]", before_us: int) -> None:
        while queue and queue[0].time_us < before_us:
            self._dropped[queue.pop(0).source] = True

    def _give(self, beat: Beat, beats: "list[Beat]") -> None:
        last, source = self._last, beat.source
        switched = last and last.source != source
        if last and beat.time_us - last.time_us < (_SAME_BEAT_US if switched else 1):
            return
        if switched or self._dropped[source]:
            beat = Beat(beat.time_us, source, beat.flags | AFTER_GAP, beat.quality)
        self._dropped[source] = False
        self._last = beat
        beats.append(beat)
