"""The cases that a cohort's recordings give."""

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
from seatbeat.pressure.inputs.case import Case, history_until, observe
from seatbeat.pressure.inputs.pulses import PulseSeries
from seatbeat.pressure.validation.cohort_file import Entry, read_entries
from seatbeat.pressure.validation.reference import arterial_pressures, pressure_channel
from seatbeat.recording.opening import open_recording
from seatbeat.recording.signals import Recording

STRETCH_S = 30.0  # of tracking: the step from one analysis window to the next
MAX_TRACKED_S = 3600.0
LEAST_STRETCHES = 2  # with a sound pressure, in the first half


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
    shared: list[str] = field(default_factory=list)  # recordings that several subjects claim
    synthetic: bool = False


def load_cohort(
    path: Path, options: ReadOptions, *, windows: bool = True, halves: bool = False
) -> Cohort:
    """Read a cohort and measure each recording once, on all cores."""
    cohort = Cohort()
    by_source: dict[Path | str, list[Entry]] = {}
    for row in read_entries(path, options, need_sbp=windows):
        if isinstance(row, Entry):
            by_source.setdefault(row.source, []).append(row)
        else:
            cohort.unreadable.append(row)
    groups = list(by_source.values())
    cohort.shared = [own[0].recording for own in groups if len({e.subject for e in own}) > 1]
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
