"""`seatbeat export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from seatbeat.cli.common.inputs import SourceOption, say_how_read
from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json, printable
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions


@reads_recordings
def command(
    recording: Annotated[
        str, typer.Argument(metavar="RECORDING", help="A file, or the id of a stored recording.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Its ending picks the format: .csv, .txt (RR for Kubios), .edf or .hea (WFDB).",
        ),
    ],
    table: Annotated[
        Literal["beats", "samples", "windows"] | None,
        typer.Option(help="What a CSV file gets a row for; beats if left out."),
    ] = None,
    person: Annotated[
        str | None, typer.Option(metavar="NAME", help="For windows: whose cuff readings to use.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For windows: a model from `seatbeat fit`.")
    ] = None,
    source: SourceOption = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Write a recording as CSV, RR text for Kubios, EDF+ or WFDB with beat annotations.

    Example: seatbeat export 1 -o drive.edf
    """
    from seatbeat import api, export
    from seatbeat.recording.opening import open_recording

    kind = export.format_of(output)
    if table and kind != "csv":
        raise SeatbeatError("--table is for CSV; leave it out, or end the file's name in .csv")
    if (person or model) and table != "windows":
        raise SeatbeatError("only windows have a pressure; add --table windows")
    check_outputs(None, output, inputs=[recording, model])

    files = [output]
    if table == "windows":
        analysis = api.analyze(
            recording, person=person, model=model, source=source, options=options
        )
        export.write_windows(output, analysis)
        synthetic, read_as = analysis.synthetic, analysis.read_as
    else:
        opened = open_recording(recording, options, source)
        synthetic, read_as = opened.synthetic, opened.read_as
        if table == "samples":
            export.write_waveforms(output, opened)
        else:
            files = export.write_recording(output, opened, source)

    names = [str(file) for file in files]
    say_how_read(recording, read_as)
    if as_json:
        written = {"recording": recording, "format": kind, "files": names, "synthetic": synthetic}
        print_json(written | {"read_as": read_as})
    else:
        print(printable(f"Wrote {', '.join(names)}{' (synthetic)' if synthetic else ''}"))
