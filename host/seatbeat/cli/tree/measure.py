"""`seatbeat tree measure`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from seatbeat.cli.common.flag_groups import takes
from seatbeat.cli.common.inputs import Recordings, for_each, say_how_read
from seatbeat.cli.common.output import check_outputs, print_json
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.cli.tree.options import Outputs, print_headlines, write_columns
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.tree.measured import Beats


class _Measured(NamedTuple):
    recording: str
    channel: str
    synthetic: bool
    beats: "Beats"
    read_as: str | None


@reads_recordings
@takes(out=Outputs)
def measure(
    recordings: Recordings,
    *,
    out: Outputs,
    options: ReadOptions,
) -> None:
    """HD and AI of each beat of a recording's pressure, or else its PPG.

    Example: seatbeat tree measure 101.hea --csv beats.csv
    """
    as_json, csv, report = out
    if (csv or report) and len(recordings) > 1:
        raise SeatbeatError("--csv and --report cover one recording; run it once for each")
    check_outputs(report, csv, inputs=recordings)
    work = partial(_measure, options=options, csv=csv, report=report)
    for_each(recordings, work, _print_as_json if as_json else _show, as_json)


def _measure(name: str, options: ReadOptions, csv: Path | None, report: Path | None) -> _Measured:
    from seatbeat.recording.opening import open_recording
    from seatbeat.tree import measured

    recording = open_recording(name, options, expected="ppg")
    channel = measured.pulse_channel(recording, options)
    try:
        beats = measured.measure(channel)
    except SeatbeatError as error:
        raise SeatbeatError(f"{name}: {error}") from error
    if csv:
        write_columns(csv, _columns(beats), recording.synthetic)
    if report:
        from seatbeat.report.tree_person import write_measured

        write_measured(report, recording, channel, beats, measured.typical_beat(channel))
    return _Measured(name, channel.name, recording.synthetic, beats, recording.read_as)


def _columns(beats: "Beats") -> dict[str, list[Any]]:
    columns = {name: values.tolist() for name, values in beats._asdict().items()}
    return columns | {"reason": beats.reasons()}


def _print_as_json(found: _Measured) -> None:
    from seatbeat.tree.tree_text import median

    say_how_read(found.recording, found.read_as)
    columns = _columns(found.beats)
    rows = zip(*columns.values(), strict=True)
    print_json(
        found._asdict()
        | {
            "hd": median(found.beats.hd),
            "ai_percent": median(found.beats.ai_percent),
            "beats": [dict(zip(columns, row, strict=True)) for row in rows],
        }
    )


def _show(found: _Measured) -> None:
    from seatbeat.tree.tree_text import beat_headlines

    say_how_read(found.recording, found.read_as)
    mark = " (synthetic)" if found.synthetic else ""
    print_headlines(f"{found.recording}{mark}: {found.channel}", beat_headlines(found.beats))
