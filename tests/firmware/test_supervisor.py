import runpy
import sys

import pytest

from seatbeat_firmware import pins
from seatbeat_firmware.virtual.errors import Reset
from shared_dsp.pipeline import Pipeline
from shared_dsp.records import Gap
from tests.firmware.rig import Host, OpenBoard
from tests.support import ROOT


def fail(*_):
    raise ZeroDivisionError("made to fail")


def is_at_rest(world):
    chip_and_dma = (world.levels[pins.ADS_START], world.armed_dma, world.dma_channels)
    return chip_and_dma == (0, None, []) and not world.state_machine.running


def test_a_crash_restarts_the_board_and_its_reason_is_shown_until_the_next_start():
    with OpenBoard() as board:
        assert Host(board).description["reset"] == "power-on"
        board.crash()
        board.step(3000)
        board.restart()  # nobody has seen the reason yet
        host = Host(board).listen(8)
        assert host.description["crash"].startswith("RuntimeError: injected fault (File ")
        assert host.describe()["crash"] == host.description["crash"]
        # Forgetting it erases flash, while the DMA goes on.
        assert not host.of(Gap) and len(host.beats_s) > 4
        board.restart()
        assert Host(board).description["crash"] is None


def test_the_watchdog_ends_a_hang_and_says_so():
    with OpenBoard() as board:
        board.stall(7900)
        board.step(100)
        assert board.runner.boots == 1
        board.stall(8100)
        description = Host(board).description
    assert description["reset"] == "watchdog" and "hung" in description["crash"]


def test_a_crash_at_every_start_ends_in_a_board_that_tells_of_it(monkeypatch):
    monkeypatch.setattr(Pipeline, "drain", fail)
    with OpenBoard() as board:
        board.step(120_000)
        description = Host(board).description
        assert board.runner.boots == 4
        assert "three times" in description["fault"] and "made to fail" in description["crash"]
        monkeypatch.undo()
        board.restart()
        assert len(Host(board).listen(8).beats_s) > 4


@pytest.mark.slow
def test_crashes_that_are_minutes_apart_never_stop_the_sampling():
    with OpenBoard() as board:
        for _ in range(5):
            board.step(63_000)
            board.crash()
        board.step(3000)
        description = Host(board).description
    assert (description["reset"], description["fault"]) == ("restart", None)


def test_if_not_even_the_links_start_it_stays_at_the_prompt(monkeypatch):
    with OpenBoard() as board:
        monkeypatch.setattr(type(board.device.links), "poll", fail)
        output = board.step(60_000).usb
        assert b"seatbeat cannot start: ZeroDivisionError: made to fail" in output
        assert board.runner.boots == 6 and not board.world.watchdog_on


@pytest.mark.parametrize("hardware", [{}, {"ads1292": False}])
def test_ctrl_c_reaches_a_prompt_that_the_watchdog_leaves_alone(hardware):
    with OpenBoard(**hardware) as board:
        board.step(30_000, usb=b"\r\x03")
        assert (board.runner.boots, board.device, board.advertisement) == (1, None, None)
        assert board.world.armed_dma is None and not board.world.watchdog_on
        assert "crash.txt" not in board.files


@pytest.mark.parametrize("ending", [KeyboardInterrupt, SystemExit, MemoryError, OSError])
def test_the_dma_is_stopped_on_every_way_out_of_main(ending):
    with OpenBoard() as board:
        board.step(1000, usb=b"\x03")
        world, sleep = board.world, board.world.sleep

        def sleep_or_end(ms):
            if world.armed_dma:
                raise ending
            sleep(ms)

        world.sleep = sleep_or_end
        try:
            runpy.run_path(ROOT / "firmware/main.py")
        except (Reset, SystemExit):
            assert ending is not KeyboardInterrupt
        assert is_at_rest(world)


def test_it_starts_a_second_time_without_a_hard_reset():
    with OpenBoard() as board:
        board.step(1000, usb=b"\x03")
        board.world.usb.interrupts = True
        board.runner._loop = sys.modules["seatbeat_firmware.supervisor"].run()
        host = Host(board).listen(8)
        assert board.runner.boots == 1
    assert host.description["crash"] is None and len(host.beats_s) > 4
