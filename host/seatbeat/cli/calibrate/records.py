"""The parts of `seatbeat calibrate` that need no device: a cuff's log, and the list of readings."""

from pathlib import Path
from typing import Any

from seatbeat.cli.common.output import print_json, print_table, printable
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.pressure.personal import calibration, cuff_log
from seatbeat.recording.signals import Recording
from seatbeat.store import Store, cuff
from seatbeat.wording import MISSING, clock


def import_log(
    store: Store, person: str | None, path: Path, recording: Recording | None, options: ReadOptions
) -> tuple[cuff_log.Imported, str]:
    """Match a log to one recording, or to all of the person's. Also say how it was read."""
    if recording and not recording.started:
        raise SeatbeatError(f"{recording.name} has no start time; give its readings with --cuff")
    log, refused, read_as = cuff_log.read_log(path, options, person)
    own = (store.recording(e.id) for e in store.entries() if (e.person or None) == person)
    outcome = cuff_log.import_log(store, person, log, [recording] if recording else list(own))
    if not outcome.matched:
        whose = recording.name if recording else f"a recording of {_name(person)}"
        times = [f"{each.logged.astimezone():%Y-%m-%d %H:%M}" for each in log if each.logged]
        raise SeatbeatError(
            f"no reading of {path} ({times[0]} to {times[-1]}, local time) lies within "
            f"{cuff_log.MATCH_S / 60:.0f} min of {whose}; check the cuff's clock, and --person"
        )
    outcome.warnings[:0] = refused
    return outcome, read_as


def show_readings(store: Store, person: str | None, as_json: bool) -> None:
    """One person's readings and calibration, or everyone's."""
    people = [person] if person else cuff.people(store)
    if not people and not as_json:
        print("No cuff readings yet; `seatbeat calibrate` takes some.")
    for each in people:
        summary, rows = calibration.summarise(store, each), _rows(store, each)
        if as_json:
            print_json({"person": each} | summary._asdict() | {"list": rows})
            continue
        show_summary(each, summary)
        if rows:
            print()
            print_table(("id", "case", "taken", "mmHg", "recording", "from", ""), map(_cells, rows))
            print()


def show_summary(
    person: str | None, now: calibration.Summary, before: calibration.Summary | None = None
) -> None:
    print(f"Calibration of {printable(_name(person))}")
    for line in calibration.describe(now, before):
        print(f"  {line}")


def _name(person: str | None) -> str:
    return person or "the unnamed person"


def _rows(store: Store, person: str | None) -> list[dict[str, Any]]:
    return [
        {
            "id": number,
            "case": case,
            "taken": (reading.logged or stretch.taken).astimezone().isoformat(),
            "sbp": reading.sbp,
            "dbp": reading.dbp,
            "recording": stretch.recording,
            "start_s": stretch.start_s if stretch.recording else None,
            "has_features": bool(stretch.inputs),
            "synthetic": stretch.synthetic,
        }
        for case, stretch, readings in cuff.cases(store, person)
        for number, reading in readings.items()
    ]


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    marks = ["level only"] * (not row["has_features"]) + ["synthetic"] * row["synthetic"]
    return (
        str(row["id"]), str(row["case"]), row["taken"][:16].replace("T", " "),
        f"{row['sbp']:.0f}/{row['dbp']:.0f}", row["recording"] or MISSING, clock(row["start_s"]),
        ", ".join(marks),
    )  # fmt: skip
