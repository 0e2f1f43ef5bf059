"""Runs a script on real MicroPython with ulab, with shared_dsp compiled as the board has it."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import mpy_cross

from tests.support import ROOT, need

BUILD = ROOT / "node_modules/@micropython/micropython-webassembly-pyscript"


class Run(NamedTuple):
    printed: list  # each printed line, parsed as JSON (print a record as list(record))
    heap_bytes: int  # live at the end, bytecode included
    allocated_bytes: int  # within all calls of step()


def run_micropython(script, files=None):
    """Run `script`, then its `step()`, if it has one, until that returns something false.

    Garbage is collected only between steps, so keep each short. `files` maps names to bytes that
    the script finds in `/`. Floats are 64-bit here: `np.frombuffer` reads float64 samples.
    """
    node = shutil.which("node", path=Path(sys.executable).parent) or shutil.which("node")
    need(node and BUILD.is_dir(), "MicroPython (make setup)")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for source in (ROOT / "shared_dsp").rglob("*.py"):
            name = source.relative_to(ROOT)
            target = folder / "lib" / name.with_suffix(".mpy")
            target.parent.mkdir(parents=True, exist_ok=True)
            assert mpy_cross.run("-o", target, name, cwd=ROOT).wait() == 0, name
        (folder / "lib/script.py").write_text(script)
        for name, content in (files or {}).items():
            (folder / name).write_bytes(content)
        command = [node, Path(__file__).with_suffix(".mjs"), BUILD, folder]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    *printed, sizes = map(json.loads, done.stdout.splitlines())
    return Run(printed, *sizes)
