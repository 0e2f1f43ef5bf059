"""What a channel holds, told from its name, and reading one in blocks."""

import re
from collections.abc import Callable

import numpy as np

from seatbeat.files.names import words
from seatbeat.recording.signals import ChannelKind, Floats

# Other sensors of the heart's push on the body, which the microphone's methods suit.
_VIBRATIONS = (
    "[bsgfm]cg[xyz]?|(ballisto|seismo|gyro|force|mechano|apex|kineto)cardiogra(m|ph|phy)"
    "|piezo|pvdf|emfi|geophone|vibration"
)
# Tried in order on each word of a name, so that "ECG quality" and "EMG II" are no ECG.
_KINDS: tuple[tuple[ChannelKind, str], ...] = (
    (
        "other",
        "eda|gsr|rsp|resp|respiration|rip|temp|temperature|spo2|sao2|co2|cvp|pap|icp"
        "|acc|accel|gyro|hr|bpm|rate|quality|status|flag|flags|marker|markers|event|events"
        "|peak|peaks|annotation|annotations|ambient|battery|off|sbp|dbp|rr",
    ),
    ("ecg", "(raw)?ecg[a-z]*|ekg|экг|electrocardiogram|elektrokardiogramm|心电图?|心電図"),
    ("other", "eeg|emg|eog"),  # after the ECG, which some amplifiers call "EEG ECG"
    ("mic", "apw|4sr|mic|microphone|sound|audio|" + _VIBRATIONS),
    ("pcg", "pcg|phono|phonocardiogram"),
    ("ppg", "ppg|pleth|plethysmogram|photoplethysmogram|bvp"),
    ("pressure", "abp|art|bp|aobp|ibp|fap|rebap|pressure"),
    ("ecg", r"(ml)?i{1,3}$|dii|av[rlf]|(v|ml|mcl|cm|cc|cs|mv)\dr?|lead|ableitung"),
)


def kind_of(name: str) -> ChannelKind | None:
    """The kind that a channel's name tells, or `None` for a name we do not know."""
    parts = words(name)
    if parts == ["v"]:  # beside another word it is a unit
        return "ecg"
    if any(re.fullmatch(_VIBRATIONS, part) for part in parts):  # "SCG acc z" names its sensor
        parts = [part for part in parts if part not in ("acc", "accel", "gyro")]
    for kind, known in _KINDS:
        # A number may follow, or the model of a Biopac amplifier, as in ECG100C.
        if any(re.fullmatch(rf"(?:{known})(\d*|\d{{3}}[a-z])", part) for part in parts):
            return kind
    return None


class Blocks:
    """Serves any span of a channel from whole blocks, keeping the last two that were read.

    Libraries cost much per call and little per sample, and callers read short spans in order.
    """

    def __init__(self, read: Callable[[int, int], Floats], length: int, block: int) -> None:
        self._read, self._length, self._block = read, length, block
        self._kept: dict[int, Floats] = {}

    def __call__(self, start: int, stop: int) -> Floats:
        start, stop = max(start, 0), min(stop, self._length)
        pieces = [
            self._block_at(first)[max(start - first, 0) : stop - first]
            for first in range(start - start % self._block, stop, self._block)
        ]
        return np.concatenate(pieces) if pieces else np.empty(0)

    def _block_at(self, first: int) -> Floats:
        if first not in self._kept:
            self._kept = dict(list(self._kept.items())[-1:])
            self._kept[first] = self._read(first, min(first + self._block, self._length))
        return self._kept[first]
