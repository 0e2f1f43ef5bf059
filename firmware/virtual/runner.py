"""Runs the firmware in a `World`, a step at a time. The host calls the public methods by name."""

import builtins
import gc
import sys

from . import fake_machine, fake_rp2, fake_system
from .cryptolib import Aes
from .errors import Reset
from .fake_system import HEAP_BYTES, ON_MICROPYTHON, Overlay
from .meter import meter
from .radio import uuid_bytes
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_US = 200_000  # MicroPython's own start


def load_firmware() -> "Any":
    """Import it with the board's modules in place of the runtime's. Gives its supervisor."""
    fakes = fake_system.modules()
    fakes["machine"], fakes["rp2"] = fake_machine, fake_rp2
    fakes["bluetooth"] = Overlay(None, BLE=lambda: World.current.radio, UUID=uuid_bytes)
    if not ON_MICROPYTHON or sys.platform == "webassembly":  # other builds have the real one
        fakes["cryptolib"] = Overlay(None, aes=Aes)
    real = {name: sys.modules[name] for name in fakes if name in sys.modules}
    sys.modules.update(fakes)
    if ON_MICROPYTHON:
        builtins.open, builtins.print = _open, _print  # type: ignore[assignment]
        from .. import supervisor

        return supervisor
    # CPython's libraries need the real ones back, so nothing may be left to import later.
    try:
        from .. import saving, self_test, storage, supervisor  # noqa: F401
    finally:
        for name in fakes:
            del sys.modules[name]
        sys.modules.update(real)
    for module in (saving, storage, supervisor):
        vars(module).update(open=_open, print=_print)
    return supervisor


def _open(name: str, mode: str) -> object:
    return World.current.flash.open(name, mode)


def _print(*words: object) -> None:
    World.current.usb.write(" ".join(str(word) for word in words).encode() + b"\r\n")


class Runner:
    def __init__(
        self, hardware: "dict[str, Any]", files: dict[str, bytes], seed: bytes, duration_us: int
    ) -> None:
        self.world = World(hardware, seed)
        self.world.flash.files = files
        self.device: Any = None
        self.ended = False
        self.boots = self.heap_bytes = 0
        self._end = divmod(duration_us, 1_000_000)
        self._loop: Any = None
        self._empty_heap: int | None = None

    def state(self) -> dict[str, object]:
        world = self.world
        return {
            "time_us": self._now_us(),
            "ended": self.ended,
            "beeps": world.beeps,
            "advertisement": world.radio.advertisement,
            "services": world.radio.services,
        }

    def feed(self, chip: str, period_ns: int, float32s: bytes) -> None:
        getattr(self.world, chip).feed.add(period_ns, float32s)

    def load(self) -> None:
        self._supervisor = load_firmware()

    def start(self) -> None:
        self._code_bytes = self.heap_bytes
        self._boot()
        self._pass()
        self.world.play(0)  # with no chip to start it

    def step(self, ms: int, usb: bytes, ble: "list[Any]") -> "tuple[bytes, list[Any]]":
        world = self.world
        if world.usb.receive(usb) and self._loop:
            world.pending = KeyboardInterrupt()
        for event in ble:
            world.radio.central(*event)
        until = divmod(self._now_us() + ms * 1000, 1_000_000)
        meter.start()
        try:
            self._pass()
            while not self._reached(until):
                self._pass()
        finally:
            meter.stop()
        events, world.radio.events = world.radio.events, []
        return world.usb.take(), events

    def restart(self) -> None:
        self.world.cold = True
        self._boot()
        self._pass()

    def shut_down(self) -> None:
        """Be rid of the main loop, whose clean-up must not act on the world."""
        self.world.running = False
        if self._loop:
            self._loop.close()

    def stall(self, ms: int) -> None:
        try:
            self.world.advance(ms * 1000)
        except Reset:
            self._boot()

    def crash(self) -> None:
        self.world.pending = RuntimeError("injected fault")

    def change(self, hardware: dict[str, object]) -> None:
        self.world.hardware.update(hardware)

    def set_radio_rate(self, notifications_per_s: "int | None") -> None:
        self.world.radio.rate = notifications_per_s

    def set_usb_reading(self, reading: bool) -> None:
        self.world.usb.host_reads = reading

    def files(self) -> dict[str, bytes]:
        return self.world.flash.files

    def memory(self, metering: bool) -> tuple[int, int, int]:
        """The firmware's live heap, its code's part of it, and its allocation while `metering`."""
        meter.on = metering and ON_MICROPYTHON
        return self.heap_bytes, self._code_bytes, meter.allocated_bytes

    def instructions(self) -> int:
        return meter.instructions

    def weigh_heap(self) -> None:
        """Call just after a collection. The first call, before `load`, weighs the models."""
        if ON_MICROPYTHON:
            used = gc.mem_alloc()  # type: ignore[attr-defined]
            self._empty_heap = self._empty_heap or used
            self.heap_bytes = used - self._empty_heap
            self.world.heap_free = max(0, HEAP_BYTES - self.heap_bytes)

    def _boot(self) -> None:
        self.shut_down()
        self.world.boot()
        self.world.advance(_BOOT_US)
        self.boots += 1
        self.device, self.ended, self._loop = None, False, self._supervisor.run()

    def _pass(self) -> None:
        """One pass of the main loop, or 50 ms at the REPL."""
        try:
            if not self._loop:
                self.world.advance(50_000)
                return
            self.device = next(self._loop)
            if not self.ended and self.world.playing and self._reached(self._end):
                self.ended = True
                self.device.finish()
        except StopIteration:
            self.device = self._loop = None
        except Reset:
            self._boot()

    def _reached(self, time: tuple[int, int]) -> bool:
        seconds = self.world.seconds
        return seconds > time[0] or (seconds == time[0] and self.world.us >= time[1])

    def _now_us(self) -> int:
        return self.world.seconds * 1_000_000 + self.world.us
