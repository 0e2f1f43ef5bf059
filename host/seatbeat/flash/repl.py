"""A board's MicroPython prompt and file system, through mpremote."""

import hashlib
import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import Serial

from seatbeat.errors import SeatbeatError
from seatbeat.link.usb import open_port

READ_TIMEOUT_S = 5
ANSWER_TIMEOUT_S = 15  # for one answer to end, however lively the port
CHUNK_BYTES = 1024

# Runs on the board. Paths are relative to the root of its file system, where the prompt starts.
_HELPERS = """
import hashlib, os, sys
def _digests(path):
    try:
        folder = os.stat(path)[0] & 0x4000
    except OSError:
        return {}
    if not folder:
        with open(path, "rb") as file:
            return {path: hashlib.sha256(file.read()).digest()}
    found = {}
    for name in os.listdir(path):
        found.update(_digests(path + "/" + name))
    return found
def _lacks(name):
    try:
        __import__(name)
    except ImportError:
        return True
"""


class Image(NamedTuple):
    """The MicroPython that a board runs."""

    machine: str
    version: str
    mpy_version: int


def digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


class _Impatient:
    """A serial port that stops reading once an answer is overdue.

    mpremote waits for silence or for its marker, and a port that chatters gives neither.
    """

    def __init__(self, port: Serial) -> None:
        self._port = port
        self._asked_at = time.monotonic()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._port, name)

    def write(self, data: bytes) -> int | None:
        self._asked_at = time.monotonic()
        return self._port.write(data)

    def read(self, size: int) -> bytes:
        if time.monotonic() - self._asked_at > ANSWER_TIMEOUT_S:
            raise TransportError("the port keeps talking, but gives no answer")
        return self._port.read(size)


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        transport.exec(_HELPERS)

    def image(self) -> Image:
        machine, version, mpy = self._transport.eval(
            "[getattr(sys.implementation, '_machine', ''), sys.version, "
            "getattr(sys.implementation, '_mpy', 0) & 255]"
        )
        return Image(machine, version.partition("; ")[2], mpy)

    def lacking(self, modules: tuple[str, ...]) -> list[str]:
        return self._transport.eval(f"[name for name in {modules!r} if _lacks(name)]")

    def board_id(self) -> str:
        return self._transport.eval("__import__('machine').unique_id()").hex()

    def digests(self, path: str) -> dict[str, bytes]:
        """The SHA-256 of a file, or of each file below a folder, as the board reads it back."""
        return self._transport.eval(f"_digests({path!r})")

    def read(self, path: str) -> bytes | None:
        return bytes(self._transport.fs_readfile(path)) if self._transport.fs_exists(path) else None

    def write(self, path: str, content: bytes) -> None:
        """Write a file whole or not at all, and check what was written."""
        for folder in reversed(PurePosixPath(path).parents[:-1]):
            if not self._transport.fs_isdir(str(folder)):
                self._transport.fs_mkdir(str(folder))
        scratch = f"{path}.new"
        self._transport.fs_writefile(scratch, content, CHUNK_BYTES)
        if self.digests(scratch) != {scratch: digest(content)}:
            raise SeatbeatError(f"{path} reads back wrong from the board; try another USB cable")
        self.rename(scratch, path)

    def rename(self, path: str, new_path: str) -> None:
        self._transport.exec(f"os.rename({path!r}, {new_path!r})")

    def remove(self, path: str) -> None:
        self._transport.fs_rmfile(path)

    def leave(self, call: str) -> None:
        """End with `machine.reset` or `machine.bootloader`, which take the port away."""
        # The pause lets the board confirm the command first.
        self._transport.exec_raw_no_follow(
            f"import machine, time; time.sleep_ms(100); machine.{call}()"
        )


@contextmanager
def connect(port: str) -> Iterator[Repl]:
    """Interrupt whatever the board runs, and take its prompt."""
    open_port(port).close()  # mpremote hides why a port does not open
    try:
        transport = SerialTransport(port, timeout=READ_TIMEOUT_S)
        transport.serial.write_timeout = READ_TIMEOUT_S
        transport.serial = _Impatient(transport.serial)
        try:
            with redirect_stdout(io.StringIO()):  # where mpremote dumps what it did not expect
                transport.enter_raw_repl(soft_reset=False)
            yield Repl(transport)
        finally:
            with suppress(OSError):
                transport.close()
            transport.serial.close()
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        raise SeatbeatError(
            f"the board answered {cause}; free space on it, and flash again"
        ) from error
    except (TransportError, OSError) as error:
        raise SeatbeatError(
            f"no MicroPython prompt on {port} ({error}); replug the board and flash again, "
            "or hold BOOTSEL while you plug it in and give --uf2"
        ) from error
