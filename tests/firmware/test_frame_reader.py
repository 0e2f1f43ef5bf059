"""The PIO program, cycle by cycle on an independent emulator, against the chip's serial timing."""

import random
from collections import deque
from dataclasses import replace

import pytest
from pioemu import State, emulate

from seatbeat_firmware import pins
from seatbeat_firmware.virtual.pio import trace
from tests.firmware.rig import OpenBoard

DRDY = pins.ADS_DRDY - pins.ADS_DOUT
SCLK = pins.ADS_SCLK - pins.ADS_DOUT  # the emulator counts inputs from pin 0, so DOUT is there
CYCLES_PER_FRAME = 3940  # at 4 MHz, with the chip 1.5 % fast


class SerialPort:
    """Each rising SCLK edge puts the next bit on DOUT. The first falling one returns DRDY high."""

    def __init__(self, frames):
        self.frames = frames
        self.number, self.bit, self.sclk, self.drdy = -1, 0, 0, 1
        self.clock, self.clocks, self.edges = 0, [], []

    def levels(self, state: State) -> int:
        if state.clock // CYCLES_PER_FRAME - 1 > self.number:
            self.number, self.drdy = self.number + 1, 0
            self.clocks.append(0)
        sclk = state.pin_values >> SCLK & 1
        if sclk != self.sclk:
            self.edges.append(self.clock)  # side-set acts as its instruction begins
            if sclk:
                frame = int.from_bytes(self.frames[self.number], "big")
                self.bit = frame >> 71 - self.clocks[-1] & 1
                self.clocks[-1] += 1
            else:
                self.drdy = 1
        self.sclk, self.clock = sclk, state.clock
        return self.bit | self.drdy << DRDY


@pytest.fixture(scope="module")
def program():
    with OpenBoard() as board:
        return board.device._ring._program


def run(program, frames):
    """The bytes that the DMA would store, and the port."""
    port, stored, state = SerialPort(frames), b"", State(pin_directions=1 << SCLK)
    for _ in frames:
        *_, (_, state) = emulate(
            program,
            stop_when=lambda _, s: len(s.receive_fifo) == 2 or s.clock > 99_000,
            initial_state=state,
            input_source=port.levels,
            shift_isr_right=False,
            side_set_base=SCLK,
            side_set_count=1,
        )
        stored += b"".join(word.to_bytes(4, "little") for word in state.receive_fifo)
        state = replace(state, receive_fifo=deque())
    return stored, port, state


def test_a_known_frame_gives_two_words_with_the_samples_on_top(program):
    stored, _, _ = run(program, [bytes.fromhex("c68000 7fffff 800001")])
    words = [int.from_bytes(stored[i : i + 4], "little") for i in (0, 4)]
    assert words == [0x7FFFFFC6, 0x80000100]


@pytest.mark.slow
def test_the_virtual_boards_short_cut_gives_what_the_emulator_gives(program):
    chance = random.Random(1)
    frames = [chance.randbytes(9) for _ in range(5)]
    stored, port, _ = run(program, frames)
    _, _, layout = trace(program)
    assert stored == bytes(0 if at is None else frame[at] for frame in frames for at in layout)
    assert port.clocks == [72] * 5


def test_sclk_is_within_the_chips_limits_and_done_long_before_the_next_frame(program):
    _, port, state = run(program, [bytes(9)])
    assert min(b - a for a, b in zip(port.edges, port.edges[1:], strict=False)) >= 2  # 1 MHz
    assert (state.clock - CYCLES_PER_FRAME) / 4 == pytest.approx(75, abs=2)  # us, as timed
    assert port.sclk == 0
