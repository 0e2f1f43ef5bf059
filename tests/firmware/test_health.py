from itertools import pairwise

import pytest

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.virtual.synthetic import Episode
from shared_dsp.wire.messages import NO_BATTERY
from tests.firmware.rig import Host, OpenBoard, drive


@pytest.mark.parametrize(
    ("cell_mv", "percent"),
    [(0, NO_BATTERY), (3000, 0), (3820, 50), (4130, 95), (4250, 100), (5000, NO_BATTERY)],
)
def test_the_battery_level(cell_mv, percent):
    with OpenBoard(battery_mv=cell_mv) as board:
        assert Host(board).listen(1).status.battery_percent == pytest.approx(percent, abs=1)


def test_the_cpu_load_is_the_share_of_time_not_asleep(monkeypatch):
    with OpenBoard() as board:
        host = Host(board).listen(10)
        assert host.status.cpu_permille < 10
        pipeline = board.device._sampler._pipeline
        drain = pipeline.drain
        monkeypatch.setattr(pipeline, "drain", lambda: board.world.advance(102_000) or drain())
        assert host.listen(20).status.cpu_permille == pytest.approx(400, abs=40)


def flashes_in_two_seconds(board):
    levels = []
    for _ in range(41):
        board.step(0)
        levels.append(board.world.levels.get("LED", 0))
    return sum(now > before for before, now in pairwise(levels))


def test_the_led_tells_sampling_from_leads_off_from_a_fault():
    with OpenBoard(drive(scenario=[Episode("leads-off", 5, 60)])) as board:
        board.step(1000)
        assert flashes_in_two_seconds(board) == 1
        board.step(3000)
        assert flashes_in_two_seconds(board) == 2
        board.change(ads1292=False)
        board.step(1000)
        assert flashes_in_two_seconds(board) == 10


def test_a_host_can_raise_no_pulse_within_ten_seconds_of_the_last_beat():
    recording, alerts = drive(60, ("ecg", "mic", "ppg"), scenario="pause"), Alerts(Limits())
    last_s = recording.truth.beat_s[recording.truth.beat_s < 35][-1]
    with OpenBoard(recording) as board:
        host = Host(board, step_ms=100)
        host.listen(last_s + 9.5 - board.time_us / 1e6)
    assert [event.kind for event in alerts.push(host.records)] == ["no_pulse"]
