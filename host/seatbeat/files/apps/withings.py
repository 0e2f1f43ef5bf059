"""Withings' signal.csv: a row for each recording, with its rate and all its samples in one cell."""

from dataclasses import replace
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, dates
from seatbeat.files.contents import Contents
from seatbeat.files.names import pick
from seatbeat.files.options import ReadOptions
from seatbeat.files.runs import Runs
from seatbeat.files.series import waveforms
from seatbeat.files.series.glance import all_lines, split
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.packets import values_in
from seatbeat.files.series.spool import Spool

_COLUMNS = {"date", "type", "frequency", "duration", "wearposition", "signal"}
_ROUNDING_S = 1.0  # the duration is in whole seconds


def fits(lines: list[str]) -> bool:
    return _delimiter(lines[0]) is not None


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    delimiter = _delimiter(lines[0])
    names = split(lines[0].casefold(), delimiter)
    rows = (split(line, delimiter) for line in all_lines(path, options.encoding) if "[" in line)
    found = [dict(zip(names, row + [""] * len(names), strict=False)) for row in rows]
    if not found:
        raise SeatbeatError("this Withings export holds no recording; export it again")
    row = found[pick([row["date"] for row in found], options.part, "recordings")]
    samples = values_in(row["signal"])
    rate_hz, duration_s = (cells.number(row[name], "point") for name in ("frequency", "duration"))
    if samples is None or not len(samples):
        raise SeatbeatError("its list of samples is damaged or truncated; export it again")
    if not (rate_hz or options.rate_hz):
        raise SeatbeatError("its frequency is no number; give --rate")
    if rate_hz and duration_s and abs(len(samples) / rate_hz - duration_s) > _ROUNDING_S:
        waveforms.check_rates(rate_hz, len(samples) / duration_s, "its duration", options)
    spool = Spool()
    spool.append(samples)
    # A cuff with a stethoscope exports heart sounds in the same way.
    name = "PCG" if row["type"].casefold().startswith(("pcg", "stetho")) else "ECG"
    sheet = Sheet.declared(path, (name,), form="a Withings export", rate_hz=rate_hz)
    contents = waveforms.contents_of(sheet, {0: spool}, Runs.of(spool.length), None, options)
    started = dates.moment(row["date"], options.date_order)
    return replace(contents, recording=replace(contents.recording, started=started))


def _delimiter(header: str) -> str | None:
    return next((d for d in ",;\t" if set(split(header[:300].casefold(), d)) >= _COLUMNS), None)
