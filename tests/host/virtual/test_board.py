import tempfile

import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from seatbeat.recording.signals import Recording
from seatbeat.virtual import VirtualBoard, find_runtime
from shared_dsp.records import FROM_MIC, Beat, Contact
from tests.firmware.rig import Host, drive, errors_ms, flashed, micropython

CPYTHON = find_runtime("cpython")


@pytest.mark.slow
def test_beats_line_up_with_a_files_own_times(data):
    recording = open_recording(str(data / "mitdb/101.hea"))
    own = [r.time_us for batch in extract(recording) for r in batch if type(r) is Beat]
    with VirtualBoard(recording, CPYTHON) as board:
        beats_s = Host(board).listen(100).beats_s
    assert len(beats_s) > 100
    assert np.abs(errors_ms(beats_s, np.array(own) / 1e6)).max() < 1.5


def test_the_end_of_the_input_brings_out_the_last_beat_and_the_last_second():
    recording = drive(20)
    with VirtualBoard(recording, CPYTHON) as board:
        host = Host(board).listen(15)
        assert not board.ended
        host.listen_to_the_end()
        assert board.ended and host.describe()["fault"] is None
    last_s = recording.truth.beat_s[recording.truth.beat_s < 19.9][-1]
    assert np.abs(host.beats_s - last_s).min() < 0.003
    assert host.of(Contact)[-1].time_us == 20_000_000


def test_a_microphone_alone_gives_beats():
    with VirtualBoard(drive(30, kinds=("mic",)), CPYTHON) as board:
        beats = Host(board).listen_to_the_end().of(Beat)
    assert len(beats) > 20 and {beat.source for beat in beats} == {FROM_MIC}


def test_after_a_restart_board_time_starts_again_and_the_recording_plays_on():
    recording = drive()
    with VirtualBoard(recording, CPYTHON, key=bytes(32)) as board:
        board.step(20_000)
        board.restart()
        origin_s = board.time_us / 1e6
        beats_s = Host(board).listen(10).beats_s
        assert board.files["seatbeat.key"] == bytes(32)
    assert 21 < origin_s < 22 and beats_s[0] < 3
    assert np.abs(errors_ms(beats_s + origin_s, recording.truth.beat_s)).max() < 60


def test_a_recording_without_a_waveform_is_refused():
    with pytest.raises(SeatbeatError, match="rr has no ECG or microphone"):
        VirtualBoard(Recording("rr", 60), CPYTHON)


@pytest.mark.slow
def test_a_runtime_that_dies_is_one_line_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with VirtualBoard(drive(), micropython()) as board:
        board._process._child.kill()
        with pytest.raises(SeatbeatError, match=r"^the virtual board stopped[^\n]*\n?$"):
            board.step(20_000)
    assert list(tmp_path.glob("seatbeat-*")) == []


@pytest.mark.slow
def test_a_flashed_copy_that_lacks_a_file_does_not_boot(tmp_path):
    root = flashed(tmp_path)
    (root / "lib/seatbeat_firmware/storage.mpy").unlink()
    with (
        pytest.raises(SeatbeatError, match="storage"),
        VirtualBoard(drive(), micropython(), root=root),
    ):
        pass
