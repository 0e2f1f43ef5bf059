import numpy as np
import pytest

from seatbeat.virtual.synthetic import Episode
from seatbeat_firmware.virtual.ads1292 import Ads1292
from shared_dsp.records import ABSENT, AFTER_GAP, GOOD, MISSING_SAMPLES, OFF, Beat, Contact, Gap
from shared_dsp.wire import messages
from tests.firmware.rig import Host, OpenBoard, drive, errors_ms, waveforms

RAW = messages.WANT_FEATURES | messages.WANT_RAW


def sine(volts, hz):
    return lambda t: volts * np.sin(2 * np.pi * hz * t)


def self_test(host):
    reply = host.session.request(messages.SELF_TEST, resend_s=5)
    (checks,) = reply.values()
    return {name: passed for name, passed, _ in checks}


@pytest.mark.parametrize(("chip_id", "name"), [(0x53, "ADS1292"), (0x73, "ADS1292R")])
def test_either_chip_is_named_and_set_up_as_the_data_sheet_asks(chip_id, name):
    with OpenBoard(ads1292_id=chip_id) as board:
        description = Host(board).description
        registers = board.world.ads1292.registers
    assert (description["chip"], description["fault"]) == (name, None)
    assert registers[1:8].hex(" ") == "03 e0 10 10 00 2c 0c"
    assert registers[9:].hex(" ") == "02 07 00"


@pytest.mark.parametrize(
    ("hardware", "cause"),
    [
        ({"ads1292": False}, "no ADS1292 answers (ID 0x00)"),
        ({"ads1292_id": 0x52}, "ID 0x52"),  # the one-channel ADS1291
        ({"stuck_register": 1}, "register 1 reads back wrong"),  # it would run at 500 SPS
    ],
)
def test_a_missing_or_faulty_chip_is_reported_without_a_restart(hardware, cause):
    with OpenBoard(**hardware) as board:
        host = Host(board).listen(30)
        assert cause in host.describe()["fault"]
        assert board.runner.boots == 1
        assert host.records == []


def test_a_chip_that_is_unplugged_and_plugged_in_again_leaves_a_gap():
    recording = drive()
    with OpenBoard(recording) as board:
        host = Host(board).listen(10)
        unplugged_s = board.time_us / 1e6
        board.change(ads1292=False)
        assert "ADS1292" in host.listen(8).describe()["fault"]
        board.change(ads1292=True)
        assert host.listen(20).describe()["fault"] is None
    (gap,) = host.of(Gap)
    assert gap.time_us / 1e6 == pytest.approx(unplugged_s, abs=0.35)
    end_us = gap.time_us + 1000 * gap.length_ms
    later = [beat for beat in host.of(Beat) if beat.time_us > gap.time_us]
    assert later[0].time_us > end_us and later[0].flags & AFTER_GAP
    assert np.abs(errors_ms(host.beats_s, recording.truth.beat_s)).max() < 3
    assert host.status.lost_samples == gap.length_ms


def test_a_chip_that_resets_itself_to_half_the_rate_is_caught_and_set_up_again():
    with OpenBoard() as board:
        host = Host(board).listen(5)
        board.world.ads1292.reset()
        assert "samples a second" in host.listen(3).describe()["fault"]
        assert host.listen(15).describe()["fault"] is None
    assert host.beats_s[-1] > 20


@pytest.mark.parametrize(("frames", "fails"), [(1, False), (600, True)])
def test_frames_without_the_status_marker_are_a_gap_and_never_signal(frames, fails):
    with OpenBoard() as board:
        host = Host(board, RAW).listen(5)
        board.world.ads1292.garble = frames
        assert bool(host.listen(2).describe()["fault"]) == fails
        host.listen(8)
    assert {gap.cause for gap in host.of(Gap)} == {MISSING_SAMPLES}
    assert not any((block.counts == -1).all(axis=1).any() for block in host.raw)


@pytest.mark.parametrize("gain", [1, 2, 3, 4, 6, 8, 12])
def test_counts_come_out_as_volts_at_every_gain(gain):
    ecg, mic = sine(1e-3, 7), sine(20e-3, 3)
    settings = {"ecg_gain": gain, "mic_gain": 12 if gain == 1 else 1}
    with OpenBoard(waveforms(60, ecg=ecg, mic=mic), settings) as board:
        host = Host(board, RAW).listen(3)
    block = host.raw[-1]
    times_s = block.time_us / 1e6 + np.arange(len(block.counts)) * block.period_ps / 1e12
    volts = block.counts * host.description["volts_per_count"]
    assert host.description["volts_per_count"][0] == pytest.approx(288.5e-9 / gain, rel=1e-3)
    assert volts[:, 0] == pytest.approx(ecg(times_s), abs=5e-6)
    assert volts[:, 1] == pytest.approx(mic(times_s), abs=50e-6)


@pytest.mark.parametrize("polarity", [1, -1])
def test_the_pipeline_gets_volts_of_the_set_polarity(polarity, monkeypatch):
    def pulses(t):
        return 2e-3 * (t % 0.1 < 0.01)

    recording = waveforms(60, ecg=pulses, mic=lambda t: 10 * pulses(t))
    with OpenBoard(recording, {"ecg_polarity": polarity, "mic_polarity": -polarity}) as board:
        means = {}
        pipeline = board.device._sampler._pipeline
        monkeypatch.setattr(pipeline, "feed", lambda c, v: means.update({c: np.median(v[v != 0])}))
        board.step(1000)
    assert means == pytest.approx({0: 2e-3 * polarity, 1: -20e-3 * polarity}, rel=0.05)


def test_both_rails_keep_their_sign():
    with OpenBoard(waveforms(60, ecg=sine(1e-3, 7), mic=sine(0.15, 5)), {"mic_gain": 12}) as board:
        board.world.ads1292.feed._slots[1][:1000] *= 10  # louder than a file is believed to be
        host = Host(board, RAW, step_ms=50).listen(2)
    mic = np.concatenate([block.counts[:, 1] for block in host.raw])
    assert (mic.min(), mic.max()) == (-0x800000, 0x7FFFFF)


def test_leads_off_are_told_as_such_and_give_no_beats_and_no_gap():
    recording = drive(scenario=[Episode("leads-off", 10, 16)])
    with OpenBoard(recording) as board:
        host = Host(board).listen(30)
    states = {contact.time_us // 1_000_000: contact.ecg for contact in host.of(Contact)}
    assert [states[second] for second in (8, 12, 15, 25)] == [GOOD, OFF, OFF, GOOD]
    assert not ((host.beats_s > 10) & (host.beats_s < 16)).any()
    assert host.of(Gap) == []


def test_a_microphone_that_is_not_fitted_is_absent():
    with OpenBoard(drive(kinds=("ecg", "mic")), {"microphone": False}) as board:
        host = Host(board).listen(8)
    assert {contact.mic for contact in host.of(Contact)} == {ABSENT}
    assert host.description["volts_per_count"][1] is None


def test_the_self_test_passes_and_sampling_goes_on_after_a_gap():
    recording = drive()
    with OpenBoard(recording) as board:
        host = Host(board).listen(5)
        checks = self_test(host)
        host.listen(10)
    assert len(checks) == 5 and all(checks.values())
    (gap,) = host.of(Gap)
    assert 1200 < gap.length_ms < 2000
    assert host.beats_s[-1] > 13
    assert np.abs(errors_ms(host.beats_s, recording.truth.beat_s)).max() < 3


@pytest.mark.parametrize(
    ("harm", "failed"),
    [
        (lambda volts: volts / 2, {"ECG test signal"}),
        (lambda volts: volts + 40e-6 * (-1) ** np.arange(len(volts)), {"ECG noise"}),
        (lambda volts: volts * 0, {"ECG test signal", "ECG noise"}),
    ],
)
def test_the_self_test_finds_a_weak_noisy_or_dead_channel(harm, failed, monkeypatch):
    sound = Ads1292._input

    def harmed(chip, channel, mux, gain):
        volts = sound(chip, channel, mux, gain)
        return harm(volts) if channel == 1 else volts

    monkeypatch.setattr(Ads1292, "_input", harmed)
    with OpenBoard() as board:
        checks = self_test(Host(board))
    assert {name for name, passed in checks.items() if not passed} == failed


def test_the_self_test_fails_without_a_chip():
    with OpenBoard(ads1292=False) as board:
        assert self_test(Host(board)) == {"ADS1292": False, "alarm": True}
