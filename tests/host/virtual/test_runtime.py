import json
import shlex
import sys
from pathlib import Path

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.virtual import VirtualBoard, find_runtime, runtime
from tests.firmware.rig import Host, drive, micropython
from tests.support import ROOT, need_program


def test_it_says_which_it_is():
    assert micropython().description.startswith(f"MicroPython {runtime.NPM_VERSION} with ulab")
    assert find_runtime("cpython").description.startswith("CPython 3.")


def test_the_advice_names_the_version_that_the_checkout_pins():
    pinned = json.loads((ROOT / "package.json").read_text())["dependencies"]
    assert pinned[runtime.NPM_PACKAGE] == runtime.NPM_VERSION


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """As if from a wheel, far from the checkout. Gives the checkout's build."""
    build = Path(micropython().command[-1])
    monkeypatch.setattr(runtime, "__file__", str(tmp_path / "a/b/seatbeat/virtual/runtime.py"))
    return build


def test_without_micropython_it_falls_back_unless_that_was_asked_for(installed, home):
    assert not find_runtime().is_micropython
    with pytest.raises(SeatbeatError, match=f'npm install --prefix "{home}"'):
        find_runtime("micropython")


def test_it_finds_what_that_advice_installs(installed, home):
    place = home / "node_modules" / runtime.NPM_PACKAGE
    place.parent.mkdir(parents=True)
    place.symlink_to(installed)
    assert find_runtime().is_micropython


def test_it_takes_the_path_of_the_npm_package(installed):
    assert "WebAssembly" in find_runtime(str(installed)).description


def test_without_node_it_says_so(monkeypatch):
    micropython()
    monkeypatch.setattr(runtime, "_node", lambda: None)
    assert not find_runtime().is_micropython
    with pytest.raises(SeatbeatError, match="needs Node"):
        find_runtime("micropython")


@pytest.mark.parametrize("path", ["/no/such/file", sys.executable, __file__, "/", ""])
def test_what_is_no_micropython_is_refused(path):
    with pytest.raises(SeatbeatError, match="is no MicroPython program"):
        find_runtime(path)


def test_a_micropython_without_ulab_is_refused():
    program = need_program("micropython")
    with pytest.raises(SeatbeatError, match="has no ulab"):
        find_runtime(str(program))


@pytest.mark.slow
def test_a_given_program_runs_the_board(tmp_path):
    """No unix port with ulab is published, so the WebAssembly build is given its command line."""
    node, _, build = micropython().command
    words = shlex.join([node, str(Path(__file__).with_name("as_unix_port.mjs")), build])
    program = tmp_path / "micropython"
    program.write_text(f'#!/bin/sh\nexec {words} "$@"\n')
    program.chmod(0o755)
    given = find_runtime(str(program))
    assert given.description.startswith("MicroPython 1.29.0 with ulab 6.")
    with VirtualBoard(drive(), given) as board:
        assert len(Host(board).listen(6).beats_s) > 3
