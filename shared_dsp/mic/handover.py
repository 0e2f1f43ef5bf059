"""One series of beats from two channels: the ECG while it is good, else the microphone."""

from ..arrays import const
from ..clock import US_PER_S
from ..records import ABSENT, AFTER_GAP, GOOD, OFF, Beat, Contact

_SAME_BEAT_US = const(250_000)  # two channels' beats this close are one
_TWIN_US = const(100_000)  # and this close, they confirm each other
_SURE_QUALITY = const(50)


class Handover:
    """Decides second by second, in the same way however the input is cut up.

    Where the ECG is not good, a beat that the microphone confirms keeps the ECG's time. Where
    neither channel is good, the ECG's beats stand. The first beat after a change of source has
    `AFTER_GAP`, as the two channels do not place a beat alike.
    """

    def __init__(self, has_ecg: bool) -> None:
        self._has_ecg = has_ecg
        self._ecg: list = []
        self._mic: list = []
        self._ecg_seconds: list = []  # both from the first second that has no Contact yet
        self._mic_seconds: list = []
        self._decided = 0  # how many of those seconds have given their beats
        self._good_until_us: int | None = None  # set while the last decided second was the ECG's
        self._last: Beat | None = None
        self._dropped = [False, False]  # by source: a beat was left out since its last one

    def merge(
        self, ecg_beats: list, ecg_seconds: list, mic_beats: list, mic_seconds: list, final: bool
    ) -> tuple[list, list]:
        """The beats and the `Contact` records that are now settled."""
        if not self._has_ecg:
            return list(mic_beats), [Contact(end, ABSENT, state) for end, state in mic_seconds]
        self._ecg += ecg_beats
        self._mic += mic_beats
        ecg, mic = self._ecg_seconds, self._mic_seconds
        ecg += ecg_seconds
        mic += mic_seconds
        if final:
            _pad(ecg, mic)
            _pad(mic, ecg)
        beats: list = []
        while self._decided < len(ecg) and self._decide(beats):
            self._decided += 1
        if final:
            self._flush(beats)
        elif self._decided == len(ecg):
            self._pass_sure(beats)
        # A beat on the edge of a second may come with the next, so that must have been seen.
        count = min(self._decided, len(mic), len(ecg) if final else max(0, len(ecg) - 1))
        contacts = [Contact(ecg[k][0], ecg[k][1], mic[k][1]) for k in range(count)]
        del ecg[:count], mic[:count]
        self._decided -= count
        return beats, contacts

    def _decide(self, beats: list) -> bool:
        """Give what can be given of the first open second, and say if that was all of it."""
        ecg, mic = self._ecg, self._mic
        end_us, state = self._ecg_seconds[self._decided]
        self._drop(mic, end_us - US_PER_S - _TWIN_US)
        self._pass_sure(beats)
        self._good_until_us = end_us if state == GOOD else None
        if state != GOOD:
            self._drop(ecg, end_us - US_PER_S)
            while mic and mic[0].time_us < end_us:
                beat = mic.pop(0)
                self._drop(ecg, beat.time_us - _TWIN_US)
                if ecg and ecg[0].time_us < min(end_us, beat.time_us + _TWIN_US):
                    beat = ecg.pop(0)
                self._give(beat, beats)
            if self._decided >= len(self._mic_seconds):
                return False
            if self._mic_seconds[self._decided][1] == GOOD:
                self._drop(ecg, end_us - _TWIN_US)
                return True
        while ecg and ecg[0].time_us < end_us:
            self._give(ecg.pop(0), beats)
        return True

    def _pass_sure(self, beats: list) -> None:
        """After a good second, clear ECG beats need not wait for the verdict on their own."""
        ecg = self._ecg
        if self._good_until_us is not None:
            end_us = self._good_until_us + US_PER_S
            while ecg and ecg[0].time_us < end_us and ecg[0].quality >= _SURE_QUALITY:
                self._give(ecg.pop(0), beats)

    def _flush(self, beats: list) -> None:
        """Give the beats of the last, broken second."""
        for beat in self._ecg if self._good_until_us or not self._mic else self._mic:
            self._give(beat, beats)
        self._ecg, self._mic = [], []

    def _drop(self, queue: list, before_us: int) -> None:
        while queue and queue[0].time_us < before_us:
            self._dropped[queue.pop(0).source] = True

    def _give(self, beat: Beat, beats: list) -> None:
        last, source = self._last, beat.source
        switched = last and last.source != source
        if last and beat.time_us - last.time_us < (_SAME_BEAT_US if switched else 1):
            return
        if switched or self._dropped[source]:
            beat = Beat(beat.time_us, source, beat.flags | AFTER_GAP, beat.quality)
        self._dropped[source] = False
        self._last = beat
        beats.append(beat)


def _pad(seconds: list, others: list) -> None:
    """A channel that ends before the other is off from there on."""
    seconds += [(end_us, OFF) for end_us, _ in others[len(seconds) :]]
