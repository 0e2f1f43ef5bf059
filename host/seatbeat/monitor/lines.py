"""The drive as lines on standard output: JSON for a program, or words for a log."""

import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from seatbeat.analysis.strips import URGENT_KINDS
from seatbeat.errors import SeatbeatError
from seatbeat.monitor import words
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.mailbox import PUBLIC, Mailbox, Message

MOST_WAITING = 20_000  # over a day of trends, windows and events
FAREWELL_S = 5.0  # for a reader that has stopped reading

Wording = Callable[[Message], str | None]


def as_json(message: Message) -> str:
    return json.dumps(message, allow_nan=False)


def as_words(message: Message) -> str | None:
    """What is worth a line in a log: the start, each window, each alert and the end."""
    describe = {
        "start": words.start, "window": words.window, "event": _event, "end": words.end,
    }.get(message["type"])  # fmt: skip
    return describe(message) if describe else None


def _event(message: Message) -> str:
    if message["kind"] in URGENT_KINDS and message["end_s"] is None and not message["acknowledged"]:
        return f"{words.event(message)}\n{words.ARREST.upper()}  {' '.join(words.first_aid())}"
    return words.event(message)


@contextmanager
def printing(bulletin: Bulletin, wording: Wording, say: Callable[[str], None]) -> Iterator[None]:
    """Print until the block ends. A reader that stalls or leaves does not stop the drive."""
    mailbox = Mailbox(PUBLIC, MOST_WAITING)
    bulletin.subscribe(mailbox)
    printer = _Printer(mailbox, wording, say)
    printer.start()
    try:
        yield
    finally:
        mailbox.close()
        printer.finish()
    if mailbox.overflowed or printer.is_alive():
        raise SeatbeatError(
            "standard output was not read, so lines are missing; the store has the whole drive"
        )


class _Printer(threading.Thread):
    def __init__(self, mailbox: Mailbox, wording: Wording, say: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self._mailbox, self._wording, self._say = mailbox, wording, say
        self._written = 0

    def run(self) -> None:
        try:
            for message in self._mailbox:
                if line := self._wording(message):
                    self._write(f"{line}\n".encode(errors="replace"))
        except OSError as error:
            self._mailbox.close()
            self._say(f"cannot print ({error.strerror}); the recording goes on until Ctrl-C")

    def finish(self) -> None:
        """Wait for the last line, for as long as the reader keeps reading."""
        before = -1
        while self.is_alive() and self._written > before:
            before = self._written
            self.join(FAREWELL_S)

    def _write(self, data: bytes) -> None:
        # Not through sys.stdout: a thread that is stuck holding its lock would abort Python's exit.
        while data:
            count = os.write(sys.stdout.fileno(), data)
            self._written += count
            data = data[count:]
