"""`seatbeat beats`."""

from functools import partial
from typing import TYPE_CHECKING, Any

from seatbeat.cli.common.inputs import Recordings, SourceOption, for_each, say_how_read
from seatbeat.cli.common.output import JsonFlag, print_json, print_table, printable
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.files import ReadOptions
from shared_dsp.clock import US_PER_S
from shared_dsp.records import AFTER_GAP, ARTEFACT, PREMATURE, SOURCE_NAMES

if TYPE_CHECKING:
    from seatbeat.recording.signals import Source


@reads_recordings
def command(
    recordings: Recordings,
    source: SourceOption = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """List every beat, premature ones too.

    Example: seatbeat beats 101.hea --json
    """
    work = partial(_beats, source=source, options=options)
    for_each(recordings, work, _print_as_json if as_json else _show, as_json)


def _beats(name: str, source: "Source | None", options: ReadOptions) -> dict[str, Any]:
    from seatbeat.recording.features import find_beats
    from seatbeat.recording.opening import open_recording

    recording = open_recording(name, options, source)
    beats = find_beats(recording, source)
    return {
        "recording": name,
        "synthetic": recording.synthetic,
        "beats_s": [beat.time_us / US_PER_S for beat in beats],
        "source": [SOURCE_NAMES[beat.source] for beat in beats],
        "premature": [bool(beat.flags & PREMATURE) for beat in beats],
        "artefact": [bool(beat.flags & ARTEFACT) for beat in beats],
        "after_gap": [bool(beat.flags & AFTER_GAP) for beat in beats],
        "quality": [beat.quality for beat in beats],
        "read_as": recording.read_as,
    }


def _print_as_json(found: dict[str, Any]) -> None:
    say_how_read(found["recording"], found["read_as"])
    print_json(found)


def _show(found: dict[str, Any]) -> None:
    say_how_read(found["recording"], found["read_as"])
    times_s = found["beats_s"]
    mark = " (synthetic)" if found["synthetic"] else ""
    print(f"{printable(found['recording'])}{mark}: {len(times_s)} beats")
    rows = (
        (
            f"{time_s:.4f}",
            "-" if found["after_gap"][i] else f"{(time_s - times_s[i - 1]) * 1000:.1f}",
            found["source"][i],
            str(found["quality"][i]),
            " ".join(flag for flag in ("premature", "artefact") if found[flag][i]),
        )
        for i, time_s in enumerate(times_s)
    )
    print_table(("time s", "RR ms", "source", "quality", ""), rows)
