"""One monitored drive from start to end: the recorder, and every way of showing it."""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.devices import record
from seatbeat.devices.find import DeviceName
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.link.cuff import Cuff
from seatbeat.monitor import lines
from seatbeat.monitor.access import Access
from seatbeat.monitor.drive import Drive, Subject
from seatbeat.monitor.mqtt import Broker, publishing
from seatbeat.monitor.server import serving
from seatbeat.pressure.estimators import choose_estimator
from seatbeat.store import Store, cuff

if TYPE_CHECKING:
    from seatbeat.monitor.can.sender import Bus

TICK_S = 0.5


@dataclass(frozen=True)
class Outputs:
    """Where a drive is shown, besides standard output."""

    access: Access | None  # None for no page
    port: int | None
    broker: Broker | None
    as_json: bool
    say: Callable[[str], None]  # for notices, which go to standard error
    bus: "Bus | None" = None


def live_link(device: DeviceName, link: LinkOptions) -> LinkOptions:
    """Unless told otherwise, a virtual board runs at real speed and its driver tours the alerts."""
    scenario = link.scenario or ("tour" if device == "virtual" else None)
    return replace(link, speed=link.speed or 1.0, scenario=scenario)


def prepare(person: str | None, model: Path | None, changes: Mapping[str, float | None]) -> Subject:
    """Check the model, and keep `changes` to the person's limits; None restores a default."""
    estimator = choose_estimator(datetime.now(UTC), person, model)
    with Store() as store:
        limits = _keep_limits(store, person, changes)
        calibrated = model or cuff.cases(store, person)
    nothing = History().span()
    hint = None if calibrated else estimator(measure(nothing), nothing).reason
    return Subject(person, limits, model, hint)


def monitor(
    device: DeviceName,
    options: RecordOptions,
    subject: Subject,
    outputs: Outputs,
    stop: threading.Event,
    cuff_device: Cuff | None = None,
) -> int:
    """Record and show a drive until `stop` is set or the device ends. Returns its id."""
    with ExitStack() as stack:
        # A frozen terminal must not hold up the recorder, so another thread prints for it.
        printer = stack.enter_context(ThreadPoolExecutor(1))

        def say(notice: str) -> None:
            printer.submit(outputs.say, notice)

        drive = Drive(subject, say, cuff_device)
        if outputs.broker:
            stack.enter_context(publishing(drive.bulletin, outputs.broker, say))
        if outputs.bus:
            from seatbeat.monitor.can.sender import sending  # it needs the extra

            stack.enter_context(sending(drive.bulletin, outputs.bus, say))
        if outputs.access:
            drive.page_url = stack.enter_context(serving(drive, outputs.access, outputs.port))
        stack.enter_context(_standard_output(drive, outputs.as_json, say))
        return record_drive(drive, device, options, stop)


def record_drive(
    drive: Drive, device: DeviceName, options: RecordOptions, stop: threading.Event
) -> int:
    """Record from `device`, with `drive` listening. Returns the recording's id."""
    options = replace(options, limits=drive.subject.limits)  # for the board's own alarm
    with _driving(drive):
        return record(device, options, drive, stop, drive.acknowledger)


def _keep_limits(store: Store, person: str | None, changes: Mapping[str, float | None]) -> Limits:
    """Only what was set is stored, so that the rest follows the defaults."""
    defaults = Limits().to_dict()
    merged = store.person_setting(person, "limits") | dict(changes)
    undone = [name for name, value in merged.items() if value is None and name in defaults]
    chosen = {name: value for name, value in merged.items() if name not in undone}
    limits = Limits.from_dict(chosen)
    if changes:
        store.set_person_setting(person, "limits", chosen)
    return limits


def _standard_output(
    drive: Drive, as_json: bool, say: Callable[[str], None]
) -> AbstractContextManager[None]:
    if as_json or not sys.stdout.isatty():
        return lines.printing(drive.bulletin, lines.as_json if as_json else lines.as_words, say)
    from seatbeat.monitor.terminal import showing  # rich is slow to import

    return showing(drive)


@contextmanager
def _driving(drive: Drive) -> Iterator[None]:
    """Tick the drive, and finish it so that a failure does not pass for the end of the trip."""
    done = threading.Event()

    def tick() -> None:
        while not done.wait(TICK_S):
            drive.tick()

    threading.Thread(target=tick, daemon=True).start()
    failure = None
    try:
        yield
    except Exception as error:
        failure = str(error) or repr(error)
        raise
    finally:
        done.set()
        drive.finish(failure)
