"""Tables of RR intervals, beat times or samples, of any length and with or without a header.

`layout` finds the rows and columns, `apps` adds what an app's own header says, `meaning` decides
what the columns hold, and `beats` or `waveforms` reads them through `numbers`.
"""

from dataclasses import replace
from pathlib import Path

from seatbeat.files.options import ReadOptions
from seatbeat.files.series import apps, beats, layout, meaning, waveforms
from seatbeat.recording.signals import Recording


def read(path: Path, options: ReadOptions) -> Recording:
    sheet = apps.describe(layout.sniff(path, options))
    plan = meaning.decide(sheet, options)
    reader = waveforms if plan.values == "samples" else beats
    recording = reader.read(sheet, plan, options)
    return replace(recording, started=sheet.started or recording.started, synthetic=sheet.synthetic)
