"""`seatbeat calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from seatbeat.cli.common.cuff_options import CuffDevice, CuffUser
from seatbeat.cli.common.device_options import DeviceArgument, Person, Runtime, Speed, Via
from seatbeat.cli.common.inputs import say_how_read
from seatbeat.cli.common.output import JsonFlag, complain, print_json
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.pressure.personal.calibration import Summary

Cuffs = Annotated[
    list[str] | None,
    typer.Option("--cuff", metavar="SYS/DIA", help="A reading, in place of a prompt; repeat it."),
]
RecordingFlag = Annotated[
    str | None,
    typer.Option("--recording", metavar="RECORDING", help="Calibrate on this, not on a device."),
]
Start = Annotated[
    float | None,
    typer.Option("--start", metavar="S", help="Where the readings' 360 s begin in it [0]."),
]
Log = Annotated[
    Path | None,
    typer.Option(
        "--csv", metavar="FILE", help="A home cuff's log, to match to recordings by time."
    ),
]
Listing = Annotated[bool, typer.Option("--list", help="Show the readings and the calibration.")]
Removals = Annotated[
    list[int] | None, typer.Option("--remove", metavar="ID", help="Remove a reading; repeat it.")
]
Age = Annotated[
    int | None,
    typer.Option("--age", min=0, max=120, metavar="YEARS", help="For models that need it."),
]
Sex = Annotated[Literal["f", "m"] | None, typer.Option("--sex", help="For models that need it.")]
Send = Annotated[
    bool, typer.Option("--send", help="Send the person's settings to the board, with no session.")
]


@reads_recordings
def command(
    device: DeviceArgument = None,
    person: Person = None,
    cuffs: Cuffs = None,
    cuff_device: CuffDevice = None,
    cuff_user: CuffUser = None,
    recording: RecordingFlag = None,
    start_s: Start = None,
    log: Log = None,
    listing: Listing = False,
    removals: Removals = None,
    age: Age = None,
    sex: Sex = None,
    send: Send = False,
    via: Via = None,
    runtime: Runtime = None,
    speed: Speed = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Teach seatbeat a person's pressure with a cuff.

    By itself it guides a session with a live board: a reading, six minutes at rest, a reading.
    With --recording or --csv it asks nothing, and talks to a board only if a DEVICE is named.

    Example: seatbeat calibrate --person ada --recording 1 --cuff 121/79 --cuff 118/77
    """
    from seatbeat.cli.calibrate import records
    from seatbeat.cli.calibrate.guide import terminal_guide
    from seatbeat.devices.cuff import open_cuff
    from seatbeat.link import LinkOptions
    from seatbeat.pressure import session
    from seatbeat.pressure.inputs import people
    from seatbeat.pressure.personal import calibration, cuff_log, readings
    from seatbeat.recording.opening import open_recording
    from seatbeat.store import Store, cuff

    profile = age is not None or sex is not None
    _check_flags(
        {"--list": listing, "--remove": removals, "--csv": log, "--cuff": cuffs}
        | {"--recording": recording, "--start": start_s is not None, "--send": send}
        | {"DEVICE": device, "--age or --sex": profile}
        | {"--cuff-device": cuff_device, "--cuff-user": cuff_user is not None}
    )
    given = [readings.parse(text) for text in cuffs or ()]
    link = LinkOptions(via, runtime, speed, reading=options)
    opened = open_recording(recording, options) if recording else None
    person = person or (opened and opened.person) or None
    live = not (recording or log or removals or send) and bool(
        device or cuffs or cuff_device or not profile
    )
    outcome: dict[str, Any] = {"warnings": [], "settings": None}
    read_as: dict[object, str | None] = {recording: opened.read_as} if opened else {}
    with Store() as store:
        if listing:
            records.show_readings(store, person, as_json)
            return
        before = calibration.summarise(store, person)
        if profile:
            people.set_profile(store, person, age, sex)
        if removals:
            cuff.remove_readings(store, person, removals)
        elif log:
            imported, read_as[log] = cuff_log.import_file(store, person, log, opened, options)
            outcome |= vars(imported)
        elif opened:
            outcome["warnings"] = calibration.add_readings(
                store, person, opened, given, start_s or 0
            )
        elif live:
            with open_cuff(cuff_device, cuff_user, person, device, link, guided=True) as source:
                guide = terminal_guide(source if cuff_device else None)
                device, outcome["warnings"] = session.run_session(
                    store, person, device, link, given, guide
                )
        now = calibration.summarise(store, person)
        for name, words in read_as.items():
            say_how_read(name, words)
        outcome["read_as"] = ". ".join(filter(None, read_as.values())) or None
        _tell(person, now, before, outcome, as_json)
        if send or device:
            outcome["settings"] = session.send_settings(store, person, device, link)
    if as_json:
        print_json({"person": person} | now._asdict() | {"before": before._asdict()} | outcome)
    elif settings := outcome["settings"]:
        print("The board reads back " + ", ".join(f"{k} = {v}" for k, v in settings.items()))


def _tell(
    person: str | None, now: "Summary", before: "Summary", outcome: dict[str, Any], as_json: bool
) -> None:
    """Say what changed before a board is tried, since that may fail."""
    from seatbeat.cli.calibrate.records import show_summary

    for warning in outcome["warnings"]:
        complain(warning)
    if as_json:
        return
    if "matched" in outcome:
        matched = f"{outcome['matched']} reading{'s' * (outcome['matched'] > 1)}"
        print(f"{matched} matched a recording, {outcome['unmatched']} did not")
    show_summary(person, now, before)


def _check_flags(flags: dict[str, object]) -> None:
    """Refuse a flag that would otherwise be ignored."""
    given = {name for name, value in flags.items() if value}
    for alone in given & {"--list", "--remove"}:
        if others := sorted(given - {alone}):
            raise SeatbeatError(f"{alone} does not go with {others[0]}; run them one at a time")
    if "--cuff-user" in given and "--cuff-device" not in given:
        raise SeatbeatError("--cuff-user is for a cuff; name it with --cuff-device ble:ADDRESS")
    if "--cuff-device" in given and (
        others := sorted(given & {"--cuff", "--csv", "--recording", "--send"})
    ):
        raise SeatbeatError(f"--cuff-device is for a live session; leave out {others[0]}")
    if "--csv" in given and (others := sorted(given & {"--cuff", "--start"})):
        raise SeatbeatError(f"--csv has its own readings and times; leave out {others[0]}")
    if "--recording" in given and not given & {"--cuff", "--csv"}:
        raise SeatbeatError("--recording needs readings; give --cuff 120/80, or --csv FILE")
    if "--start" in given and "--recording" not in given:
        raise SeatbeatError("--start is a time within a recording; give --recording too")
    if {"--send", "--cuff"} <= given and "--recording" not in given:
        raise SeatbeatError("a live session sends the settings anyway; leave out --send")
