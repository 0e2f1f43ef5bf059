"""The Polar Sensor Logger app: a file for each stream, whose columns have names and units."""

from dataclasses import replace
from pathlib import Path

from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import layout, table

_OPTICAL = "channel 0"  # the first of an optical sensor's, which stand beside its ambient light


def fits(lines: list[str]) -> bool:
    return lines[0].startswith("Phone timestamp;")


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    sheet = layout.sniff(path, options, ";")
    is_optical = "ambient" in sheet.names
    names = [f"PPG {name}" if is_optical and name == _OPTICAL else name for name in sheet.names]
    return table.read(
        replace(sheet, form="a Polar Sensor Logger file", names=tuple(names)), options
    )
