"""The rows of a cohort file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.names import ticks_per_s
from seatbeat.files.tables import Row, Table, read_table
from seatbeat.pressure.inputs.case import Inputs
from seatbeat.pressure.inputs.people import AGE_YEARS, sex_code
from seatbeat.pressure.personal import readings
from seatbeat.recording.opening import MAX_ID_DIGITS

MAX_ROWS = 20_000


@dataclass(frozen=True)
class Entry:
    """One row of a cohort."""

    where: str  # the file and line, for messages
    recording: str  # as the row gives it
    source: Path | str  # a file, or the id of a stored recording
    subject: str
    pressures: dict[str, float]
    start_s: float = 0.0
    demographics: Inputs = field(default_factory=dict)


def read_entries(path: Path, options: ReadOptions, need_sbp: bool) -> list[Entry | str]:
    """Each row's entry, or what is wrong with it.

    A folder of WFDB records is a cohort without pressures, which is enough for tracking.
    """
    return _folder(path, need_sbp) if path.is_dir() else _table(path, options, need_sbp)


def _folder(path: Path, need_sbp: bool) -> list[Entry | str]:
    headers = sorted(path.glob("*.hea"))
    if need_sbp or not headers:
        raise SeatbeatError(
            f"{path} is a folder; give a cohort file, or WFDB records with --protocol tracking"
        )
    return [Entry(str(path), header.name, header, header.stem, {}) for header in headers]


def _table(path: Path, options: ReadOptions, need_sbp: bool) -> list[Entry | str]:
    table = read_table(path, options, key=("recording",))
    if len(table.rows) > MAX_ROWS:
        raise SeatbeatError(f"{path} has over {MAX_ROWS} rows; split it")
    read = _row_reader(table, need_sbp)
    rows: list[Entry | str] = []
    for row in table.rows:
        try:
            rows.append(read(row))
        except SeatbeatError as error:
            rows.append(str(error))
    return rows


def _row_reader(table: Table, need_sbp: bool) -> Callable[[Row], Entry]:
    recording, subject = table.texts("recording"), table.texts("subject")
    pressures = {
        "sbp": table.numbers("sbp", "systolic", required=need_sbp),
        "dbp": table.numbers("dbp", "diastolic", required=False),
        "map": table.numbers("map", required=False),
    }
    start = table.numbers("start_s", "start", "start time", "start minutes", required=False)
    start_per_s = ticks_per_s(start.name or "") or 1.0
    age = table.numbers("age", required=False)
    sex = table.texts("sex", required=False)
    spellings: dict[str, str] = {}

    def read(row: Row) -> Entry:
        name, who = recording.need(row), subject.need(row)
        who = spellings.setdefault(who.casefold(), who)  # or one person would leak as two
        if need_sbp:
            pressures["sbp"].need(row)
        known = {
            target: x for target, column in pressures.items() if (x := column[row]) is not None
        }
        start_s, years, sex_text = (start[row] or 0.0) / start_per_s, age[row], sex[row]
        try:
            _check(known, start_s, years)
            demographics = {"sex": sex_code(sex_text)} if sex_text else {}
        except SeatbeatError as error:
            raise table.error(row, str(error)) from None
        if years is not None:
            demographics["age"] = years
        where = f"{table.path}, line {row.line}"
        return Entry(where, name, _source(table.path, name), who, known, start_s, demographics)

    return read


def _check(pressures: dict[str, float], start_s: float, years: float | None) -> None:
    if "sbp" in pressures:
        readings.check_range("systolic", pressures["sbp"], readings.SBP_MMHG)
    for target, name in (("dbp", "diastolic"), ("map", "mean")):
        if target in pressures:
            readings.check_range(name, pressures[target], (1, readings.SBP_MMHG[1]))
    if pressures.get("dbp", 0) > pressures.get("sbp", float("inf")):
        raise SeatbeatError("sbp is below dbp; swap them")
    if start_s < 0:
        raise SeatbeatError("start_s is negative; count it from the start of the recording")
    if years is not None and not AGE_YEARS[0] <= years <= AGE_YEARS[1]:
        raise SeatbeatError(f"an age of {years:g} is impossible; give it in years")


def _source(cohort: Path, name: str) -> Path | str:
    """A path counts from the cohort file. A number that names no file is a stored recording."""
    file = cohort.parent / name.replace("\\", "/")
    is_id = name.isdecimal() and len(name) <= MAX_ID_DIGITS
    return name if is_id and not (file.is_file() or file.with_suffix(".hea").is_file()) else file
