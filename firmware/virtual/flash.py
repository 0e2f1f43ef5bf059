"""littlefs on flash: data count once a file is closed, a rename is atomic, and each step stalls."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ENOENT, _ENOSPC = 2, 28
_PROGRAM_US, _ERASE_US = 5_000, 400_000  # the worst that is reported for an erase


class Flash:
    def __init__(self, step: "Callable[[int], None]") -> None:
        self.files: dict[str, bytes] = {}
        self.full = False
        self.step = step  # stalls for so many microseconds, unless the power fails

    def open(self, name: str, mode: str) -> "File":
        if mode == "wb":
            self.step(_PROGRAM_US)
            self.files.setdefault(name, b"")
        elif name not in self.files:
            raise OSError(_ENOENT)
        return File(self, name)

    def remove(self, name: str) -> None:
        self.step(_ERASE_US)
        del self.files[name]

    def rename(self, old: str, new: str) -> None:
        self.step(_PROGRAM_US)
        self.files[new] = self.files.pop(old)


class File:
    def __init__(self, flash: Flash, name: str) -> None:
        self._flash, self._name = flash, name
        self._written = b""

    def read(self) -> bytes:
        return self._flash.files[self._name]

    def write(self, data: bytes) -> None:
        self._flash.step(_ERASE_US)
        if self._flash.full:
            raise OSError(_ENOSPC)
        self._written += data

    def __enter__(self) -> "File":
        return self

    def __exit__(self, *_: object) -> None:
        if self._written:
            self._flash.step(_PROGRAM_US)
            self._flash.files[self._name] = self._written
