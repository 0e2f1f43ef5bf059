"""How messages reach a reader that may be slow, without ever making the recorder wait."""

import threading
from collections import deque
from collections.abc import Collection, Iterator
from typing import Any

Message = dict[str, Any]  # ready for JSON, with its kind under "type"

PUBLIC = ("start", "reading", "trend", "window", "event", "cuff", "end")
LIVE = ("waiting", "beats", "trace", "strip")  # only for the page
PERISHABLE = ("reading", "waiting", "beats", "trace")  # the next one makes these worthless
BEHIND = 200  # waiting messages at which perishable ones are no longer kept


class Mailbox:
    """One reader's queue of messages of some kinds. It closes itself once `limit` of them wait."""

    def __init__(self, kinds: Collection[str], limit: int) -> None:
        self._kinds, self._limit = kinds, limit
        self._messages: deque[Message] = deque()
        self._changed = threading.Condition()
        self.closed = False
        self.overflowed = False

    @property
    def waiting(self) -> int:
        return len(self._messages)

    def put(self, message: Message) -> None:
        kind = message["type"]
        with self._changed:
            behind = kind in PERISHABLE and self.waiting >= BEHIND
            if kind in self._kinds and not behind and not self.closed:
                self._messages.append(message)
                self.closed = self.overflowed = self.waiting >= self._limit
                self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify()

    def __iter__(self) -> Iterator[Message]:
        """Wait for each message, until the mailbox is closed and empty."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._messages or self.closed)
                if not self._messages:
                    return
                message = self._messages.popleft()
            yield message
