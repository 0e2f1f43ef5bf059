"""Samples in, feature records out: the same stages for a board and for a file."""

from .arrays import TYPE_CHECKING, np
from .clock import Clock
from .ecg.detector import Detector
from .mic.channel import Microphone
from .mic.handover import Handover
from .ppg.channel import Pleth
from .records import ABSENT, Contact
from .tracker import BeatTracker
from .urgent.examiner import Examiner

if TYPE_CHECKING:
    from typing import Any

    from .records import Beat

ECG, MIC, PPG = 0, 1, 2


class Pipeline:
    """Feed each channel about the same span of time, then drain. Block size changes nothing.

    A channel without a clock is absent; there must be an ECG or a microphone.
    """

    def __init__(
        self,
        ecg: "Clock | None" = None,
        mic: "Clock | None" = None,
        ppg: "Clock | None" = None,
        mains_hz: int = 50,
        bf_curve: "tuple[float, ...] | None" = None,
    ) -> None:
        self._stages: list[Any] = [
            ecg and Detector(ecg, mains_hz),
            mic and Microphone(mic, bf_curve, ecg is not None),
            ppg and Pleth(ppg),
        ]
        self._handover = mic and Handover(ecg is not None)
        self._tracker = BeatTracker()
        self._examiner = ecg and Examiner(ecg, self._stages[ECG].factor, bool(mic or ppg))
        if self._examiner and ppg:
            self._stages[PPG].upstrokes = self._examiner.pulse_wave.pulses

    def feed(self, channel: int, samples: np.ndarray) -> None:
        """The next samples of a channel: FLOAT, in any unit, no NaN. The array is not kept."""
        working = self._stages[channel].push(samples)
        if channel == ECG and self._examiner:
            self._examiner.push(len(samples), working)

    def skip(self, channel: int, count: int) -> None:
        """Pass over samples that were lost, or taken with the leads off."""
        self._stages[channel].skip(count)
        if channel == ECG and self._examiner:
            self._examiner.skip(count)

    def drain(self, final: bool = False) -> "list[tuple[Any, ...]]":
        """The records that the samples so far have settled."""
        ecg, mic, ppg = self._stages
        beats, seconds = _take(ecg)
        if self._handover:
            if ecg:
                mic.teach(beats, seconds)
            mic_beats, mic_seconds = _take(mic)
            if self._examiner:
                self._examiner.sounds.pulses += [(beat.time_us, 1) for beat in mic_beats]
            beats, contacts = self._handover.merge(beats, seconds, mic_beats, mic_seconds, final)
        else:
            contacts = [Contact(end_us, state, ABSENT) for end_us, state in seconds]
        beats, records = self._tracker.push(beats, contacts)
        if self._examiner and records:
            records = self._examiner.annotate(records)
        if mic and mic.reports:  # ahead of the contacts, whose alerts ask who is in the seat
            records = mic.reports + records
            mic.reports.clear()
        for stage in (ecg, mic, ppg):
            if stage:
                records += stage.describe(beats, self._tracker.settled_us, final)
        return records

    def finish(self) -> "list[tuple[Any, ...]]":
        """The last records, once there are no more samples."""
        for stage in self._stages[:PPG]:
            if stage:
                stage.finish()
        return self.drain(final=True)


def _take(finder: "Detector | Microphone | None") -> "tuple[list[Beat], list[tuple[int, int]]]":
    """Empty a beat finder's lists."""
    if not finder:
        return [], []
    found = finder.beats[:], finder.seconds[:]
    finder.beats.clear()
    finder.seconds.clear()
    return found
