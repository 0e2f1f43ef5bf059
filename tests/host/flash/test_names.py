"""tests/firmware/test_micropython.py runs the whole shortened firmware against the source."""

import sys
from types import ModuleType

from seatbeat.flash.names import shortened

BASE = """
limit = 3

class Counter:
    _step = 1

    def __init__(self, first, label="µ", *, stride=1):
        self._total, self._label, self._stride, self._shown = first, label, stride, "é"
        self._step += 1
        self._inherited = 10

    def add(self, amounts, limit):
        self._total += sum(self._double(each) for each in amounts if each < limit + len(amounts))
        return "é", self._total, f"{self._shown}", self._label, self._stride, self._step

    def _double(self, amount):
        return min(2 * amount, limit)

def caught(error):
    try:
        raise KeyError(error)
    except KeyError as error:
        return error.args
"""
HEIR = """
from base import Counter, caught

class Heir(Counter):
    def more(self):
        self._inherited += 1
        return self._inherited

heir = Heir(5, stride=2)
result = heir.add([1, 2, 9], 1), heir.more(), heir._label, caught(4)
"""


def result_of(sources, monkeypatch):
    for name, source in sources.items():
        module = ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(source, vars(module))
    return module.result


def test_only_names_that_no_other_module_sees_are_shortened(monkeypatch):
    sources = {"base": BASE, "heir": HEIR}
    short = shortened(sources)
    assert result_of(short, monkeypatch) == result_of(sources, monkeypatch)
    assert not any(name in short["base"] for name in ("_total", "_stride", "first", "amounts"))
    assert "def _double" in short["base"] and short["base"].count("\n") == BASE.count("\n")
