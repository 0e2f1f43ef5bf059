"""A D-Bus daemon of our own, which this process takes for the system bus."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from seatbeat.errors import SeatbeatError

VARIABLE = "DBUS_SYSTEM_BUS_ADDRESS"
CONFIGURATION = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>
"""
# The shell ends the daemon when its input closes, so that even a killed host leaves none behind.
_WATCHED = '"$@" & exec >&-; read -r _; kill $!; wait'


@contextmanager
def private_bus() -> Iterator[str]:
    """Yield the bus's address. Its socket lies in a folder that only this user can enter."""
    daemon = shutil.which("dbus-daemon")
    if sys.platform != "linux" or not daemon:
        raise SeatbeatError(
            "--via ble needs Linux and dbus-daemon; install dbus, or use --via pipe"
        )
    with tempfile.TemporaryDirectory(prefix="seatbeat-") as folder:
        configuration = Path(folder, "bus.conf")
        configuration.write_text(CONFIGURATION.format(socket=quote(f"{folder}/bus")))
        command = [daemon, f"--config-file={configuration}", "--nofork", "--print-address"]
        with subprocess.Popen(
            ["sh", "-c", _WATCHED, "sh", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,  # Ctrl-C is for the recording, which needs the bus to close
        ) as process:
            assert process.stdout
            address = process.stdout.readline().strip()
            if not address:
                raise SeatbeatError(
                    "dbus-daemon did not start; try a shorter TMPDIR, or --via pipe"
                )
            with _as_system_bus(address):
                yield address


@contextmanager
def _as_system_bus(address: str) -> Iterator[None]:
    before = os.environ.get(VARIABLE)
    os.environ[VARIABLE] = address
    try:
        yield
    finally:
        del os.environ[VARIABLE]
        if before is not None:
            os.environ[VARIABLE] = before
