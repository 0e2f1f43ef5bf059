"""LabChart's text export.

Each block of samples has a header of lines such as `Interval=`, `ExcelDateTime=` and
`ChannelTitle=`. A row may begin with its time and date, and end with a comment after `#`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, dates, limits
from seatbeat.files.contents import Contents
from seatbeat.files.names import pick, ticks_per_s
from seatbeat.files.options import ReadOptions
from seatbeat.files.scratch import Scratch
from seatbeat.files.series import table, waveforms
from seatbeat.files.series.glance import all_lines
from seatbeat.files.series.layout import Sheet

_FIELD = re.compile(r'"?([A-Za-z]+)="?([\t,;]?)(.*)')
_HEADER_LINES = 30
_CHECKED_ROWS = 100
# Between blocks whose starts do not say. It is long enough that no interval spans it.
LEAST_PAUSE_S = 0.1


@dataclass
class _Block:
    fields: dict[str, list[str]] = field(default_factory=dict)
    rows: int = 0
    times: list[str] = field(default_factory=list)  # of its first rows

    @property
    def names(self) -> tuple[str, ...]:
        titles = self.fields.get("ChannelTitle", [])
        ranges = [text.partition(" ")[2] for text in self.fields.get("Range", [])]
        converted = self.fields.get("UnitName", []) + ["*"] * len(titles)
        units = [b if a == "*" else a for a, b in zip(converted, ranges, strict=False)]
        pairs = zip(titles, units + [""] * len(titles), strict=False)
        return tuple(f"{title} ({unit})" if unit else title for title, unit in pairs)

    @property
    def rate_hz(self) -> float:
        text, _, unit = "".join(self.fields.get("Interval", [])[:1]).partition(" ")
        value = _number(text)
        if not value or value < 0:
            raise SeatbeatError("its LabChart header has no Interval; export it again")
        if unit.casefold() in ("hz", "khz"):
            return value * (1000 if unit[0] == "k" else 1)
        return (ticks_per_s(unit) or 1) / value

    @property
    def start_days(self) -> float | None:
        days = _number("".join(self.fields.get("ExcelDateTime", [])[:1]))
        return days if days and dates.is_day_count(days) else None


def fits(lines: list[str]) -> bool:
    keys = {found[1] for found in map(_FIELD.match, lines[:_HEADER_LINES]) if found}
    return {"Interval", "ChannelTitle"} <= keys


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    delimiter = next(f[2] for f in map(_FIELD.match, lines) if f and f[1] == "Interval") or "\t"
    blocks: list[_Block] = []
    with Scratch() as scratch:
        copy = scratch.write_lines(path.name, _samples(path, delimiter, blocks, None, options))
        filled = [block for block in blocks if block.rows]
        if not filled:
            raise SeatbeatError("it has a LabChart header and no samples; export it again")
        settings = {
            (tuple(block.fields.get("ChannelTitle", ())), block.rate_hz) for block in filled
        }
        form = f"LabChart text in {len(filled)} blocks" if filled[1:] else "LabChart text"
        if filled[1:] and (len(settings) > 1 or options.part is not None):
            names = [f"block {number}" for number in range(1, len(filled) + 1)]
            only = pick(names, options.part, "blocks that differ in rate or channels")
            form, filled = f"{names[only]} of LabChart text", [filled[only]]
            at = next(index for index, block in enumerate(blocks) if block is filled[0])
            copy = scratch.write_lines(path.name, _samples(path, delimiter, [], at, options))
        first = filled[0]
        _check_times(first, options)
        sheet = Sheet.declared(copy, first.names, form=form, rate_hz=first.rate_hz)
        started = dates.counted_moment(first.start_days) if first.start_days else None
        sheet = replace(sheet, started=started, pauses=tuple(_pauses(filled)))
        return table.read(sheet, options)


def _samples(
    path: Path, delimiter: str, blocks: list[_Block], only: int | None, options: ReadOptions
) -> Iterator[str]:
    """The channels' cells of each row, of `only` one block or of all. It fills `blocks`."""
    width = leading = 0
    for number, line in enumerate(all_lines(path, options.encoding), 1):
        if found := _FIELD.match(line):
            if not blocks or blocks[-1].rows or found[1] in blocks[-1].fields:
                blocks.append(_Block())
            blocks[-1].fields[found[1]] = cells.split(found[3].rstrip("\t,; "), delimiter)
            width = len(blocks[-1].fields.get("ChannelTitle", ()))
            limits.check_count(width, limits.MAX_CHANNELS, "channels")
        row = [] if found or not blocks else _cells(line, delimiter)
        if not row or only not in (None, len(blocks) - 1):
            yield ""
            continue
        block = blocks[-1]
        if not block.rows:
            leading = len(row) - width  # cells of time and date
        if not width or leading < 0:
            raise SeatbeatError(f"line {number} does not have the channels of its header; mend it")
        block.rows += 1
        if leading and block.rows <= _CHECKED_ROWS:
            block.times.append(row[0])
        row = row[leading:] + [""] * (leading + width - len(row))
        yield "\t".join(cell or "NaN" for cell in row).replace(",", ".")


def _cells(line: str, delimiter: str) -> list[str]:
    line = re.split(r'"?#(?![A-Z])', line)[0].rstrip(f" {delimiter}")
    if not line:
        return []
    if delimiter not in line:
        return line.split()
    return cells.split(line, delimiter) if '"' in line else line.split(delimiter)


def _pauses(blocks: list[_Block]) -> Iterator[tuple[int, float]]:
    row = 0
    for before, block in pairwise(blocks):
        row += before.rows
        apart_s = 0.0
        if before.start_days and block.start_days:
            apart_s = (block.start_days - before.start_days) * limits.DAY_S
        yield row, max(apart_s - before.rows / before.rate_hz, LEAST_PAUSE_S)


def _check_times(block: _Block, options: ReadOptions) -> None:
    times_s = [_number(text) for text in block.times]
    if len(times_s) > 1 and times_s[0] is not None and times_s[-1] and times_s[-1] > times_s[0]:
        timed_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
        waveforms.check_rates(block.rate_hz, timed_hz, "its times", options)


def _number(text: str) -> float | None:
    return cells.number(text.replace(",", "."), "point")
