"""One sheet of an Excel or OpenDocument workbook, as the text of a table."""

import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from seatbeat.errors import SeatbeatError
from seatbeat.files import archive, limits
from seatbeat.files.libraries import damage, extra
from seatbeat.files.names import pick, shown
from seatbeat.files.options import ReadOptions
from seatbeat.files.scratch import Scratch
from seatbeat.files.text import first_bytes

XLS_MAGIC = b"\xd0\xcf\x11\xe0"
MARKED_ROWS = 50  # the header is looked for among so many
SERIES_ROWS = 30  # a sheet with fewer holds notes or results, if another has more
_WORKBOOKS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\b[^<>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^<>]*+(?<!/)>")
_ODS_TAG = re.compile(rb"<table:(table-row|(?:covered-)?table-cell|table)(\s[^<>]*)?/?>")
_MEND = "save it again, or as CSV"


def fits(path: Path) -> bool:
    start = first_bytes(path)
    if not start.startswith(archive.ZIP_MAGIC):
        return start.startswith(XLS_MAGIC)
    with damage("this archive or spreadsheet", "copy it again, or save it as CSV"):  # noqa: SIM117
        with zipfile.ZipFile(path) as packed:
            return not _WORKBOOKS.isdisjoint(packed.namelist())


def as_text(
    path: Path, scratch: Scratch, options: ReadOptions, mark: re.Pattern[str] | None
) -> tuple[Path, str]:
    """The sheet with tabs between its cells and a line for each row, and words that name it."""
    calamine = extra("python_calamine", "a spreadsheet")
    with damage("this spreadsheet", _MEND), path.open("rb") as file:
        _check_size(path)
        book = calamine.CalamineWorkbook.from_filelike(file)
        names = book.sheet_names
        if len(names) > 1 and options.part is None:
            names = _likely_sheets(book, mark)
        name = names[pick(names, options.part, "sheets")]
        sheet = book.get_sheet_by_name(name)
        if not sheet.height:
            raise SeatbeatError(f"its sheet {shown(name)} is empty; export it again")
        text = scratch.write_lines("sheet.txt", _lines(sheet, options.decimal == "comma"))
    return text, f"in sheet {shown(name)} of a spreadsheet"


def _likely_sheets(book: Any, mark: re.Pattern[str] | None) -> list[str]:
    filled, likely = [], []
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(nrows=MARKED_ROWS)
        filled += [name] if rows else []
        likely += [name] if (mark.search(str(rows)) if mark else len(rows) >= SERIES_ROWS) else []
    names: list[str] = likely if len(likely) == 1 else book.sheet_names
    return filled if len(filled) == 1 else names


def _lines(sheet: Any, decimal_comma: bool) -> Iterator[str]:
    yield from [""] * sheet.start[0]
    among_numbers = False
    for row in sheet.to_python():
        line = "\t".join(_text(cell, decimal_comma) for cell in row)
        if row == [""] and among_numbers:  # in a lone column, an empty cell is a missing value
            line = "NaN"
        among_numbers = among_numbers or isinstance(row[0], int | float)
        yield line


def _text(cell: object, decimal_comma: bool) -> str:
    if isinstance(cell, int | float):
        text = str(int(cell) if cell % 1 == 0 else cell)
        return text.replace(".", ",") if decimal_comma else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return re.sub(r"[\t\r\n]", " ", str(cell)).replace('"', "'")


def _check_size(path: Path) -> None:
    """The library holds every cell up to the farthest that is filled, so we measure first."""
    limits.check_count(path.stat().st_size, limits.MAX_WORKBOOK_BYTES, "bytes")
    if not zipfile.is_zipfile(path):
        return  # an .xls sheet ends at 65,536 rows and 256 columns
    with zipfile.ZipFile(path) as packed:
        if "xl/workbook.bin" in packed.namelist():
            raise SeatbeatError("this is a binary Excel workbook; save it as .xlsx or CSV")
        size = sum(member.file_size for member in packed.filelist)
        limits.check_count(size, limits.MAX_WORKBOOK_BYTES, "bytes once unpacked")
        archive.check_size(size, path.stat().st_size)
        for name in filter(lambda name: name.endswith(".xml"), packed.namelist()):
            filled = _ods_cells if name == "content.xml" else _xlsx_cells
            rows = columns = 0
            for row, column in filled(packed.read(name)):
                rows, columns = max(rows, row), max(columns, column)
            limits.check_count(rows * columns, limits.MAX_SHEET_CELLS, "cells in a sheet")


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int]]:
    """The last filled row of each column, and that column, both from 1."""
    last_rows: dict[bytes, int] = {}
    for cell in _XLSX_CELL.finditer(xml):
        last_rows[cell[1]] = max(last_rows.get(cell[1], 0), int(cell[2]))
    for letters, row in last_rows.items():
        yield row, sum(26**i * (c - ord("A") + 1) for i, c in enumerate(letters.upper()[::-1]))


def _ods_cells(xml: bytes) -> Iterator[tuple[int, int]]:
    """The row and column of each filled cell. A row or a cell may stand for many like it."""
    row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb"-repeated=[\"'](\d+)", tag[2] or b"")
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in (tag[2] or b""):
                yield row, column
