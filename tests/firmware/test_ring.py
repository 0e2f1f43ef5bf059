import numpy as np
import pytest

from shared_dsp.records import AFTER_GAP, OVERRUN, Beat, Gap
from shared_dsp.wire import messages
from tests.firmware.rig import Host, OpenBoard, drive, errors_ms, waveforms


def sawtooth():
    """Each sample tells its own time, to within a second."""
    return waveforms(600, ecg=lambda t: 2e-3 * (t % 1))


def assert_each_block_has_its_own_samples(host):
    for block in host.raw:
        times_s = block.time_us / 1e6 + np.arange(len(block.counts)) * block.period_ps / 1e12
        told_s = block.counts[:, 0] * host.description["volts_per_count"][0] / 2e-3 + 0.5
        assert np.median(np.abs(told_s - times_s % 1)) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("image", ["builder", "pimoroni"])
def test_stalls_as_long_as_a_flash_erase_or_a_blocked_usb_write_lose_nothing(image):
    recording = drive(kinds=("ecg", "ppg"))
    with OpenBoard(recording, image=image) as board:
        host = Host(board, step_ms=100).listen(3)
        for i in range(20):
            board.stall(400 if i % 2 else 550)
            host.listen(0.3 + i / 20)
        host.listen(4)
    assert (host.status.lost_samples, host.status.lost_ppg_samples, host.of(Gap)) == (0, 0, [])
    assert np.diff(host.beats_s).max() < 1.2


def test_a_host_that_holds_the_port_open_without_reading_costs_no_samples():
    with OpenBoard() as board:
        host = Host(board, messages.WANT_FEATURES | messages.WANT_RAW).listen(3)
        board.set_usb_reading(False)
        board.step(20_000)
        board.set_usb_reading(True)
        host = Host(board).listen(5)
    assert host.status.lost_samples == 0


@pytest.mark.slow
@pytest.mark.parametrize("stall_ms", [1030, 2048, 5000])  # whole turns of the ring too
def test_an_overrun_is_a_gap_of_the_right_length_and_later_beats_keep_their_time(stall_ms):
    recording = drive(kinds=("ecg", "mic"))
    with OpenBoard(recording) as board:
        host = Host(board).listen(10)
        stalled_s = board.time_us / 1e6
        board.stall(stall_ms)
        host.listen(12)
    (gap,) = host.of(Gap)
    assert gap.cause == OVERRUN
    assert stalled_s - 0.35 < gap.time_us / 1e6 <= stalled_s
    assert stall_ms - 800 < gap.length_ms < stall_ms
    assert host.status.lost_samples == pytest.approx(gap.length_ms, rel=0.01)
    later = [beat for beat in host.of(Beat) if beat.time_us > gap.time_us]
    assert later[0].flags & AFTER_GAP and len(later) > 8
    assert np.abs(errors_ms(host.beats_s[-5:], recording.truth.beat_s)).max() < 3


def test_no_stall_of_any_length_passes_on_overwritten_samples():
    with OpenBoard(sawtooth()) as board:
        host = Host(board, messages.WANT_FEATURES | messages.WANT_RAW, step_ms=50).listen(1)
        for stall_ms in range(600, 1400, 23):
            board.stall(stall_ms)
            host.listen(0.7)
    assert host.of(Gap) and len(host.raw) > 80
    assert_each_block_has_its_own_samples(host)


def test_the_transfer_count_runs_out_after_18_hours_and_nothing_is_lost():
    with OpenBoard(sawtooth()) as board:
        host = Host(board, messages.WANT_FEATURES | messages.WANT_RAW, step_ms=50).listen(1)
        ring, dma = board.device._ring, board.world.armed_dma
        spent = (dma.count & 0xFFFFFFF) - 3000
        dma.count -= spent
        ring._left -= spent
        host.listen(4)
        assert dma.count & 0xFFFFFFF > 100_000_000
    assert host.of(Gap) == []
    assert np.diff([block.time_us for block in host.raw]) == pytest.approx(255_209, abs=100)
    assert_each_block_has_its_own_samples(host)


def test_the_ring_is_aligned_wherever_its_block_lies_and_the_rest_is_spare():
    with OpenBoard() as board:
        make = type(board.device._ring)
        rings = [make(8192 + 16 * i) for i in range(50)]
    assert len({len(ring.spare[0]) for ring in rings}) > 10
    for i, ring in enumerate(rings):
        assert ring._bytes.ctypes.data % 8192 == 0 and len(ring._bytes) == 8192
        assert sum(map(len, ring.spare)) == 8192 + 16 * i
        for piece in ring.spare:
            piece[:] = b"\xff" * len(piece)
        assert not ring._bytes.any()
