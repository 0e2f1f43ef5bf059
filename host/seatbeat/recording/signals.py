"""A recording, whether it comes from a file, the store or the synthetic driver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Record = tuple[Any, ...]  # any feature record of shared_dsp
ChannelKind = Literal["ecg", "mic", "pcg", "ppg", "pressure", "other"]
Source = Literal["ecg", "mic", "ppg"]  # the channels that beats can be found in


@dataclass(frozen=True)
class Channel:
    """One waveform, read piece by piece so that its length does not matter."""

    name: str
    kind: ChannelKind
    rate_hz: float
    length: int
    unit: str
    read: Callable[[int, int], Floats]  # samples [start, stop), NaN where they are missing

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz


@dataclass(frozen=True)
class BeatList:
    """Beat times that another device found, from an RR list or a table of times."""

    time_us: NDArray[np.int64]
    after_gap: NDArray[np.bool_]  # true where the time since the beat before is no interval


@dataclass(frozen=True)
class Recording:
    """Waveforms, a beat list or stored features. Times count from its start."""

    name: str
    duration_s: float
    channels: tuple[Channel, ...] = ()
    beat_list: BeatList | None = None
    stored_records: Callable[[], Iterator[list[Record]]] | None = None
    started: datetime | None = None
    person: str | None = None
    synthetic: bool = False
    read_as: str | None = None  # how a file was understood, in one line; None if it is no file

    def channel(self, *kinds: ChannelKind) -> Channel | None:
        """The first channel of the first of `kinds` that the recording has."""
        return next((c for kind in kinds for c in self.channels if c.kind == kind), None)
