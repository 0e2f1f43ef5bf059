"""`seatbeat recordings`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from seatbeat.cli.common.output import JsonFlag, print_json, print_table, printable
from seatbeat.errors import SeatbeatError
from seatbeat.wording import MISSING, clock

if TYPE_CHECKING:
    from seatbeat.store import Entry

COLUMNS = ("id", "started", "length", "beats", "person", "device", "")


def command(
    person: Annotated[str | None, typer.Option(metavar="NAME", help="Only this person's.")] = None,
    delete: Annotated[
        list[int] | None,
        typer.Option(metavar="ID", help="Delete this recording for good. May be repeated."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the stored recordings, or delete some.

    Example: seatbeat recordings --person ada
    """
    from seatbeat.store import Store

    with Store() as store:
        if delete:
            # Look them all up first, so that one mistyped id deletes nothing.
            doomed = [store.entry(number) for number in dict.fromkeys(delete)]
            if others := [entry.id for entry in doomed if person not in (None, entry.person)]:
                raise SeatbeatError(f"recording {others[0]} is not of {person}; check its id")
            for entry in doomed:
                store.delete_recording(entry.id)
                if as_json:
                    print_json({"deleted": entry.id})
                else:
                    print(f"Deleted recording {entry.id}.")
            return
        entries = [entry for entry in store.entries() if person in (None, entry.person)]
    if as_json:
        for entry in entries:
            print_json(_as_dict(entry))
    elif entries:
        print_table(COLUMNS, map(_row, entries))
    elif person:
        print(f"No recordings of {printable(person)}. `seatbeat recordings` lists everyone's.")
    else:
        print("No recordings yet. `seatbeat record virtual --seconds 400` makes a synthetic one.")


def _as_dict(entry: "Entry") -> dict[str, Any]:
    return {
        "recording": entry.id,
        "started": entry.started.isoformat(),
        "duration_s": entry.duration_s,
        "beats": entry.beats,
        "person": entry.person,
        "device": entry.device,
        "synthetic": entry.synthetic,
        "closed": entry.closed,
    }


def _row(entry: "Entry") -> tuple[str, ...]:
    marks = ["synthetic"] * entry.synthetic + ["not closed"] * (not entry.closed)
    return (
        str(entry.id),
        f"{entry.started.astimezone():%Y-%m-%d %H:%M}",
        clock(entry.duration_s),
        str(entry.beats),
        entry.person or MISSING,
        entry.device,
        ", ".join(marks),
    )
