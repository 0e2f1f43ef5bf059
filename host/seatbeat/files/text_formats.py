"""Recordings in text: a known app's export by its declared layout, and any other by its values."""

from dataclasses import replace
from pathlib import Path

from seatbeat.files.apps import (
    acqknowledge,
    apple_watch,
    empatica,
    labchart,
    open_signals,
    polar_logger,
    withings,
)
from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.scratch import Scratch
from seatbeat.files.series import events, layout, packets, table, titles
from seatbeat.files.series.glance import first_lines, glance_at

APPS = (labchart, acqknowledge, open_signals, withings, empatica, polar_logger, apple_watch)


def read(path: Path, options: ReadOptions) -> Contents:
    lines = first_lines(path, options.encoding)
    for app in APPS:
        if app.fits(lines):
            contents: Contents = app.read(path, lines, options)
            return contents
    glance = glance_at(lines)
    if event := events.wanted(glance, options):
        with Scratch() as scratch:
            kept = events.keep(path, glance, event, scratch, options)
            options = replace(options, channel=event.channel, encoding=None)
            contents = _read_table(kept, first_lines(kept, None), options)
        return replace(contents, form=f"a log of events, of which {event.shown} is used")
    return _read_table(path, lines, options)


def _read_table(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    glance = glance_at(lines)
    if (column := packets.list_column(glance, options)) is not None:
        return packets.read(path, glance, column, options)
    return table.read(titles.describe(layout.sniff(path, options)), options)
