"""Runs a script on real MicroPython with ulab, with shared_dsp compiled as the board has it."""

import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import mpy_cross

from tests.support import ROOT, need

BUILD = ROOT / "node_modules/@micropython/micropython-webassembly-pyscript"
WASM = "micropython-ulab.wasm"


class Run(NamedTuple):
    printed: list  # each printed line, parsed as JSON (print a record as list(record))
    heap_bytes: int  # live at the end, bytecode included
    allocated_bytes: int  # within all calls of step()
    instructions: int | None  # of WebAssembly within those calls, outside the allocator


def find_node():
    node = shutil.which("node", path=Path(sys.executable).parent) or shutil.which("node")
    need(node and BUILD.is_dir(), "MicroPython (make setup)")
    return node


def counting_build():
    """A copy of the build whose `time.ticks_ms` counts instructions. It is made once."""
    tool = Path(__file__).with_name("counting_build.mjs")
    node, version = find_node(), (BUILD / "package.json").read_bytes()
    need((ROOT / "node_modules/wabt").is_dir(), "wabt (make setup)")
    kept = ROOT / f"node_modules/.cache/counting-{crc32(tool.read_bytes() + version):08x}"
    if not kept.is_dir():
        kept.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept.parent) as scratch:
            copy = shutil.copytree(BUILD, Path(scratch, "build"))
            subprocess.run([node, tool, BUILD / WASM, copy / WASM], check=True)
            with suppress(OSError):  # another process was first
                copy.rename(kept)
    return kept


def run_micropython(script, files=None, count=False):
    """Run `script`, then its `step()`, if it has one, until that returns something false.

    Garbage is collected only between steps, so keep each short. `files` maps names to bytes that
    the script finds in `/`. Floats are 64-bit here: `np.frombuffer` reads float64 samples.
    Instructions are given only with `count`.
    """
    node, build = find_node(), counting_build() if count else BUILD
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
        command = [node, Path(__file__).with_suffix(".mjs"), build, folder]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    *printed, (heap_bytes, allocated_bytes, instructions) = map(
        json.loads, done.stdout.splitlines()
    )
    return Run(printed, heap_bytes, allocated_bytes, instructions if count else None)
