"""tests/firmware/test_micropython.py runs the whole folded firmware against the source."""

import importlib
import sys

from seatbeat.flash.folding import folded
from seatbeat.flash.merging import merged
from seatbeat.flash.pruning import pruned

SOURCES = {
    "program/__init__.py": "",
    "program/main.py": """
from . import pins
from .limits import LOWEST, NAME, TWICE as DOUBLE, HALF, Hint, scaled

TYPE_CHECKING = False
if TYPE_CHECKING:
    import nowhere

_SQUARE = LOWEST**2

def run(hint: Hint = DOUBLE * 3) -> Hint:
    return hint, _SQUARE, LOWEST**2, scaled(pins.B - pins.A), f"{NAME}!", HALF, pins.LIST
""",
    "program/limits.py": """
from .pins import B

def const(value):
    return value

Hint = int
LOWEST = -3
TWICE = const(B + B)
HALF = B / 2
NAME = "seat"
_GAIN = const(0.5)

def unused():
    return _GAIN

def scaled(value):
    return value * _GAIN
""",
    "program/pins.py": "A, B = 1, 5\nLIST = [A, B]",
}


def result_of(sources, folder, monkeypatch):
    (folder / "program").mkdir(parents=True)
    for path, source in sources.items():
        (folder / path).write_text(source)
    monkeypatch.syspath_prepend(folder)
    try:
        return importlib.import_module("program.main").run(), sys.modules["program.limits"].TWICE
    finally:
        for name in [name for name in sys.modules if name.startswith("program")]:
            del sys.modules[name]


def test_folding_and_pruning_change_no_result(tmp_path, monkeypatch):
    short = pruned(folded(SOURCES), ["from program.main import run", "limits.TWICE"])
    expected = result_of(SOURCES, tmp_path / "plain", monkeypatch)
    assert result_of(short, tmp_path / "folded", monkeypatch) == expected
    gone = ("LOWEST", "DOUBLE", "Hint", "TYPE_CHECKING", "nowhere", "_SQUARE", "pins.B")
    assert [name for name in gone if name in short["program/main.py"]] == []
    assert not any(name in short["program/limits.py"] for name in ("_GAIN", "NAME", "unused"))


PARTS = {
    "program/__init__.py": "",
    "program/main.py": """
from .left import left
from .right import right
from .clashing import clashing
from .limits import TWICE
from .renamed import renamed as other

def _step():
    return 1

def run():
    return left(), right(), clashing(), other(), _step(), TWICE
""",
    "program/left.py": "from .base import BASE\ndef left(): return BASE + [2]",
    "program/right.py": "from .base import BASE\nLATER = BASE * 2\ndef right(): return LATER",
    "program/base.py": "BASE = [7]",
    "program/clashing.py": "def _step(): return 3\ndef clashing(): return _step()",
    "program/renamed.py": "def renamed(): return 4",
    "program/limits.py": "TWICE = 10",
}


def test_modules_are_merged_unless_names_clash_or_another_imports_them(tmp_path, monkeypatch):
    fewer = merged(PARTS, {"program/user.py": "from . import limits"})
    assert PARTS.keys() - fewer.keys() == {f"program/{n}.py" for n in ("left", "right", "base")}
    expected = result_of(PARTS, tmp_path / "plain", monkeypatch)
    assert result_of(fewer, tmp_path / "merged", monkeypatch) == expected
