"""`seatbeat analyze`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seatbeat.cli.common.inputs import Recordings, SourceOption, for_each, say_how_read
from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json, print_table, printable
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.wording import clock

if TYPE_CHECKING:
    from seatbeat.analysis.result import Analysis


@reads_recordings
def command(
    recordings: Recordings,
    person: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose cuff readings and limits to use.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A pressure model from `seatbeat fit`.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a report.")
    ] = None,
    source: SourceOption = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Heart rate, HRV, gradients, pressure and alerts, in 360 s windows every 30 s.

    Example: seatbeat analyze 1 --person ada --report drive.html
    """
    from seatbeat.api import analyze

    if report and len(recordings) > 1:
        raise SeatbeatError("a report covers one recording; run analyze once for each")
    check_outputs(report, inputs=recordings)
    work = partial(
        analyze, person=person, model=model, source=source, options=options, report=report
    )
    for_each(recordings, work, _print_as_json if as_json else show, as_json)
    if report and not as_json:
        print(f"Report: {report}")


def _print_as_json(analysis: "Analysis") -> None:
    say_how_read(analysis.recording, analysis.read_as)
    windows = (window.as_dict() for window in analysis.windows)
    print_json(replace(analysis, windows=[]).as_dict() | {"windows": windows})


def show(analysis: "Analysis") -> None:
    """Print the answer, then the windows and the alerts."""
    from seatbeat.analysis import analysis_text

    say_how_read(analysis.recording, analysis.read_as)
    mark = " (synthetic)" if analysis.synthetic else ""
    print(f"{printable(analysis.recording)}{mark}: {clock(analysis.duration_s)}")
    for label, value, note in analysis_text.headlines(analysis):
        print(f"  {label}: {value}" + (f" ({printable(note)})" if note else ""))
    print()
    print_table(analysis_text.WINDOW_COLUMNS, map(analysis_text.window_row, analysis.windows))
    if analysis.events:
        print()
        print_table(analysis_text.EVENT_COLUMNS, map(analysis_text.event_row, analysis.events))
