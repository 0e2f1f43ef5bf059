"""Cohort files, and the cases that their recordings give."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from seatbeat import parallel
from seatbeat.analysis.span import History
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.window import measure
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.tables import Row, Table, read_table
from seatbeat.pressure import readings
from seatbeat.pressure.inputs import Case, Inputs, history_until, observe
from seatbeat.pressure.people import AGE_YEARS, sex_code
from seatbeat.pressure.pulses import PulseSeries
from seatbeat.pressure.reference import arterial_pressures, pressure_channel
from seatbeat.recording import Recording
from seatbeat.sources import MAX_ID_DIGITS, open_recording

MAX_ROWS = 20_000
STRETCH_S = 30.0  # of tracking: the step from one analysis window to the next
MAX_TRACKED_S = 3600.0
LEAST_STRETCHES = 2  # with a sound pressure, in the first half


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


class Sample(NamedTuple):
    """A case, and where it comes from."""

    recording: str
    start_s: float
    case: Case
    problem: str | None  # why the signal allows no pressure


class Halves(NamedTuple):
    """The stretches of one recording, for tracking."""

    first: list[Sample]
    second: list[Sample]


@dataclass
class Cohort:
    samples: list[Sample] = field(default_factory=list)
    halves: list[Halves] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)  # one line for each row that is left out
    synthetic: bool = False


def load_cohort(
    path: Path, options: ReadOptions, *, windows: bool = True, halves: bool = False
) -> Cohort:
    """Read a cohort and measure each recording once, on all cores.

    A folder of WFDB records is a cohort without pressures, which is enough for tracking.
    """
    cohort = Cohort()
    rows = _folder(path, windows) if path.is_dir() else _table(path, options, windows)
    by_source: dict[Path | str, list[Entry]] = {}
    for row in rows:
        if isinstance(row, Entry):
            by_source.setdefault(row.source, []).append(row)
        else:
            cohort.unreadable.append(row)
    groups = list(by_source.values())
    work = partial(_measure, options=options, windows=windows, halves=halves)
    for entries, part in zip(groups, parallel.each(work, groups, "recordings"), strict=True):
        if isinstance(part, SeatbeatError):
            cohort.unreadable += [f"{entry.where}: {part}" for entry in entries]
            continue
        cohort.samples += part.samples
        cohort.halves += part.halves
        cohort.unreadable += part.unreadable
        cohort.synthetic |= part.synthetic
    if not cohort.samples and not cohort.halves:
        raise SeatbeatError(f"no row of the cohort can be used; first, {cohort.unreadable[0]}")
    return cohort


def _folder(path: Path, windows: bool) -> list[Entry | str]:
    headers = sorted(path.glob("*.hea"))
    if windows or not headers:
        raise SeatbeatError(
            f"{path} is a folder; give a cohort file, or WFDB records with --protocol tracking"
        )
    return [Entry(str(path), header.name, header, header.stem, {}) for header in headers]


def _table(path: Path, options: ReadOptions, need_sbp: bool) -> list[Entry | str]:
    """Each row's entry, or what is wrong with it."""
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
    start, age = table.numbers("start_s", required=False), table.numbers("age", required=False)
    sex = table.texts("sex", required=False)

    def read(row: Row) -> Entry:
        name, who = recording.need(row), subject.need(row)
        if need_sbp:
            pressures["sbp"].need(row)
        known = {
            target: x for target, column in pressures.items() if (x := column[row]) is not None
        }
        start_s, years, sex_text = start[row] or 0.0, age[row], sex[row]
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


def _measure(entries: list[Entry], options: ReadOptions, windows: bool, halves: bool) -> Cohort:
    """What one recording adds to the cohort."""
    recording = open_recording(entries[0].source, options)
    needed_s = max(entry.start_s for entry in entries) + WINDOW_S
    history = history_until(recording, max(needed_s, MAX_TRACKED_S) if halves else needed_s)
    part = Cohort(synthetic=recording.synthetic)
    for entry in entries if windows else ():
        if entry.start_s >= recording.duration_s:
            part.unreadable.append(
                f"{entry.where}: {entry.recording} ends at {recording.duration_s:.0f} s; "
                "correct start_s"
            )
            continue
        end_s = min(entry.start_s + WINDOW_S, max(history.settled_s, entry.start_s))
        part.samples.append(_sample(entry, history, end_s))
    if halves:
        try:
            part.halves.append(_halves(entries[0], recording, history))
        except SeatbeatError as error:
            part.unreadable.append(f"{entries[0].where}, for tracking: {error}")
    return part


def _sample(
    entry: Entry, history: History, end_s: float, pulses: PulseSeries | None = None
) -> Sample:
    span = history.span(entry.start_s, end_s)
    inputs, problem = observe(measure(span), span, pulses)
    case = Case(inputs | entry.demographics, entry.pressures, entry.subject)
    return Sample(entry.recording, entry.start_s, case, problem)


def _halves(entry: Entry, recording: Recording, history: History) -> Halves:
    channel = pressure_channel(recording)
    duration_s = min(recording.duration_s, MAX_TRACKED_S)
    pulses = PulseSeries(history.span(0.0, duration_s))
    each_side = int(duration_s / 2 / STRETCH_S)
    halves = Halves([], [])
    for step in range(-each_side, each_side):
        start_s = duration_s / 2 + step * STRETCH_S
        if pressures := arterial_pressures(channel, start_s, start_s + STRETCH_S):
            stretch = replace(entry, start_s=start_s, pressures=pressures)
            sample = _sample(stretch, history, start_s + STRETCH_S, pulses)
            case = replace(sample.case, time_s=start_s, dated=True, by_cuff=False)
            halves[step >= 0].append(sample._replace(case=case))
    if len(halves.first) < LEAST_STRETCHES or not halves.second:
        raise SeatbeatError(
            f"{recording.name} has too little sound pressure signal to track; leave it out"
        )
    return halves
