"""What `seatbeat calibrate` prints: a person's calibration, and the list of readings."""

from typing import Any

from seatbeat.cli.common.output import print_json, print_table, printable
from seatbeat.pressure.personal import calibration
from seatbeat.store import Store, cuff
from seatbeat.wording import MISSING, UNNAMED, clock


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
    print(f"Calibration of {printable(person or UNNAMED)}")
    for line in calibration.describe(now, before):
        print(f"  {line}")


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
