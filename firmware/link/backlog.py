"""The features that no host has committed yet."""

import struct

from shared_dsp.arrays import TYPE_CHECKING, const
from shared_dsp.breathing import Height
from shared_dsp.clock import US_PER_S
from shared_dsp.mic.records import Apex, Breath, Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import Angle, Contact
from shared_dsp.strips import Strip
from shared_dsp.wire.packing import Batch, without

if TYPE_CHECKING:
    from shared_dsp.wire.packing import Record

# Ten minutes of all but the details take 20 kB at 180 beats/min, with a Verdict every second.
BACKLOG_BYTES = 27 * 1024
DETAILS = (Angle, Sound, Apex, Pulse, Breath, Height)  # no alert of the heartbeat rests on these

_SURE_STRIPS = const(46)  # what fits beside those ten minutes: 47 s of signal
_RECENT_S = const(700)  # ten minutes, and the time by which a strip may trail
_MOVE_BYTES = const(1024)  # at a time


class Backlog:
    """A ring of numbered batches, each behind its length.

    When it is full the details give way, the oldest first. Then the newest strips do, if they
    would crowd out the last ten minutes. Only then is the oldest batch lost.
    """

    def __init__(self, memory: tuple[memoryview, memoryview]) -> None:
        self._low, self._high = memory  # what the DMA ring's alignment leaves on either side of it
        self._capacity = len(self._low) + len(self._high)
        self._open = Batch()
        self._open_has_strip = self._crowded = False
        self._start = self._used = 0
        self._found = self._found_at = 0  # the batch last looked up, to walk on from
        self._detailed = 0  # the batches before this one have lost their details
        self._with_strips: list[int] = []
        self._latest_us = 0
        self.has_a_second = False  # a whole one, in the batch that is still open
        self.oldest = self.end = self.lost = 0

    def add(self, record: "Record") -> None:
        if self._crowded and type(record) is Strip:
            return  # it would only be taken out again, and leave an empty batch
        if not self._open.add(record):
            self.seal()
            self._open.add(record)
        if type(record) is Strip:
            self._open_has_strip = True
        elif type(record) is Contact:
            self._latest_us, self.has_a_second = record[0], True

    def seal(self) -> None:
        """Give the records added so far a number, so that they can be sent."""
        batch, self.has_a_second = self._open.take(), False
        if not batch:
            return
        while self._used + 1 + len(batch) > self._capacity:
            self._make_room()
        self._write(self._start + self._used, batch)
        self._used += 1 + len(batch)
        if self._open_has_strip:
            self._open_has_strip = False
            self._with_strips.append(self.end)
        self.end += 1

    def release(self, number: int) -> None:
        """Forget the batches before `number`."""
        while self.oldest < min(number, self.end):
            size = self._size_at(self._start)
            self._start = (self._start + size) % self._capacity
            self._used -= size
            self.oldest += 1
            self._crowded = False
        while self._with_strips and self._with_strips[0] < self.oldest:
            self._with_strips.pop(0)

    def read(self, number: int) -> bytes:
        """A copy of a batch from `oldest` up to `end`."""
        if not self.oldest <= self._found <= number:
            self._found, self._found_at = self.oldest, self._start
        while self._found < number:
            self._found_at = (self._found_at + self._size_at(self._found_at)) % self._capacity
            self._found += 1
        batch = bytearray(self._size_at(self._found_at) - 1)
        self._copy(self._found_at + 1, memoryview(batch), False)
        return bytes(batch)

    def _make_room(self) -> None:
        number = max(self._detailed, self.oldest)
        if number < self.end:
            self._detailed = number + 1
            self._thin(number, DETAILS)
        elif len(self._with_strips) > _SURE_STRIPS and self._oldest_is_recent():
            self._crowded = True
            self._thin(self._with_strips.pop(), (Strip,))
        else:
            self.release(self.oldest + 1)
            self.lost += 1

    def _oldest_is_recent(self) -> bool:
        (second,) = struct.unpack_from("<I", self.read(self.oldest))
        return self._latest_us // US_PER_S - second < _RECENT_S

    def _thin(self, number: int, kinds: tuple[type, ...]) -> None:
        """Take some records out of a batch, which keeps its number, and close the hole."""
        batch = self.read(number)
        thin = without(batch, kinds)
        saved = len(batch) - len(thin)
        if not saved:
            return
        self._write(self._found_at, memoryview(thin))
        self._used -= saved
        # The bytes that are in their places, from the start of the oldest batch.
        done = (self._found_at - self._start) % self._capacity + 1 + len(thin)
        piece = memoryview(bytearray(min(_MOVE_BYTES, self._used - done)))
        while done < self._used:
            piece = piece[: self._used - done]
            self._copy(self._start + done + saved, piece, False)
            self._copy(self._start + done, piece, True)
            done += len(piece)

    def _write(self, position: int, batch: memoryview) -> None:
        memory, at = self._place(position)
        memory[at] = len(batch)
        self._copy(position + 1, batch, True)

    def _size_at(self, position: int) -> int:
        """It allocates nothing, since a walk takes it for every batch."""
        beyond = position - len(self._low)
        return 1 + (self._low[position] if beyond < 0 else self._high[beyond])

    def _place(self, position: int) -> tuple[memoryview, int]:
        position %= self._capacity
        beyond = position - len(self._low)
        return (self._low, position) if beyond < 0 else (self._high, beyond)

    def _copy(self, position: int, data: memoryview, inwards: bool) -> None:
        while True:
            memory, at = self._place(position)
            count = min(len(data), len(memory) - at)
            whole = count == len(data)
            part = data if whole else data[:count]
            if inwards:
                memory[at : at + count] = part
            else:
                part[:] = memory[at : at + count]
            if whole:
                return
            position, data = position + count, data[count:]
