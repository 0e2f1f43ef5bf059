"""An unmodified breakout, whose channel 1 is the ECG through a high-pass."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from seatbeat.files import open_file
from seatbeat.virtual.synthetic import Episode
from shared_dsp.mic.records import Seat, Sound
from shared_dsp.records import ABSENT, FROM_ECG, GOOD, Beat, Contact, Gap
from shared_dsp.wire import messages
from tests.firmware.rig import Host, OpenBoard, drive, waveforms
from tests.support import DATA, need, run, run_json

pytestmark = pytest.mark.slow

CHIP_NOISE_V = 4.6e-6  # rms, at gain 1


def unmodified(recording, seconds=20, corner_hz=14.5):
    """The ECG with its copy for a microphone."""
    ecg = recording.channel("ecg")
    volts = np.nan_to_num(ecg.read(0, round(seconds * ecg.rate_hz))) / 1000
    volts = signal.resample_poly(volts, 1000, round(ecg.rate_hz))
    copy = signal.lfilter(*signal.butter(1, corner_hz, "highpass", fs=1000), volts)
    copy += np.random.default_rng(0).normal(0, CHIP_NOISE_V, len(copy))

    def at(samples):
        return lambda t: samples[np.rint(t * 1000).astype(int)]

    return waveforms(seconds, ecg=at(volts), mic=at(copy))


def checks(host):
    reply = host.session.request(messages.SELF_TEST, resend_s=5)
    return {name: passed for name, passed, _ in reply["checks"]}


@pytest.mark.parametrize(
    ("corner_hz", "settings"), [(14.5, {}), (11, {"mic_polarity": -1}), (19, {"mains_hz": 60})]
)
def test_a_copy_of_the_ecg_counts_as_no_microphone(corner_hz, settings):
    heart = drive(20, mains_hz=settings.get("mains_hz", 50))
    with OpenBoard(unmodified(heart, 20, corner_hz), settings) as board:
        host = Host(board).listen(15)
        assert "copies the ECG" in host.describe()["microphone"]
        assert not host.of(Gap) and not checks(host)["microphone input"]
    assert {contact.mic for contact in host.of(Contact)} == {ABSENT}
    assert not host.of(Sound) and not host.of(Seat)
    assert len(host.of(Beat)) > 12 and {beat.source for beat in host.of(Beat)} == {FROM_ECG}


def test_a_real_ecgs_copy_is_found_and_board_says_so(tmp_path):
    need((DATA / "mitdb").is_dir(), "the data")
    recording = unmodified(open_file(DATA / "mitdb/101.hea"))
    columns = [np.arange(20_000) / 1000, *(c.read(0, 20_000) for c in recording.channels)]
    path = tmp_path / "breakout.csv"
    header = "time_s,ECG (V),MIC (V)"
    np.savetxt(path, np.column_stack(columns), "%.7f", ",", header=header, comments="")
    board = ("board", f"virtual:{path}", "--runtime", "cpython")
    assert "copies the ECG" in run_json(*board)[0]["microphone"]
    assert "remove C25 and C40" in run(*board, "--self-test", status=1).stdout


def test_a_microphone_is_kept_though_it_shares_hum_and_a_jolt_with_the_ecg():
    def with_trouble(channel, volts):
        def read(start, stop):
            t = np.arange(start, stop) / channel.rate_hz
            trouble = np.sin(2 * np.pi * 50 * t) + 50 * np.exp(-(((t - 0.6) / 0.005) ** 2))
            return channel.read(start, stop) + volts * trouble

        return replace(channel, read=read)

    whole = drive(20, ("ecg", "mic"))
    channels = tuple(map(with_trouble, whole.channels, (0.3, 0.0003)))
    with OpenBoard(replace(whole, channels=channels)) as board:
        host = Host(board).listen(18)
        assert host.describe()["microphone"] == "on" and checks(host)["microphone input"]
    assert host.of(Contact)[-1].mic == GOOD and host.of(Sound)


def test_with_the_leads_off_nothing_can_be_said():
    with OpenBoard(drive(20, ("ecg", "mic"), scenario=[Episode("leads-off", 0, 20)])) as board:
        host = Host(board).listen(4)
        assert host.describe()["microphone"] == "unchecked"
        assert "microphone input" not in checks(host)
