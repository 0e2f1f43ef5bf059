"""Receiving from a board so that each batch is stored exactly once.

A batch is taken only if it is the next one, and acknowledged only after its commit. The commit
holds a cursor too, which tells the next recording where to go on if this one is cut short.
"""

import threading
from typing import Any

from seatbeat.analysis.alerts import Limits
from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device, LinkError
from seatbeat.link.errands import Errands
from seatbeat.link.listener import Status
from seatbeat.link.log import Log
from seatbeat.link.options import RecordOptions
from seatbeat.link.payloads import BoardStatus, Command, Features, Message, RawBlock, Trace
from seatbeat.link.session import Session
from seatbeat.link.timeline import Timeline, grid_after, grid_before
from seatbeat.recording.signals import ChannelKind, Record
from seatbeat.store import WaveBlock
from shared_dsp.clock import PS_PER_US
from shared_dsp.records import OUTAGE
from shared_dsp.wire import messages
from shared_dsp.wire.frames import FIRST_VERSION

HEARTBEAT_S = 1.0
NO_FEATURES_S = 20.0  # connected is not streaming: a board makes a batch every second
RAW_RATE_HZ = 1000.0
RAW_KINDS: tuple[ChannelKind, ...] = ("ecg", "mic")
OLD_FIRMWARE = (
    "this board's firmware cannot name a ventricular arrhythmia, sound an alarm, keep an alert's "
    "ECG or encrypt; run `seatbeat flash`"
)


class BoardReceiver:
    def __init__(self, device: Device, log: Log, options: RecordOptions) -> None:
        self._device, self._log, self._options = device, log, options
        self._streams = (
            messages.WANT_FEATURES
            | (messages.WANT_PREVIEW if options.preview else 0)
            | (messages.WANT_RAW if options.raw else 0)
        )
        self._limits = options.limits or Limits.from_dict(
            log.store.person_setting(options.person, "limits")
        )
        self._errands = Errands(self._limits)
        log.followers.append(self._errands.notice)
        self._board_id = ""
        self._description: dict[str, Any] = {}
        self._timeline = Timeline(0)
        self._next_batch = 0
        self._last_batch: int | None = None  # once the board has said that it ends

    def receive(self, stop: threading.Event) -> None:
        """Receive over one connection until the recording is done, or raise LinkError."""
        device, log = self._device, self._log
        with Session(device) as session:
            self._join(session)
            session.acknowledge(self._next_batch, self._streams)
            acknowledged_s = progress_s = device.clock()
            while not (stop.is_set() or log.is_complete or self._next_batch == self._last_batch):
                before = self._next_batch
                received = session.receive()
                self._take(received)
                log.store_acknowledgements()
                now_s = device.clock()
                if session.version > FIRST_VERSION:
                    for command in self._errands.due(now_s, self._timeline.offset_us):
                        session.send(*command)
                if self._next_batch != before:
                    progress_s = now_s
                elif now_s - progress_s > NO_FEATURES_S:
                    fault = session.request(messages.DESCRIBE).get("fault") or "restart it"
                    raise LinkError(f"{device.name} sends no features: {fault}")
                if self._is_pressing(received) or now_s - acknowledged_s >= HEARTBEAT_S:
                    acknowledged_s = now_s
                    session.acknowledge(self._next_batch, self._streams)
            session.leave()

    def _is_pressing(self, received: list[Message]) -> bool:
        """Live traces alone can wait for their ACK, which is dear for a board to decrypt."""
        if self._device.runtime:  # a virtual board takes its next step when it is answered
            return bool(received)
        return not all(isinstance(message, Trace) for message in received)

    def _join(self, session: Session) -> None:
        """Find where on the board's clock and in its backlog the recording goes on."""
        name, log = self._device.name, self._log
        if session.description.get("fault"):
            raise LinkError(f"{name} cannot record: {session.description['fault']}")
        if self._board_id not in ("", session.board_id):
            raise LinkError(f"{name} is now another board; connect board {self._board_id} again")
        status = session.status()
        if status.flags & messages.BUSY:
            raise LinkError(f"another host is recording from {name}; stop that one first")
        restarted = session.description.get("boot") != self._description.get("boot")
        self._board_id, self._description = session.board_id, session.description
        reason = ""
        if not log.recording:
            self._begin(status, session)
        elif restarted:
            self._timeline.restart(status.time_us, log.now_us(), log.link_changed_us)
            self._next_batch, self._last_batch = 0, None
            crash = session.description.get("crash")
            reason = f"the board crashed: {crash}" if crash else "the board restarted"
        log.set_time(status.time_us + self._timeline.offset_us)
        log.set_link(True, reason)
        self._pass_on_the_limit(session)
        if self._options.preview:
            from seatbeat.link.traces import Traces  # SciPy is slow to load

            self._traces = Traces(session.description["settings"]["mains_hz"])

    def _pass_on_the_limit(self, session: Session) -> None:
        """Have the board's own alarm wait as long for a beat as the person's limits say."""
        wanted_s = self._limits.no_pulse_s
        if session.description["settings"].get("no_pulse_s", wanted_s) == wanted_s:
            return
        try:
            session.request(messages.CONFIGURE, {"no_pulse_s": wanted_s})
        except LinkError:
            raise
        except SeatbeatError as error:  # no reason to lose the drive
            self._log.listener.note(f"the board's alarm keeps its own no_pulse_s: {error}")

    def _begin(self, status: BoardStatus, session: Session) -> None:
        notes = {"board": self._board_id, "runtime": self._device.runtime} | self._description
        notes |= {"protocol": session.version, "encrypted": session.encrypted}
        cursor = self._interrupted(status)
        if self._device.runtime:
            origin_us = 0  # so that recording time is the time of the file that it replays
        elif cursor:
            origin_us, self._next_batch = grid_before(cursor["settled_us"]), cursor["batch"]
            notes["continues"] = cursor["recording"]
        else:
            # The backlog may be someone else's heart.
            origin_us, self._next_batch = grid_after(status.time_us), status.end_batch
        self._timeline = Timeline(origin_us)
        self._log.begin(status.time_us - origin_us, notes)
        self._commit([], [])
        if session.version == FIRST_VERSION:
            self._log.listener.note(OLD_FIRMWARE)

    def _interrupted(self, status: BoardStatus) -> dict[str, Any] | None:
        """The cursor of this person's unclosed recording, if the board still has all the rest."""
        store = self._log.store
        cursor = store.cursor(self._board_id)
        if not cursor or cursor["boot"] != self._description.get("boot"):
            return None
        try:
            entry = store.entry(cursor["recording"])
        except SeatbeatError:
            return None  # deleted
        held = status.oldest_batch <= cursor["batch"] <= status.end_batch
        return (
            cursor if held and not entry.closed and entry.person == self._options.person else None
        )

    def _take(self, received: list[Message]) -> None:
        records: list[Record] = []
        blocks: list[WaveBlock] = []
        before, offset_us = self._next_batch, self._timeline.offset_us
        for message in received:
            match message:
                case Features() if message.number == self._next_batch & 0xFFFF:
                    records += self._timeline.place(message.records)
                    self._next_batch += 1
                case BoardStatus():
                    self._take_status(message)
                case Command():
                    self._errands.done(message)
                case RawBlock() if self._options.raw:
                    blocks += self._waveforms(message)
                case Trace() if self._options.preview and message.time_us + offset_us >= 0:
                    self._log.listener.preview(self._traces.filtered(message, offset_us))
        if blocks or self._next_batch != before:
            self._commit(records, blocks)

    def _take_status(self, status: BoardStatus) -> None:
        if status.oldest_batch > self._next_batch:
            self._next_batch = status.oldest_batch
            self._timeline.lose(OUTAGE)
        if status.flags & messages.ENDED:
            self._last_batch = status.end_batch
        self._log.set_time(status.time_us + self._timeline.offset_us)
        self._log.listener.status(Status.of(status, self._timeline.offset_us))

    def _waveforms(self, block: RawBlock) -> list[WaveBlock]:
        start_us = block.time_us + self._timeline.offset_us
        end_us = start_us + len(block.counts) * block.period_ps // PS_PER_US
        channels = zip(RAW_KINDS, block.counts.T, self._description["volts_per_count"], strict=True)
        return [
            WaveBlock(kind, start_us, end_us, RAW_RATE_HZ, counts * volts)
            for kind, counts, volts in channels
            if volts
        ]

    def _commit(self, records: list[Record], blocks: list[WaveBlock]) -> None:
        cursor = {
            "recording": self._log.recording,
            "boot": self._description.get("boot"),
            "batch": self._next_batch,
            "settled_us": max(0, self._timeline.settled_us - self._timeline.offset_us),
        }
        self._log.commit(records, blocks, (self._board_id, cursor))
