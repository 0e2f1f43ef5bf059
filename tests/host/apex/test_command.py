"""`seatbeat apex`, as a user runs it."""

import numpy as np
import pytest
import wfdb
from scipy.io import wavfile

from seatbeat.apex.examine import examine
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, open_file
from seatbeat.store import Store
from seatbeat.virtual.synthetic import driver
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE
from tests.accuracy.microphone import constructed, recording
from tests.support import refusal, run, run_json


@pytest.fixture(scope="module")
def chest(tmp_path_factory):
    """A pack and a PCG as WFDB, and as stereo WAV, and the pack's signal alone and 30 dB down."""
    folder = tmp_path_factory.mktemp("chest")
    made = constructed("triangular", 70, 15, 0.1, np.random.default_rng(0), seconds=42)
    faint = made["mic"] * 10**-1.5
    for name, signals in (
        ("pack", {"APW": made["mic"], "PCG": made["pcg"]}),
        ("bare", {"APW": faint}),
    ):
        samples, count = np.column_stack(list(signals.values())), len(signals)
        wfdb.wrsamp(
            name, 1000, ["V"] * count, list(signals), samples, fmt=["16"] * count, write_dir=folder
        )
    wavfile.write(folder / "bare.wav", 1000, faint.astype(np.float32))
    wavfile.write(folder / "both.wav", 1000, np.float32([made["pcg"], made["mic"]]).T)
    return folder


@pytest.mark.slow
def test_every_figure_and_both_files(chest, tmp_path):
    outputs = "--report", tmp_path / "apex.html", "--export", tmp_path / "bands.csv"
    (found,) = run_json("apex", chest / "pack.hea", "--bare", chest / "bare.hea", *outputs)
    assert (found["waveform"], found["measured_from"]) == ("triangular", "pack and pcg")
    assert [found["bf_ratio_hz"], found["bf_stft_hz"]] == pytest.approx([15, 15], abs=1)
    assert [found["bf_hz"], found["harmonic_order"]] == pytest.approx([11.5, 9.1], abs=0.3)
    assert found["blocks"][0]["evidence"]["notches"] == 1
    assert found["r_to_first_sound_ms"] is None
    assert [band["gain_db"] for band in found["gain"]] == pytest.approx([30] * 3, abs=0.1)
    assert len((tmp_path / "bands.csv").read_text().splitlines()) == 1 + 42 * 500
    assert (tmp_path / "apex.html").read_text().count("<img") == 5


@pytest.mark.slow
def test_a_stereo_file_holds_the_pack_and_the_pcg(chest):
    (found,) = run_json("apex", chest / "both.wav", "--channel", 2, "--pcg", 1)
    assert found["measured_from"] == "pack and pcg"
    assert found["bf_ratio_hz"] == pytest.approx(15, abs=1)
    assert "second channel" in refusal("apex", chest / "both.wav", "--channel", 2, "--pcg", 2)


@pytest.mark.slow
def test_a_fitted_curve_is_kept_sent_and_used(chest):
    with Store() as store:
        store.set_person_setting("ada", "board", {"mains_hz": 60})
    fit = "--person", "ada", "--fit-curve", "--send", "--device", "virtual"
    assert "The board has stored it" in run("apex", chest / "pack.hea", *fit).stdout
    with Store() as store:
        settings = store.person_setting("ada", "board")
    assert settings["mains_hz"] == 60
    assert settings["bf_curve"][:2] == list(DEFAULT_BF_CURVE[:2])
    bad, found = run_json("apex", "none.wav", chest / "bare.wav", "--person", "ada", status=1)
    assert "error" in bad
    assert (found["waveform"], found["bf_hz"]) == ("triangular", pytest.approx(15, abs=1))


@pytest.mark.slow
def test_a_stored_recording_is_typed_without_its_waveform(tmp_path):
    run("record", "virtual", "--seconds", 25, "--runtime", "cpython")
    shown = run("apex", 1, "--report", tmp_path / "apex.html").stdout
    assert "(synthetic)" in shown
    assert "Waveform: cosine" in shown
    assert "Synthetic data" in (tmp_path / "apex.html").read_text()
    assert "--raw" in refusal("apex", 1, "--export", tmp_path / "bands.csv")


@pytest.mark.slow
def test_real_stethoscope_recordings_run_but_show_no_apex_beat(data, tmp_path):
    first, second = sorted((data / "ephnogram").glob("*.hea"))
    outputs = "--report", tmp_path / "apex.html", "--export", tmp_path / "bands.csv"
    (found,) = run_json("apex", first, "--bare", second, *outputs)
    other = examine(open_file(second, ReadOptions())).as_dict()
    for each, rate_bpm in ((found, 91), (other, 70)):
        assert each["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=1)
        assert 20 < each["r_to_first_sound_ms"] < 80
        assert 240 < each["first_to_second_sound_ms"] < 310
        assert (each["waveform"], each["r_to_e_point_ms"]) == ("undetermined", None)


@pytest.mark.slow
def test_the_exponent_is_given_for_the_ecgs_beats_only():
    made = driver(95)
    mic, ecg = (made.channel(kind).read(0, 95_000) for kind in ("mic", "ecg"))
    assert 0.5 < examine(recording(1000, mic=mic, ecg=ecg)).exponent < 3
    assert examine(recording(1000, mic=mic)).exponent is None


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (recording(1000, ecg=np.zeros(20_000)), "no microphone or PCG"),
        (recording(1000, mic=np.zeros(20_000)), "no whole 10 s"),
        (recording(1000, mic=np.full(20_000, np.nan)), "no whole 10 s"),
        (recording(1000, mic=np.arange(5.0)), "no whole 10 s"),
        (recording(100, mic=np.zeros(2000)), "sampled at 100 Hz"),
    ],
)
def test_what_cannot_be_examined_is_refused(made, words):
    with pytest.raises(SeatbeatError, match=words):
        examine(made)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("a.wav", "b.wav", "--report", "r.html"), "one recording"),
        (("a.wav", "--send"), "--fit-curve"),
        (("a.wav", "--export", "bands.wav"), ".csv"),
        (("a.csv", "--export", "a.csv"), "named twice"),
    ],
)
def test_flags_that_do_not_go_together(arguments, words):
    assert words in refusal("apex", *arguments)
