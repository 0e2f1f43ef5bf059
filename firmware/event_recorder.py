"""The latest signal as `Strip` records, which are sent once an alert calls for them."""

import struct

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.pipeline import ECG
from shared_dsp.strips import MARGIN_S, MISSING, STRIP_LAYOUT, STRIP_SAMPLES, Strip

from .byte_scale import steps_above

PIECE_SAMPLES = const(32)

_PIECES = const(4)  # in a strip
_LEAST_WAIT_S = const(20)  # that is allowed for, from an alert's start to its raising
_DELAY_S = const(5)  # of the pipeline, at most
_LAYOUT = "<q" + STRIP_LAYOUT[1:]
_SLOT_BYTES = struct.calcsize(_LAYOUT)
_LAST_STRIP_US = const(2_000_000)  # a strip is stored this long after its start, at most
_EDGE_US = const(20_000)  # so that there are samples beyond both ends, to interpolate up to them
_TOP_CODE = const(254)
# What becomes of a slot.
_SPENT = const(0)  # empty, or sent already
_HELD = const(1)
_DUE = const(2)


class EventRecorder:
    """A strip holds the ECG if there was any in its second, and else the microphone."""

    def __init__(self, no_pulse_s: float) -> None:
        self._slots, self._states = bytearray(), bytearray()
        self._oldest = self._due_count = 0
        self._until_us = -_LAST_STRIP_US  # a strip that starts by then is due at once
        # The strip in the making.
        self._volts = np.zeros(STRIP_SAMPLES)
        values = memoryview(self._volts)  # ulab would allocate a copy of what is assigned
        self._pieces = [
            values[at : at + PIECE_SAMPLES] for at in range(0, STRIP_SAMPLES, PIECE_SAMPLES)
        ]
        self._filled: list[int] = []  # which of the pieces hold its channel
        self._channel = self._start_us = self._period_us = self._next = 0
        self.make_room(no_pulse_s)

    def make_room(self, no_pulse_s: float) -> None:
        """Hold enough to reach back before an alert that waits so long. A slot lasts over 1 s."""
        wanted = MARGIN_S + max(_LEAST_WAIT_S, round(no_pulse_s)) + _DELAY_S
        more, at = wanted - len(self._states), self._oldest
        if more > 0:
            self._states = self._states[:at] + bytes(more) + self._states[at:]
            at *= _SLOT_BYTES
            self._slots = self._slots[:at] + bytes(more * _SLOT_BYTES) + self._slots[at:]

    def add(self, channel: int, time_us: int, period_us: int, volts: np.ndarray) -> None:
        """Take the next piece of signal. A break in time starts a new strip."""
        expected_us = self._start_us + self._next * PIECE_SAMPLES * self._period_us
        if abs(time_us - expected_us) > period_us // 2:
            self.flush()
        if not self._next:
            self._channel, self._start_us, self._period_us = channel, time_us, period_us
        elif channel == ECG and self._channel != ECG:
            self._channel = ECG
            self._filled.clear()
        if channel == self._channel:
            self._pieces[self._next][:] = memoryview(volts)
            self._filled.append(self._next)
        self._next += 1
        if self._next == _PIECES:
            self.flush()

    def flush(self) -> None:
        """Store the strip in the making over the oldest, with what it lacks marked missing."""
        if not self._next:
            return
        slot, self._oldest = self._oldest, (self._oldest + 1) % len(self._states)
        head = (self._start_us, self._channel, self._period_us)
        struct.pack_into(_LAYOUT, self._slots, slot * _SLOT_BYTES, *(head + self._encoded()))
        self._mark(slot, _DUE if self._start_us <= self._until_us else _HELD)
        self._next = 0
        self._filled.clear()

    def keep(self, from_us: int, to_us: int) -> None:
        """Call for the signal between two times, of which the second may be yet to come."""
        from_us, to_us = from_us - _EDGE_US, to_us + _EDGE_US
        self._until_us = max(self._until_us, to_us)
        for slot in range(len(self._states)):
            if self._states[slot] == _HELD:
                time_us, _, period_us = struct.unpack_from("<qBH", self._slots, slot * _SLOT_BYTES)
                if from_us - STRIP_SAMPLES * period_us < time_us <= to_us:
                    self._mark(slot, _DUE)

    def is_keeping(self, now_us: int) -> bool:
        """Whether any signal that was called for has yet to be taken."""
        return bool(self._due_count) or now_us <= self._until_us + _LAST_STRIP_US

    def take(self) -> Strip | None:
        """The oldest strip that is due. None is given twice."""
        if not self._due_count:
            return None
        slot = self._oldest
        while self._states[slot] != _DUE:
            slot = (slot + 1) % len(self._states)
        self._mark(slot, _SPENT)
        return Strip(*struct.unpack_from(_LAYOUT, self._slots, slot * _SLOT_BYTES))

    def _mark(self, slot: int, state: int) -> None:
        self._due_count += (state == _DUE) - (self._states[slot] == _DUE)
        self._states[slot] = state

    def _encoded(self) -> tuple[int, int, bytes]:
        """`low_uv`, `step_nv` and a byte for each sample."""
        volts = self._volts
        lacking = [piece for piece in range(_PIECES) if piece not in self._filled]
        for piece in lacking:  # so that what it held before does not stretch the scale
            self._pieces[piece][:] = self._pieces[self._filled[0]]
        low = float(np.min(volts))
        step_nv = int((float(np.max(volts)) - low) * 1e9 / _TOP_CODE) + 1
        codes = steps_above(low, step_nv / 1e9, volts)
        for piece in lacking:
            codes[piece * PIECE_SAMPLES : (piece + 1) * PIECE_SAMPLES] = MISSING
        return round(low * 1e6), step_nv, codes.tobytes()
