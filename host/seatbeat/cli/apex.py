"""`seatbeat apex`."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from seatbeat.cli.common.inputs import Recordings, for_each, say_how_read
from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json, print_table, printable
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.wording import clock

if TYPE_CHECKING:
    from seatbeat.apex.curve import CurveFit
    from seatbeat.apex.findings import Examination
    from seatbeat.apex.gain import Gain

MAX_ROWS = 60


@dataclass(frozen=True)
class _Request:
    person: str | None
    pcg: str | None
    bare: str | None
    export: Path | None
    report: Path | None
    options: ReadOptions


class _Result(NamedTuple):
    name: str
    person: str | None
    found: "Examination"
    gain: "Gain | None"
    read_as: str | None


@reads_recordings
def command(
    recordings: Recordings,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a report.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also write the CAB and CAS bands.")
    ] = None,
    bare: Annotated[
        str | None,
        typer.Option(metavar="RECORDING", help="One without the pack, to give the pack's gain."),
    ] = None,
    pcg: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The PCG's channel, if its name does not tell."),
    ] = None,
    person: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose BF curve to use or fit.")
    ] = None,
    fit_curve: Annotated[
        bool, typer.Option("--fit-curve", help="Fit the person's BF curve to these, and keep it.")
    ] = False,
    send: Annotated[bool, typer.Option("--send", help="Send that curve to the board.")] = False,
    device: Annotated[
        str | None,
        typer.Option("--device", metavar="DEVICE", help="Which board [the one found]."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Boundary frequency (BF), apex beat, heart sounds and waveform type, from the microphone.

    Example: seatbeat apex chest.wav --report apex.html
    """
    if len(recordings) > 1 and (report or export or bare):
        raise SeatbeatError("--report, --export and --bare cover one recording; run once for each")
    if (send or device) and not (send and fit_curve):
        raise SeatbeatError("to give a board a BF curve, use --fit-curve and --send together")
    if export and export.suffix.lower() != ".csv":
        raise SeatbeatError(f"the bands are written as CSV; name a .csv file, not {export}")
    check_outputs(report, export, inputs=[*recordings, bare])
    work = partial(_examine, request=_Request(person, pcg, bare, export, report, options))
    show = _print_as_json if as_json else _show
    if fit_curve:
        # The curve rests on every recording, so a refused one leaves the kept curve as it is.
        results: list[_Result] = []
        for_each(recordings, work, results.append, as_json=False)
        fit = _fit(results)
        for result in results:
            show(result, fit if as_json or result is results[-1] else None)
        if send:
            _send(fit, device, quiet=as_json)
    else:
        for_each(recordings, work, show, as_json)
    for label, path in (("Bands", export), ("Report", report)):
        if path and not as_json:
            print(f"{label}: {printable(str(path))}")


def _examine(name: str, request: _Request) -> _Result:
    from seatbeat.apex.bands import write_bands
    from seatbeat.apex.channels import pack_channel, with_pcg
    from seatbeat.apex.curve import saved_curve
    from seatbeat.apex.examine import examine
    from seatbeat.apex.gain import measure_gain
    from seatbeat.recording.opening import open_recording

    options = request.options
    recording = open_recording(name, options, expected="mic")
    if request.pcg:
        other = open_recording(name, replace(options, channel=request.pcg, signal="pcg"))
        recording = with_pcg(recording, other.channel("pcg"))
    person = request.person or recording.person
    gain = None
    if request.bare:
        bare = open_recording(request.bare, options, expected="mic")
        gain = measure_gain(pack_channel(recording), pack_channel(bare))
    found = examine(recording, saved_curve(person))
    if request.export:
        write_bands(request.export, pack_channel(recording), found.bf_of)
    if request.report:
        from seatbeat.report.apex import write_apex_report

        write_apex_report(request.report, recording, found, gain)
    return _Result(name, person, found, gain, recording.read_as)


def _fit(results: list[_Result]) -> "CurveFit":
    from seatbeat.apex.curve import fit_curve, save_curve

    people = {result.person for result in results}
    if len(people) > 1:
        raise SeatbeatError("these recordings are of different people; choose one's, or --person")
    fit = fit_curve([pair for result in results for pair in result.found.measurements()])
    save_curve(people.pop(), fit.coefficients)
    return fit


def _send(fit: "CurveFit", device: str | None, quiet: bool) -> None:
    from seatbeat.devices import change_settings

    try:
        change_settings(device, {"bf_curve": list(fit.coefficients)})
    except SeatbeatError as error:
        raise SeatbeatError(f"the curve is kept, but was not sent: {error}") from error
    if not quiet:
        print("The board has stored it.")


def _print_as_json(result: _Result, fit: "CurveFit | None" = None) -> None:
    gain = result.gain and [asdict(band) for band in result.gain.bands]
    extras = {"gain": gain, "fitted_curve": fit and asdict(fit), "read_as": result.read_as}
    say_how_read(result.name, result.read_as)
    print_json({"recording": result.name} | result.found.as_dict() | extras)


def _show(result: _Result, fit: "CurveFit | None" = None) -> None:
    from seatbeat.apex import examination_text

    say_how_read(result.name, result.read_as)
    found = result.found
    mark = " (synthetic)" if found.synthetic else ""
    print(f"{printable(result.name)}{mark}: {clock(found.duration_s)}")
    for label, value, note in examination_text.headlines(found):
        print(f"  {label}: {value}" + (f" ({note})" if note else ""))
    print()
    print_table(
        examination_text.BLOCK_COLUMNS, map(examination_text.block_row, found.blocks[:MAX_ROWS])
    )
    if len(found.blocks) > MAX_ROWS:
        print(f"The first {MAX_ROWS} of {len(found.blocks)} blocks; --json gives them all.")
    if result.gain:
        print()
        print_table(
            examination_text.GAIN_COLUMNS, map(examination_text.gain_row, result.gain.bands)
        )
    if fit:
        print(f"\nKept: {examination_text.curve_words(fit)}")
