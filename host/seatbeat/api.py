"""The Python API, on which the commands of the same names are built."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.result import Analysis, analyze_records
from seatbeat.files import ReadOptions
from seatbeat.pressure.estimators import choose_estimator
from seatbeat.recording.features import ALL_KINDS, extract, find_beats
from seatbeat.recording.opening import RecordingName, open_recording
from seatbeat.recording.signals import Floats, Recording, Source
from seatbeat.store import Store
from shared_dsp.clock import US_PER_S


def beats(
    recording: RecordingName, *, source: Source | None = None, options: ReadOptions | None = None
) -> Floats:
    """The time in seconds of every beat of a file or a stored recording, premature ones too.

    Without `source`, the microphone stands in wherever the ECG fails, as on the board.
    """
    found = find_beats(open_recording(recording, options, source), source)
    return np.array([beat.time_us for beat in found]) / US_PER_S


def analyze(
    recording: RecordingName,
    *,
    person: str | None = None,
    model: str | PathLike[str] | None = None,
    source: Source | None = None,
    options: ReadOptions | None = None,
    report: str | PathLike[str] | None = None,
) -> Analysis:
    """Windows and events of a file or a stored recording; with `report`, an HTML file too.

    A pressure needs cuff readings of `person`, by default the recording's own, or a `model` file.
    """
    opened = open_recording(recording, options, source)
    person = person or opened.person
    estimator = choose_estimator(opened.started, person, Path(model) if model else None)
    with Store() as store:
        limits = Limits.from_dict(store.person_setting(person, "limits"))
    analysis = analyze_with(opened, estimator, limits, source, Path(report) if report else None)
    return replace(analysis, recording=str(recording))


def analyze_with(
    opened: Recording,
    estimator: Estimator,
    limits: Limits,
    source: Source | None,
    report: Path | None,
    note: str | None = None,
) -> Analysis:
    """`note` is a line for the top of the report."""
    batches = extract(opened, (source, "ppg") if source else ALL_KINDS)
    if report is None:
        return analyze_records(opened, batches, estimator, limits)

    from seatbeat.report.drive import DriveReport  # matplotlib is slow to import

    drive = DriveReport(opened)
    analysis = analyze_records(opened, drive.keeping(batches), estimator, limits)
    drive.write(report, analysis, estimator, note)
    return analysis
