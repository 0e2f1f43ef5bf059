import numpy as np
import pytest

from seatbeat.recording.features import extract
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import Gap
from tests.firmware.rig import Host, OpenBoard, drive

BOTH = ("ecg", "ppg")


def test_reads_drain_the_fifo_and_decode_known_bytes():
    with OpenBoard(drive(kinds=BOTH)) as board:
        driver, chip = board.device._sampler.pulse._chip, board.world.max30102
        chip.write(0x09, b"\x80")
        chip.write(0x04, bytes((1, 0, 30)))  # three samples, across the wrap of the pointers
        for place, sample in ((30, "111111 000001"), (31, "222222 fe0102"), (0, "333333 03ffff")):
            chip._fifo[6 * place : 6 * place + 6] = bytes.fromhex(sample)
        samples = [0] * driver.waiting()
        driver.read(len(samples), samples, 0)
        assert driver.waiting() == 0
    assert [0x3FFFF - sample for sample in samples] == [1, 0x20102, 0x3FFFF]


def test_pulse_arrival_times_come_through_upright_and_true():
    recording = drive(40, kinds=BOTH)
    with OpenBoard(recording, ecg_ppm=15_000, ppg_ppm=-20_000) as board:
        host = Host(board).listen_to_the_end()
    from_file = [r for batch in extract(recording) for r in batch if type(r) is Pulse]
    pat_ms = [np.median([p.pat_100us for p in found]) / 10 for found in (host.of(Pulse), from_file)]
    assert host.description["ppg"] and len(host.of(Pulse)) > 5
    assert pat_ms[0] == pytest.approx(pat_ms[1], abs=2)


def test_without_the_chip_the_rest_works():
    with OpenBoard(drive(kinds=BOTH), max30102=False) as board:
        host = Host(board).listen(10)
    assert (host.description["ppg"], host.description["fault"]) == (False, None)
    assert len(host.beats_s) > 5


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["unplugged", "brown-out"])
def test_it_comes_back_by_itself_and_the_ecg_never_notices(fault):
    with OpenBoard(drive(kinds=BOTH)) as board:
        host = Host(board).listen(10)
        board.world.max30102.reset()
        if fault == "unplugged":
            board.change(max30102=False)
            assert not host.listen(5).describe()["ppg"]
            board.change(max30102=True)
        assert host.listen(20).describe()["ppg"]
    assert host.status.lost_ppg_samples > 0
    assert (host.status.lost_samples, host.of(Gap)) == (0, [])
    assert host.of(Pulse)[-1].time_us > 22e6
