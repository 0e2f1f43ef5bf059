import sys

import numpy as np
import pytest

from shared_dsp.pipeline import ECG, PPG
from tests.firmware.rig import Host, OpenBoard, drive, errors_ms, waveforms

TURN_S = 0.8


@pytest.mark.parametrize(("ppm", "ppm_per_h"), [(15_000, 0), (-15_000, 0), (-15_000, 120_000)])
def test_intervals_are_right_to_five_parts_in_ten_thousand_from_the_first(ppm, ppm_per_h):
    recording = drive(60, noise=0.0)
    with OpenBoard(recording, ecg_ppm=ppm, ecg_ppm_per_h=ppm_per_h) as board:
        host = Host(board).listen_to_the_end()
    late_s = errors_ms(host.beats_s, recording.truth.beat_s) / 1000
    assert len(late_s) >= len(recording.truth.beat_s) - 2
    assert np.abs(np.diff(late_s) / np.diff(host.beats_s)).max() < 0.0005


def test_the_measured_rate_is_reported():
    with OpenBoard(ecg_ppm=-12_345) as board:
        assert Host(board).listen(15).describe()["ecg_ppm"] == pytest.approx(-12_345, abs=30)


class Timekeeper:
    """In the pipeline's place. Both signals turn like a clock's hand, so a block shows its time."""

    def __init__(self, ecg, mic, ppg, *settings):
        self.clocks, self.counts = {ECG: ecg, PPG: ppg}, {ECG: 0, PPG: 0}
        self.samples = {ECG: [], PPG: []}
        Timekeeper.last = self

    def feed(self, channel, samples):
        clock, first = self.clocks[channel], self.counts[channel]
        times_s = clock.time_us(first) / 1e6 + np.arange(len(samples)) * clock.period_ps / 1e12
        step = 8 if channel == ECG else 1
        self.samples[channel].append(np.array([times_s[::step], samples[::step]]))
        self.counts[channel] += len(samples)

    def skip(self, channel, count):
        self.counts[channel] += count

    def drain(self):
        return []

    def late_ms(self, channel):
        """By how much the clock is late, over each 1.6 s or so."""
        times_s, values = np.concatenate(self.samples[channel], axis=1)
        size = 200 if channel == ECG else 80
        whole = len(values) // size * size
        angle = 2 * np.pi * times_s[:whole].reshape(-1, size) / TURN_S
        basis = np.stack([np.sin(angle), np.cos(angle), np.ones_like(angle)], axis=2)
        fits = (np.linalg.pinv(basis) @ values[:whole].reshape(-1, size, 1))[:, :, 0]
        return -np.arctan2(fits[:, 1], fits[:, 0]) / (2 * np.pi) * TURN_S * 1000


@pytest.fixture
def timed_board(monkeypatch):
    with OpenBoard():
        monkeypatch.setattr(sys.modules["seatbeat_firmware.sampler"], "Pipeline", Timekeeper)

    def hand(t):
        return 1e-3 * np.sin(2 * np.pi * t / TURN_S)

    return lambda **hardware: OpenBoard(waveforms(4000, 400, ecg=hand, ppg=hand), **hardware)


@pytest.mark.slow
def test_ecg_and_ppg_stay_together_through_an_hour_of_opposite_drift_and_four_tick_wraps(
    timed_board,
):
    drift = {"ecg_ppm": -15e3, "ecg_ppm_per_h": 30e3, "ppg_ppm": 20e3, "ppg_ppm_per_h": -40e3}
    with timed_board(**drift) as board:
        board.step(3_600_000)
        assert board.device.health()[3:] == (0, 0)
    ecg_ms, ppg_ms = (np.abs(Timekeeper.last.late_ms(channel)[1:]) for channel in (ECG, PPG))
    assert len(ppg_ms) > 2200
    assert ecg_ms.max() < 0.2
    assert ecg_ms.max() + ppg_ms.max() < 2


@pytest.mark.slow
@pytest.mark.parametrize("stall_ms", [650, 700, 1500, 6000])
def test_the_ppg_is_in_step_again_after_its_fifo_overflows(timed_board, stall_ms):
    with timed_board() as board:
        board.step(10_000)
        board.stall(stall_ms)
        board.step(1000)
        Timekeeper.last.samples[PPG].clear()
        board.step(10_000)
        assert board.device.health()[4] == pytest.approx(stall_ms / 20, abs=10)
    assert np.abs(Timekeeper.last.late_ms(PPG)).max() < 1.5


@pytest.mark.slow
def test_pauses_while_it_waits_for_a_sample_do_not_bend_the_clock(timed_board, monkeypatch):
    with timed_board() as board:
        ring, chance = board.device._sampler._steering, np.random.default_rng(1)
        count = ring._count

        def interrupted():
            if chance.random() < 0.02:
                board.world.advance(12_345)  # a collection
            return count()

        monkeypatch.setattr(ring, "_count", interrupted)
        board.step(120_000)
    assert np.abs(Timekeeper.last.late_ms(ECG)[1:]).max() < 0.1
