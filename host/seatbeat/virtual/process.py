"""The interpreter that runs the virtual board, as a child process."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import seatbeat_firmware
import shared_dsp
from seatbeat.errors import SeatbeatError
from seatbeat.virtual.runtime import Runtime
from seatbeat_firmware.virtual.codec import decode, encode

_FIRMWARE = Path(seatbeat_firmware.__file__).parent
_SOURCES_ONLY = shutil.ignore_patterns("__pycache__")
# Keeps Ctrl-C from the child. It is for the host, which then winds down.
if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: dict[str, Any] = {"start_new_session": True}


class Process:
    """`lib` stands in for the installed firmware: a board's `/lib`, as `flash` fills it."""

    def __init__(self, runtime: Runtime, lib: Path | None) -> None:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="seatbeat-")))
            self._errors = stack.enter_context(tempfile.TemporaryFile())
            if runtime.is_micropython:
                _stage(folder, lib)
            self._child = subprocess.Popen(
                [*runtime.command, folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                **_OWN_GROUP,
            )
            stack.enter_context(self._child)
            stack.callback(self._child.kill)
            self._stack = stack.pop_all()

    def ask(self, request: object) -> dict[str, Any]:
        assert self._child.stdin and self._child.stdout
        with suppress(OSError):  # a pipe whose child has died: EPIPE, or on Windows EINVAL
            self._child.stdin.write(encode(request).encode() + b"\n")
            self._child.stdin.flush()
        line = self._child.stdout.readline()
        if not line.startswith(b"{"):
            self._errors.seek(0)
            raise _failure((line + self._errors.read()).decode(errors="replace"))
        reply: dict[str, Any] = decode(line.decode())
        if "error" in reply:
            raise _failure(reply["error"])
        return reply

    def close(self) -> None:
        with suppress(OSError):
            self._stack.close()


def _stage(folder: Path, lib: Path | None) -> None:
    if lib:
        shutil.copytree(lib, folder, dirs_exist_ok=True)
        shutil.copytree(
            _FIRMWARE / "virtual", folder / "seatbeat_firmware/virtual", ignore=_SOURCES_ONLY
        )
        return
    shutil.copytree(_FIRMWARE, folder / "seatbeat_firmware", ignore=_SOURCES_ONLY)
    shutil.copytree(Path(shared_dsp.__file__).parent, folder / "shared_dsp", ignore=_SOURCES_ONLY)


def _failure(output: str) -> SeatbeatError:
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    error = SeatbeatError(
        f"the virtual board stopped ({' '.join(lines[-2:]) or 'its process ended'}); "
        "try another --runtime"
    )
    error.add_note(output)
    return error
