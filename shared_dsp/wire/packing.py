"""Feature records as bytes: one by one for the store, in batches for the wire."""

import struct

from ..arrays import TYPE_CHECKING, const
from ..breathing import HEIGHT_LAYOUT, Height
from ..clock import US_PER_S
from ..mic.records import (
    APEX_LAYOUT,
    BREATH_LAYOUT,
    SEAT_LAYOUT,
    SOUND_LAYOUT,
    Apex,
    Breath,
    Seat,
    Sound,
)
from ..ppg.records import PULSE_LAYOUT, Pulse
from ..records import Angle, Beat, Contact, Gap, LinkChange
from ..strips import STRIP_LAYOUT, Strip
from ..urgent.records import VERDICT_LAYOUT, Verdict
from .acknowledgement import ACKNOWLEDGEMENT_LAYOUT, Acknowledgement

if TYPE_CHECKING:
    from typing import Any

    Record = tuple[Any, ...]

# Code: the record's type, and the layout of its fields after `time_us`. Stores hold these codes.
KINDS: "dict[int, tuple[Any, str]]" = {
    1: (Beat, "<BBB"),
    2: (Contact, "<BB"),
    3: (Angle, "<hh"),
    4: (Gap, "<IB"),
    5: (LinkChange, "<B"),
    6: (Sound, SOUND_LAYOUT),
    7: (Apex, APEX_LAYOUT),
    8: (Pulse, PULSE_LAYOUT),
    9: (Verdict, VERDICT_LAYOUT),
    10: (Strip, STRIP_LAYOUT),
    11: (Seat, SEAT_LAYOUT),
    12: (Breath, BREATH_LAYOUT),
    13: (Acknowledgement, ACKNOWLEDGEMENT_LAYOUT),
    14: (Height, HEIGHT_LAYOUT),
}
CODES = {kind: code for code, (kind, _) in KINDS.items()}
NEW_IN_VERSION_2 = (Verdict, Strip, Seat, Breath, Acknowledgement, Height)

# A batch is a whole second of board time, then records. The low four bits of a record's first byte
# give its time: 0 for three bytes of microseconds from that second, up to `LATEST_BEATS` for that
# of one of the batch's latest beats, and otherwise whole seconds counted from `SAME_SECOND`.
LATEST_BEATS = 5
SAME_SECOND = 8
SECOND_BYTES = 4
STAMP_BYTES = 3
_MAX_BATCH_BYTES = const(255)
_REACH_US = const(1 << 23)


def pack_fields(record: "Record") -> tuple[int, bytes]:
    """The code of a record's kind, and its fields after `time_us`."""
    code = CODES[type(record)]
    return code, struct.pack(KINDS[code][1], *record[1:])


def unpack_fields(code: int, time_us: int, fields: bytes) -> "Record":
    """The record that `pack_fields` took apart."""
    kind, layout = KINDS[code]
    return kind(time_us, *struct.unpack(layout, fields))


def without(batch: bytes, kinds: "tuple[type, ...]") -> bytes:
    """A batch less its records of these kinds. Beats must stay, since others refer to them."""
    kept, start = bytearray(batch[:SECOND_BYTES]), SECOND_BYTES
    while start < len(batch):
        kind, layout = KINDS[batch[start] >> 4]
        end = start + 1 + (0 if batch[start] & 0xF else STAMP_BYTES) + struct.calcsize(layout)
        if kind not in kinds:
            kept += batch[start:end]
        start = end
    return bytes(kept)


class Batch:
    """Packs records that lie within 8 s of each other."""

    def __init__(self) -> None:
        self._buffer = memoryview(bytearray(_MAX_BATCH_BYTES))
        self._base_us = 0
        self._beats: list[int] = []  # their offsets, the latest first
        self.size = 0

    def add(self, record: "Record") -> bool:
        """Add a record, or return False if it must open the next batch."""
        if not self.size:
            second = max(0, record[0] // US_PER_S)
            struct.pack_into("<I", self._buffer, 0, second)
            self._base_us = second * US_PER_S
            self._beats.clear()
            self.size = SECOND_BYTES
        offset = record[0] - self._base_us
        if not -_REACH_US <= offset < _REACH_US:
            return False
        when = SAME_SECOND + offset // US_PER_S
        if offset in self._beats:
            when = 1 + self._beats.index(offset)
        elif offset % US_PER_S or not LATEST_BEATS < when < 16:
            when = 0
        code = CODES[type(record)]
        layout = KINDS[code][1]
        fields_at = self.size + 1 + (0 if when else STAMP_BYTES)
        end = fields_at + struct.calcsize(layout)
        if end > _MAX_BATCH_BYTES:
            return False
        self._buffer[self.size] = code << 4 | when
        if not when:  # the fields overwrite its fourth byte
            struct.pack_into("<i", self._buffer, self.size + 1, offset)
        struct.pack_into(layout, self._buffer, fields_at, *record[1:])
        self.size = end
        if type(record) is Beat:
            self._beats.insert(0, offset)
            if len(self._beats) > LATEST_BEATS:
                self._beats.pop()
        return True

    def take(self) -> memoryview:
        """Empty the batch and return its bytes, which last until the next `add`."""
        size, self.size = self.size, 0
        return self._buffer[:size]
