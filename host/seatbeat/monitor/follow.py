"""A drive as an iterator of messages, for a Python program."""

import atexit
import logging
import threading
from collections.abc import Generator
from concurrent.futures import Future
from copy import deepcopy
from os import PathLike
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.monitor.drive import Drive
from seatbeat.monitor.lines import MOST_WAITING
from seatbeat.monitor.mailbox import PUBLIC, Mailbox, Message
from seatbeat.monitor.run import live_link, prepare, record_drive

_LOG = logging.getLogger("seatbeat")


def follow(
    device: str | None = None,
    *,
    person: str | None = None,
    model: str | PathLike[str] | None = None,
    seconds: float | None = None,
    scenario: str | None = None,
    speed: float | None = None,
    options: ReadOptions | None = None,
) -> Generator[Message, None, None]:
    """Record a drive, and yield the messages that `seatbeat monitor --json` prints.

    The drive starts with the iteration and ends with it: leaving the loop closes the recording.
    It runs on another thread, so a slow caller loses readings and never holds up logging.
    Notices, such as a lost link, are warnings of the logger `seatbeat`.
    """
    link = LinkOptions(speed=speed, scenario=scenario, reading=options or ReadOptions())
    wanted = RecordOptions(seconds, person, link=live_link(device, link))
    drive = Drive(prepare(person, Path(model) if model else None, {}), _LOG.warning)
    mailbox, stop = Mailbox(PUBLIC, MOST_WAITING), threading.Event()
    drive.bulletin.subscribe(mailbox)
    outcome: Future[int] = Future()

    def run() -> None:
        try:
            outcome.set_result(record_drive(drive, device, wanted, stop))
        except Exception as error:
            outcome.set_exception(error)
        finally:
            mailbox.close()

    recorder = threading.Thread(target=run, name="seatbeat drive", daemon=True)

    def end() -> None:
        stop.set()
        recorder.join()

    recorder.start()
    atexit.register(end)  # a program may exit with the iterator still open
    try:
        for message in mailbox:
            yield deepcopy(message)  # the caller may change it, and the drive still holds it
    finally:
        atexit.unregister(end)
        end()
    outcome.result()
    if mailbox.overflowed:
        raise SeatbeatError("the messages were not read in time; the store has the drive so far")
