"""The board's own alarm, and the strips that it keeps."""

import numpy as np
import pytest

from seatbeat.analysis.strips import Strips
from seatbeat.virtual.synthetic import Episode
from shared_dsp.pipeline import ECG, MIC
from shared_dsp.records import ABSENT, Contact, Gap
from shared_dsp.strips import Strip
from shared_dsp.urgent.watch import NO_PULSE
from shared_dsp.wire import messages
from shared_dsp.wire.acknowledgement import (
    BY_BUTTON,
    BY_HOST,
    Acknowledgement,
    acknowledgement,
    acknowledges,
)
from tests.firmware.rig import Host, OpenBoard, drive

pytestmark = pytest.mark.slow

PAUSE = Episode("pause", 18, 40)


def run_to(board, time_s):
    board.step(round(time_s * 1000 - board.time_us / 1000))


def sounds(board):
    before = board.beeps
    board.step(1100)
    return board.beeps > before


def press(board):
    for down in (True, False):
        board.change(button_down=down)
        board.step(100)


def last_beat_s(recording, before_s):
    return recording.truth.beat_s[recording.truth.beat_s < before_s][-1]


def test_with_no_host_a_pause_sounds_the_alarm_until_the_pulse_is_back_and_its_ecg_waits():
    recording = drive(60, scenario=[PAUSE])
    last_s = last_beat_s(recording, 20)
    with OpenBoard(recording) as board:
        run_to(board, last_s + 5)
        assert board.beeps == 0
        run_to(board, last_s + 8)
        assert sounds(board)
        run_to(board, 46)
        assert not sounds(board) and not board.world.buzzing
        host = Host(board).listen(6)
    strips = Strips()
    strips.add(host.records)
    (kept,) = strips.channels()
    start, stop = round((last_s - 15) * kept.rate_hz), round((last_s + 20) * kept.rate_hz)
    true_v = recording.channel("ecg").read(0, 60_000) / 1000
    true_v = np.convolve(true_v, np.ones(9) / 9, "same")[4 * start : 4 * stop : 4]
    assert np.std(kept.read(start, stop) - true_v) < 15e-6
    times_us = [strip.time_us for strip in host.of(Strip)]
    assert len(set(times_us)) == len(times_us) < 39


def test_the_button_silences_one_alert_and_is_recorded_but_a_jammed_one_silences_nothing():
    recording = drive(60, scenario=[Episode("pause", 8, 20), Episode("pause", 28, 45)])
    with OpenBoard(recording) as board:
        press(board)
        run_to(board, 16)
        assert sounds(board)
        press(board)
        press(board)
        assert not sounds(board)
        board.change(button_down=True)
        run_to(board, 37)
        assert sounds(board)
        (answer,) = Host(board).listen(4).of(Acknowledgement)
    assert answer.by == BY_BUTTON and answer.time_us == pytest.approx(17.2e6, abs=2e5)
    start_us = round(last_beat_s(recording, 10) * 1e6)
    assert answer.time_us - answer.age_ms * 1000 == pytest.approx(start_us, abs=5000)
    assert acknowledges(answer, NO_PULSE, start_us, None)


def test_a_host_silences_the_alert_that_it_names_and_no_other():
    recording = drive(60, scenario=[Episode("pause", 8, 20), Episode("pause", 28, 45)])
    first_us, second_us = (round(last_beat_s(recording, s) * 1e6) for s in (10, 30))
    with OpenBoard(recording) as board:
        run_to(board, 37)
        for kind, start_us in ((NO_PULSE, first_us), ("slow_pulse", second_us)):
            board.device.silence(acknowledgement(board.time_us, kind, start_us, BY_HOST))
        assert sounds(board)
        board.device.silence(acknowledgement(board.time_us, NO_PULSE, second_us, BY_HOST))
        assert not sounds(board) and Host(board).description["alarm"] == "silenced"


def test_the_alarms_settings_take_effect_without_a_restart_or_a_gap():
    recording = drive(60, scenario=[Episode("pause", 8, 40)])
    with OpenBoard(recording) as board:
        host = Host(board).listen(2)
        host.session.request(messages.CONFIGURE, {"no_pulse_s": 12})
        host.listen(last_beat_s(recording, 10) + 11 - board.time_us / 1e6)
        assert board.beeps == 0
        assert host.listen(4).describe()["alarm"] == "sounding" and board.beeps
        host.session.request(messages.CONFIGURE, {"alarm": False})
        assert not sounds(board) and not board.world.buzzing
        assert host.listen(3).of(Strip) and not host.of(Gap) and board.runner.boots == 1


def test_the_longest_limit_still_keeps_the_signal_from_before_the_start():
    recording = drive(130, scenario=[Episode("pause", 48, 130)])
    with OpenBoard(
        recording,
    ) as board:
        run_to(board, 50)  # the ring of strips has wrapped, and must grow
        board.device.save_settings(board.device.settings | {"no_pulse_s": 60})
        run_to(board, 115)
        times_s = np.array([strip.time_us for strip in Host(board).listen(9).of(Strip)]) / 1e6
    assert 0 <= last_beat_s(recording, 50) - 15 - times_s[0] < 1.03
    assert len(times_s) > 80 and np.diff(times_s) == pytest.approx(1.021, abs=0.001)


def test_a_strip_on_request_holds_the_microphone_where_the_leads_were_off():
    recording = drive(40, ("ecg", "mic"), scenario=[Episode("leads-off", 8, 12)])
    with OpenBoard(recording) as board:
        host = Host(board).listen(10)
        assert not host.of(Strip)
        for _ in range(2):
            board.device.keep(5_000_000, 15_000_000)
            host.listen(5)
    seconds = {ECG: [], MIC: []}
    for strip in host.of(Strip):
        seconds[strip.channel].append(strip.time_us // 1_000_000)
    assert seconds == {ECG: [4, 5, 6, 7, 12, 13, 14], MIC: [8, 9, 10, 11]}


def test_a_seat_with_no_electrodes_gives_beats_an_alarm_and_the_microphones_strip():
    with OpenBoard(drive(60, ("mic",), scenario=[Episode("pause", 30, 50)])) as board:
        host = Host(board).listen(44)
        lead_registers = board.world.ads1292.registers[5:8]
        assert sounds(board) and board.device._sampler.leads_on
    assert host.description["settings"]["ecg"] is False
    assert host.description["volts_per_count"][ECG] is None
    assert lead_registers.hex(" ") == "01 00 00"  # shorted, with no drive and no lead-off current
    assert {contact.ecg for contact in host.of(Contact)} == {ABSENT}
    assert len(host.beats_s) > 15 and {strip.channel for strip in host.of(Strip)} == {MIC}


def test_the_board_does_not_restart_for_its_heap_during_an_alert_or_its_strip():
    with OpenBoard(drive(60, scenario=[Episode("pause", 8, 17)])) as board:
        run_to(board, 16)
        while board.runner.boots == 1:
            board.device.restart_when_calm()
            board.step(1000)
        assert 30e6 < board.time_us < 38e6


@pytest.mark.parametrize("jammed", [False, True])
def test_the_self_test_beeps_once_and_finds_a_jammed_button(jammed):
    with OpenBoard(button_down=jammed) as board:
        checks = Host(board).session.request(messages.SELF_TEST, resend_s=5)["checks"]
        assert board.beeps == 1 and not board.world.buzzing
    assert [name for name, passed, _ in checks if not passed] == ["alarm"] * jammed


def test_ctrl_c_leaves_the_buzzer_off():
    with OpenBoard(drive(60, scenario=[Episode("pause", 8, 40)])) as board:
        run_to(board, 16)
        while not board.world.buzzing:
            board.step(0)
        board.step(0, b"\x03")
        assert board.device is None and not board.world.buzzing
