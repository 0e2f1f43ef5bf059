"""Reading a table whose layout is known."""

from dataclasses import replace

from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import beats, meaning, waveforms
from seatbeat.files.series.layout import Sheet


def read(sheet: Sheet, options: ReadOptions) -> Contents:
    plan = meaning.decide(sheet, options)
    sheet = replace(sheet, rate_hz=plan.rate_hz)
    reader = waveforms if plan.values == "samples" else beats
    return titled(reader.read(sheet, plan, options), sheet)


def titled(contents: Contents, sheet: Sheet) -> Contents:
    """The contents with what the lines above the table say of them."""
    started = sheet.started or contents.recording.started
    recording = replace(contents.recording, started=started, synthetic=sheet.synthetic)
    return replace(contents, recording=recording)
