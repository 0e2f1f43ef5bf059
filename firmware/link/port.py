"""What the two ports share: bytes that wait until the port takes them."""


class Port:
    """A byte stream to at most one host. No call waits for the host."""

    def __init__(self, packet_bytes: int) -> None:
        self.visit = 0  # changes whenever the other end may have
        self.connected = False  # stays so on a port that cannot tell
        self._packet_bytes = packet_bytes
        self.waiting: list[bytes | memoryview] = []

    def read(self) -> bytes:
        """What has arrived."""
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        self.waiting.append(data)

    def flush(self) -> None:
        """Hand over as much as the port takes now."""
        waiting = self.waiting
        while waiting:
            data = waiting[0]
            whole = len(data) <= self._packet_bytes
            if not self._put(data if whole else memoryview(data)[: self._packet_bytes]):
                return
            if whole:
                waiting.pop(0)
            else:
                waiting[0] = memoryview(data)[self._packet_bytes :]

    def drop(self, quiet: bool) -> None:
        """Be rid of the host. It is `quiet` if it never spoke our protocol."""
        self.waiting.clear()

    def _put(self, packet: bytes | memoryview) -> bool:
        raise NotImplementedError
