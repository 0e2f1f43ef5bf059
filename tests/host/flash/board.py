"""A board for `flash`: the unix port of MicroPython on a pty, with a folder as its flash."""

import os
import pty
import select
import subprocess
import threading
import tty

from tests.support import need_program

BOARD_ID = "e6614103e7452d2f"
MACHINE = f"""
def unique_id():
    return bytes.fromhex("{BOARD_ID}")
def _note(what):
    with open("../" + what, "w"):
        pass
def reset():
    _note("reset")
def bootloader():
    _note("bootloader")
"""


class ReplBoard:
    """`port` is the host's end. `cut_after` bytes from the host, the cable comes out."""

    def __init__(self, folder, modules=("ulab", "rp2", "bluetooth"), cut_after=None):
        micropython = need_program("micropython")
        self.files, frozen = folder / "flash", folder / "frozen"
        self.files.mkdir(exist_ok=True)
        frozen.mkdir(exist_ok=True)
        (frozen / "machine.py").write_text(MACHINE)
        for name in modules:
            (frozen / f"{name}.py").touch()
        (self._board, board_tty), (self._host, self._host_tty) = pty.openpty(), pty.openpty()
        tty.setraw(board_tty)
        tty.setraw(self._host_tty)
        self.port = os.ttyname(self._host_tty)
        self._process = subprocess.Popen(
            [micropython],
            stdin=board_tty,
            stdout=board_tty,
            stderr=board_tty,
            cwd=self.files,
            env={"MICROPYPATH": str(frozen)},
        )
        os.close(board_tty)
        self._left, self._open = cut_after or float("inf"), True
        self._cable = threading.Thread(target=self._carry)
        self._cable.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._open = False
        self._cable.join()
        self._process.kill()
        self._process.wait()
        os.close(self._board)
        os.close(self._host_tty)

    def _carry(self):
        while self._open and self._left > 0:
            for end in select.select([self._board, self._host], [], [], 0.05)[0]:
                data = os.read(end, 4096)
                os.write(self._host if end == self._board else self._board, data)
                self._left -= len(data) * (end == self._host)
        os.close(self._host)
