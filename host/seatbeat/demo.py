"""The main job with no hardware: a synthetic driver, through the firmware, to a report."""

from datetime import UTC, datetime
from pathlib import Path

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.span import History
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.window import measure
from seatbeat.api import analyze_with
from seatbeat.devices import record
from seatbeat.link import LinkOptions, Listener, RecordOptions
from seatbeat.pressure.estimators import CalibratedEstimator
from seatbeat.pressure.inputs.case import observe
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from seatbeat.recording.signals import Recording
from seatbeat.store.cuff import CuffCase, Reading, Stretch
from seatbeat.virtual.synthetic import driver

DRIVE_S = 600
PREMATURE_SHARE = 0.005  # a few, so that the abnormal-value test has something to find


def run_demo(report: Path, link: LinkOptions, listener: Listener) -> tuple[int, Analysis]:
    """Return the stored recording's id and its analysis."""
    drive = driver(DRIVE_S, premature_share=PREMATURE_SHARE)
    number = record(drive, RecordOptions(link=link), listener)
    recording = open_recording(number)
    truth = drive.truth
    at_rest = truth.beat_s < WINDOW_S
    cuff = Reading(truth.sbp_mmhg[at_rest].mean().round(), truth.dbp_mmhg[at_rest].mean().round())
    return number, analyze_with(recording, _calibrated(recording, cuff), Limits(), None, report)


def _calibrated(recording: Recording, cuff: Reading) -> Estimator:
    """Calibrate on the first window. Nothing is stored: no real person may inherit this reading."""
    span = History.of(extract(recording)).span(0, WINDOW_S)
    inputs, _ = observe(measure(span), span)
    stretch = Stretch(recording.started or datetime.now(UTC), inputs=inputs, synthetic=True)
    return CalibratedEstimator([CuffCase(0, stretch, {0: cuff})], None, recording.started)
