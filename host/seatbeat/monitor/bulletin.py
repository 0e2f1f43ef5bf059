"""The drive so far, and the fan-out of each new message to every reader."""

import threading
from collections import deque

from seatbeat.monitor.mailbox import Mailbox, Message

MOST_TRENDS, MOST_WINDOWS, MOST_EVENTS, MOST_CUFFS = 720, 240, 200, 200


class _Thinned:
    """A series of any length in bounded room: when full, every other point is dropped."""

    def __init__(self, most: int) -> None:
        self._most, self._stride, self._count = most, 1, 0
        self.points: list[Message] = []

    def add(self, point: Message) -> None:
        if self._count % self._stride == 0:
            self.points.append(point)
        self._count += 1
        if len(self.points) > self._most:
            del self.points[1::2]
            self._stride *= 2


class Bulletin:
    """Safe to use from any thread. Publishing never waits for a reader."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._mailboxes: list[Mailbox] = []
        self._latest: dict[str, Message | None] = dict.fromkeys(
            ("start", "reading", "trend", "window", "end")
        )
        self._series = {"trend": _Thinned(MOST_TRENDS), "window": _Thinned(MOST_WINDOWS)}
        self._events: dict[int, Message] = {}
        self._strips: set[int] = set()  # the events that have one
        self._cuffs: deque[Message] = deque(maxlen=MOST_CUFFS)

    def publish(self, message: Message) -> None:
        kind = message["type"]
        with self._lock:
            if kind == "event":
                message = self._keep_event(message)
            elif kind == "strip":
                self._strips |= {message["id"]} & self._events.keys()
            elif kind == "cuff":
                self._cuffs.append(message)
            if kind in self._latest:
                self._latest[kind] = message
            if kind in self._series:
                self._series[kind].add(message)
            self._mailboxes = [mailbox for mailbox in self._mailboxes if not mailbox.closed]
            for mailbox in self._mailboxes:
                mailbox.put(message)

    def event(self, event_id: int) -> Message | None:
        return self._events.get(event_id)

    def acknowledge(self, event_id: int, by: str) -> None:
        """Mark an alert as seen, for every reader. Only the first time counts."""
        with self._lock:
            event = self._events[event_id]
            if not event["acknowledged"]:
                self.publish({**event, "acknowledged": True, "acknowledged_by": by})

    def latest(self, kind: str) -> Message | None:
        """The newest message of a kind other than `event` and `cuff`."""
        return self._latest[kind]

    def state(self) -> Message:
        """All that a reader who comes late needs."""
        with self._lock:
            return {
                "type": "state",
                **self._latest,
                "trends": list(self._series["trend"].points),
                "windows": list(self._series["window"].points),
                "events": list(self._events.values()),
                "strips": sorted(self._strips),
                "cuffs": list(self._cuffs),
            }

    def subscribe(self, mailbox: Mailbox) -> Message:
        """Return the state, and send `mailbox` everything that follows it."""
        with self._lock:
            self._mailboxes.append(mailbox)
            return self.state()

    def _keep_event(self, event: Message) -> Message:
        """An alert keeps its acknowledgement to its end."""
        unseen = {"acknowledged": False}
        event = self._events[event["id"]] = self._events.get(event["id"], unseen) | event
        if len(self._events) > MOST_EVENTS:
            oldest = next(n for n, each in self._events.items() if each["end_s"] is not None)
            del self._events[oldest]
            self._strips.discard(oldest)
        return event
