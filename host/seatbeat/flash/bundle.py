"""The files that go on a board, compiled with mpy-cross."""

import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

import mpy_cross

from seatbeat.errors import SeatbeatError
from seatbeat.flash.folding import folded, module_name
from seatbeat.flash.merging import merged
from seatbeat.flash.names import shortened
from seatbeat.flash.pruning import pruned

MAIN = "main.py"  # MicroPython starts it by this name, so it stays source
PACKAGES = ("seatbeat_firmware", "shared_dsp")
HOST_ONLY = ("seatbeat_firmware/virtual/", "shared_dsp/host_arrays.py")


def build() -> dict[str, bytes]:
    """Each file's content by its path on the board, with `main.py` last."""
    sources, users = {}, {}
    for package in PACKAGES:
        folder = _folder(package)
        for source in sorted(folder.rglob("*.py")):
            name = f"{package}/{source.relative_to(folder).as_posix()}"
            if name.startswith(HOST_ONLY) or source == folder / MAIN:
                users[name] = source.read_text(encoding="utf-8")
            else:
                sources[name] = source.read_text(encoding="utf-8")
    # Together these steps spare the board's heap some 20 KiB.
    sources = merged(shortened(pruned(folded(sources), users.values())), users)
    files = {f"lib/{n.removesuffix('.py')}.mpy": _compile(text, n) for n, text in sources.items()}
    return files | {MAIN: (_folder(PACKAGES[0]) / MAIN).read_bytes()}


def mpy_version(files: dict[str, bytes]) -> int:
    """The bytecode version that the board must load: the second byte of any compiled file."""
    return next(content[1] for path, content in files.items() if path.endswith(".mpy"))


def _folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is installed with seatbeat"
    return Path(spec.origin).parent


def _compile(text: str, name: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        source, target = Path(scratch) / "module.py", Path(scratch) / "module.mpy"
        source.write_text(text, encoding="utf-8")
        # Tracebacks keep the function, and the module's name, which the board holds anyway.
        # Paths and line numbers would take over 4 KiB of its heap.
        compiler = mpy_cross.run(
            "-O3", "-s", module_name(name), "-o", target, source, stderr=subprocess.PIPE, text=True
        )
        _, complaint = compiler.communicate()
        if compiler.returncode:
            raise SeatbeatError(f"{name} does not compile ({' '.join(complaint.split())}); mend it")
        return target.read_bytes()
