"""`python -m tests.firmware.budgets`: what the whole firmware costs, against its budgets."""

import argparse
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from seatbeat.virtual import VirtualBoard, find_runtime
from seatbeat.virtual.synthetic import Episode
from shared_dsp.wire import messages
from shared_dsp.wire.auth import KEY_FILE
from tests.firmware.rig import Host, drive, flashed, micropython
from tests.host.link.rig import KEY, Air
from tests.micropython import counting_build

ALL = ("ecg", "mic", "ppg")
WARM_UP_S = 1100  # from 1074 s on a time in microseconds is a long integer, which takes heap
METERED_S = 20
HEAP_READINGS = 4
ACK_EVERY_MS = 500  # a host answers each batch and each status
# From an emulated Cortex-M33 and a real Pico 2's benchmarks; docs/firmware.md has their spread.
CORTEX_PER_WASM, CYCLES_PER_INSTRUCTION, CLOCK_MHZ = 0.42, 2.2, 150


class Cost(NamedTuple):
    heap_kib: float
    allocated_kib_per_s: float
    million_instructions_per_s: float  # of WebAssembly, outside the allocator

    @property
    def load_percent(self):
        cycles = self.million_instructions_per_s * CORTEX_PER_WASM * CYCLES_PER_INSTRUCTION
        return 100 * cycles / CLOCK_MHZ


BUDGET = Cost(210, 120, 36)


class Bench:
    """The compiled firmware on the counting build, and a host on BLE that takes the live traces."""

    def __init__(self, board, code_alone, with_host):
        self.board, self._code_alone = board, code_alone
        streams = messages.WANT_FEATURES | messages.WANT_PREVIEW
        self.host = (
            Host(board, streams, link=Air(board, step_ms=ACK_EVERY_MS)) if with_host else None
        )

    def run(self, seconds):
        if self.host:
            self.host.listen(seconds)
        else:
            self.board.step(round(seconds * 1000))

    def measure(self, seconds=METERED_S):
        board = self.board
        start_us, before, executed = board.time_us, board.memory(), board.instructions()
        self.run(seconds)
        after, seconds = board.memory(metering=False), (board.time_us - start_us) / 1e6
        assert "crash.txt" not in board.files, board.files["crash.txt"]
        return Cost(
            (self._heap_bytes() - after.code_bytes + self._code_alone) / 1024,
            (after.allocated_bytes - before.allocated_bytes) / 1024 / seconds,
            (board.instructions() - executed) / 1e6 / seconds,
        )

    def _heap_bytes(self):
        """The least of a few readings. The collector takes any word that looks like an address for
        one, and so now and then keeps a second of the host's signal, 8 to 24 KiB, for a while.
        """
        readings = []
        for _ in range(HEAP_READINGS):
            self.run(1)
            readings.append(self.board.memory(metering=False).heap_bytes)
        return min(readings)


@contextmanager
def bench(recording, with_host=True):
    with tempfile.TemporaryDirectory() as folder:
        root = flashed(Path(folder))
        (root / KEY_FILE).write_bytes(KEY)
        with VirtualBoard(recording, find_runtime(str(counting_build())), root=root) as board:
            yield Bench(board, code_bytes(root), with_host)


def code_bytes(root):
    """Weighed apart: beside the models, whose names it shares, MicroPython's name table doubles."""
    node, _, build = micropython().command
    script = Path(__file__).with_name("weigh_code.mjs")
    return int(subprocess.check_output([node, script, build, root / "lib"]))


def cost(rate_bpm=70, episode=None, kinds=ALL, with_host=True, warm_up_s=WARM_UP_S):
    """`episode` is a kind of the synthetic driver's, which lasts while the meter runs."""
    scenario = [Episode(episode, warm_up_s - 5, warm_up_s + 30)] if episode else "steady"
    recording = drive(warm_up_s + 60, kinds, heart_rate_bpm=rate_bpm, scenario=scenario)
    with bench(recording, with_host) as running:
        running.run(warm_up_s)
        return running.measure()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, default=70, help="beats a minute")
    parser.add_argument("--episode", help="motion, arrest, or another of the synthetic driver's")
    parser.add_argument("--kinds", nargs="+", default=ALL, choices=ALL)
    parser.add_argument("--no-host", action="store_true")
    parser.add_argument("--warm-up", type=int, default=WARM_UP_S, help="seconds")
    given = parser.parse_args()
    found = cost(given.rate, given.episode, given.kinds, not given.no_host, given.warm_up)
    for name, value, most in zip(Cost._fields, found, BUDGET, strict=True):
        print(f"{name:28}{value:7.1f}  of {most}")
    print(f"{'estimated load_percent':28}{found.load_percent:7.1f}")


if __name__ == "__main__":
    main()
