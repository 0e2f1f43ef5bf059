import json

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat_firmware import SETTINGS_FILE
from shared_dsp.records import Gap
from shared_dsp.wire import messages
from shared_dsp.wire.settings import DEFAULTS
from tests.firmware.rig import Host, OpenBoard

OLD = {"name": "old", "mains_hz": 50, "ecg_gain": 3}
NEW = {"name": "new", "mains_hz": 60, "ecg_gain": 12}


def shown(board):
    settings = Host(board).description["settings"]
    return {name: settings[name] for name in OLD}


def test_new_settings_are_stored_and_take_effect_by_one_restart():
    with OpenBoard(settings=OLD) as board:
        Host(board).session.request(messages.CONFIGURE, NEW)
        board.step(5000)
        assert board.world.ads1292.registers[5] == 0x60
        assert b"new" in board.advertisement[1]
        description = Host(board).description
        assert (description["reset"], description["crash"]) == ("restart", None)
        assert board.runner.boots == 2
        board.restart()
        assert shown(board) == NEW


def test_settings_that_change_nothing_cost_no_restart():
    with OpenBoard(settings=OLD) as board:
        host = Host(board)
        host.session.request(messages.CONFIGURE, OLD)
        assert host.listen(5).of(Gap) == [] and board.runner.boots == 1


@pytest.mark.slow
def test_a_power_cut_at_any_step_leaves_the_old_settings_or_the_new():
    found = []
    for steps in range(6):
        with OpenBoard(settings=OLD) as board:
            host = Host(board)
            board.world.flash_steps_left = steps
            host.session.send(messages.CONFIGURE, json.dumps(NEW).encode())
            host.read(0)
            board.restart()
            found.append(shown(board))
    assert found == [OLD] * 4 + [NEW] * 2


def test_a_full_file_system_keeps_the_old_settings_and_sampling_goes_on():
    with OpenBoard(settings=OLD) as board:
        host = Host(board)
        board.world.flash.full = True
        with pytest.raises(SeatbeatError, match="refused"):
            host.session.request(messages.CONFIGURE, NEW)
        assert len(host.listen(10).beats_s) > 5
        board.restart()
        assert shown(board) == OLD


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        (None, {}),  # as after the file system has been formatted
        (b"", {}),
        (b'{"version": 1, "mains', {}),
        (b"\xff\xfe\x00", {}),
        (b"[60]", {}),
        (b'{"version": 1, "ecg": false, "microphone": false}', {"microphone": False}),
        (b'{"version": 2, "mains_hz": 60}', {}),
        (b'{"version": 1, "mains_hz": 60, "ecg_gain": 5, "bf_curve": 1, "x": 1}', {"mains_hz": 60}),
    ],
)
def test_whatever_the_file_holds_the_board_boots(content, kept):
    with OpenBoard() as board:
        board.world.flash.files = {} if content is None else {SETTINGS_FILE: content}
        board.restart()
        description = Host(board).description
    assert description["settings"] == DEFAULTS | kept
    assert description["fault"] is None
