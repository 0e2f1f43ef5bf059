"""The host's handle on a virtual board, which runs in lock-step with it."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from seatbeat.errors import SeatbeatError
from seatbeat.recording.signals import Recording
from seatbeat.virtual.process import Process
from seatbeat.virtual.runtime import Runtime
from seatbeat.virtual.signals import ads1292_chunks, max30102_chunks
from seatbeat_firmware import SETTINGS_FILE, SETTINGS_VERSION
from shared_dsp.wire.auth import KEY_FILE

BleEvent = tuple[Any, ...]

_LONGEST_CALL_MS = 1000  # WebAssembly MicroPython collects garbage only between calls
_LEAD_S = 14  # of signal sent ahead: more than a call, a hang and a boot take together


@dataclass(frozen=True)
class Hardware:
    """The parts. By default their oscillators are off and the tick counter is about to wrap."""

    image: Literal["builder", "pimoroni"] = "builder"
    unique_id: str = "5ea7bea700000001"  # hexadecimal
    ticks_us: int = (1 << 30) - 5_000_000  # at each boot
    battery_mv: int = 3950
    ads1292: bool = True
    ads1292_id: int = 0x73
    stuck_register: int | None = None  # of the ADS1292; it ignores writes
    ecg_ppm: float = 3100.0  # how fast the ADS1292's oscillator runs
    ecg_ppm_per_h: float = 0.0
    max30102: bool = True  # if the recording has a PPG
    ppg_ppm: float = -4700.0
    ppg_ppm_per_h: float = 0.0
    button_down: bool = False


class Output(NamedTuple):
    usb: bytes
    ble: list[BleEvent]  # ("notify", uuid, data), ("read", uuid, data) or ("disconnect",)


class Memory(NamedTuple):
    """The firmware's alone, without the models. All are 0 on CPython."""

    heap_bytes: int  # live
    code_bytes: int  # the part of it that importing took
    allocated_bytes: int  # since the first call of `memory`


class VirtualBoard:
    """Boots on entry. The first sample, at board time 0, is the recording's 0 s.

    `root` is a copy of a flashed board's file system, to run in place of the installed firmware.
    """

    def __init__(
        self,
        recording: Recording,
        runtime: Runtime,
        *,
        key: bytes | None = None,
        settings: Mapping[str, object] | None = None,
        hardware: Hardware | None = None,
        root: Path | None = None,
    ) -> None:
        heart = recording.channel("ecg", "mic", "pcg")
        if heart is None or not heart.length:
            raise SeatbeatError(
                f"{recording.name} has no ECG or microphone waveform for the virtual board to "
                "replay; give it to `seatbeat analyze` as it is"
            )
        self.runtime = runtime
        self.time_us = 0  # the place in the recording
        self.ended = False  # the recording is over, and the firmware has flushed its records
        self.beeps = 0  # times that the firmware has switched its buzzer on
        self.advertisement: tuple[bytes, bytes] | None = None  # and the scan response
        self.services: dict[str, dict[str, int]] = {}  # the flags of each characteristic
        self._recording, self._root = recording, root
        self._files = _first_files(recording, key, settings, root)
        hardware = hardware or Hardware()
        self._hardware = asdict(hardware)
        self._feeds = {
            "ads1292": ads1292_chunks(recording, hardware.ecg_ppm, hardware.ecg_ppm_per_h)
        }
        if ppg := recording.channel("ppg"):
            self._feeds["max30102"] = max30102_chunks(ppg, hardware.ppg_ppm, hardware.ppg_ppm_per_h)
        else:
            self._hardware["max30102"] = False
        self._sent_ns = dict.fromkeys(self._feeds, 0)

    def __enter__(self) -> Self:
        self._process = self._connect()
        try:
            duration_us = round(self._recording.duration_s * 1e6)
            self._process.ask([self._hardware, self._files, os.urandom(32), duration_us])
            self._call("load")
            self._call("start")
        except BaseException:
            self._process.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.close()

    def step(self, ms: int = 250, usb: bytes = b"", ble: Iterable[BleEvent] = ()) -> Output:
        """Deliver the input, then run the main loop for at least one pass and `ms` of board time.

        A BLE event is ("connect",), ("mtu", size), ("subscribe", uuid, on), ("write", uuid, data),
        ("read", uuid) or ("disconnect",).
        """
        until_us = self.time_us + ms * 1000
        sent = b""
        events: list[BleEvent] = []
        while True:
            more, more_events = self._call("step", min(ms, _LONGEST_CALL_MS), usb, list(ble))
            sent += more
            events += map(tuple, more_events)
            ms, usb, ble = (until_us - self.time_us) // 1000, b"", ()
            if ms <= 0:
                return Output(sent, events)

    def restart(self) -> None:
        """Switch it off and on. Board time starts again, and the recording plays on."""
        self._call("restart")

    def stall(self, ms: int) -> None:
        """Freeze the processor while the chips and the DMA go on. The watchdog ends it at 8 s."""
        self._call("stall", min(ms, 9000))

    def crash(self) -> None:
        """Raise an exception in the main loop."""
        self._call("crash")

    def change(self, **hardware: object) -> None:
        """Plug or unplug a chip, set the battery or hold the button, by the names of `Hardware`."""
        self._call("change", hardware)

    def set_radio_rate(self, notifications_per_s: int | None) -> None:
        """What the radio cannot send waits on the board's heap. None is no limit."""
        self._call("set_radio_rate", notifications_per_s)

    def set_usb_reading(self, reading: bool) -> None:
        """Whether the host reads the port that it holds open."""
        self._call("set_usb_reading", reading)

    @property
    def files(self) -> dict[str, bytes]:
        return dict(self._call("files"))

    def memory(self, metering: bool = True) -> Memory:
        """Allocation is counted, at some cost in speed, until a call without `metering`."""
        return Memory(*self._call("memory", metering))

    def instructions(self) -> int:
        """Those executed while `memory` was metering, on a runtime that counts them."""
        return int(self._call("instructions"))

    def _connect(self) -> Process:
        return Process(self.runtime, self._root and self._root / "lib")

    def _call(self, *call: object) -> Any:
        reply = self._process.ask([*self._signal_due(), call])
        state = reply["state"]
        self.time_us, self.ended, self.beeps = state["time_us"], state["ended"], state["beeps"]
        self.advertisement = state["advertisement"] and tuple(state["advertisement"])
        self.services = state["services"]
        return reply["result"]

    def _signal_due(self) -> Iterator[tuple[object, ...]]:
        for chip, chunks in self._feeds.items():
            while self._sent_ns[chip] < (self.time_us + _LEAD_S * 1_000_000) * 1000:
                chunk = next(chunks)
                self._sent_ns[chip] += chunk.period_ns * chunk.length
                yield "feed", chip, chunk.period_ns, chunk.float32s


def _first_files(
    recording: Recording,
    key: bytes | None,
    settings: Mapping[str, object] | None,
    root: Path | None,
) -> dict[str, bytes]:
    if root:
        return {path.name: path.read_bytes() for path in root.iterdir() if path.is_file()}
    fitted = {
        "ecg": recording.channel("ecg") is not None,
        "microphone": recording.channel("mic", "pcg") is not None,
    }
    stored = {"version": SETTINGS_VERSION, **fitted, **(settings or {})}
    return {SETTINGS_FILE: json.dumps(stored).encode()} | ({KEY_FILE: key} if key else {})
