"""The features that no host has committed yet."""

from shared_dsp.wire.packing import Batch


class Backlog:
    """A ring of numbered batches, each behind its length. When it is full the oldest go."""

    def __init__(self, memory: tuple) -> None:
        self._pieces = memory  # what the DMA ring's alignment leaves over, on either side of it
        self._capacity = sum(len(piece) for piece in memory)
        self._open = Batch()
        self._length = memoryview(bytearray(1))
        self._start = self._used = 0
        self._found = self._found_at = 0  # the batch last looked up, to walk on from
        self.oldest = self.end = self.lost = 0

    def add(self, record: tuple) -> None:
        if not self._open.add(record):
            self.seal()
            self._open.add(record)

    def seal(self) -> None:
        """Give the records added so far a number, so that they can be sent."""
        batch = self._open.take()
        if not batch:
            return
        while self._used + 1 + len(batch) > self._capacity:
            self.release(self.oldest + 1)
            self.lost += 1
        self._length[0] = len(batch)
        self._copy(self._start + self._used, self._length, True)
        self._copy(self._start + self._used + 1, batch, True)
        self._used += 1 + len(batch)
        self.end += 1

    def release(self, number: int) -> None:
        """Forget the batches before `number`."""
        while self.oldest < min(number, self.end):
            size = self._size_at(self._start)
            self._start = (self._start + size) % self._capacity
            self._used -= size
            self.oldest += 1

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

    def _size_at(self, position: int) -> int:
        self._copy(position, self._length, False)
        return 1 + self._length[0]

    def _copy(self, position: int, data: memoryview, inwards: bool) -> None:
        position %= self._capacity
        while data:
            for piece in self._pieces:
                count = min(len(data), len(piece) - position)
                if count > 0:
                    if inwards:
                        piece[position : position + count] = data[:count]
                    else:
                        data[:count] = piece[position : position + count]
                    data = data[count:]
                position = max(0, position - len(piece))
