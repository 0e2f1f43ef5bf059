"""The main job with no hardware: a synthetic driver, through the firmware, to a report."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.window import measure
from seatbeat.api import analyze_with
from seatbeat.devices import record
from seatbeat.link import LinkOptions, Listener, RecordOptions
from seatbeat.pressure.estimators import CalibratedEstimator
from seatbeat.pressure.inputs.case import history_until, observe
from seatbeat.pressure.live import STRETCH_S
from seatbeat.recording.opening import open_recording
from seatbeat.store.cuff import CuffCase, Reading, Stretch
from seatbeat.virtual.synthetic import Episode, driver
from seatbeat.virtual.synthetic.cuff import cuff_reading
from seatbeat.virtual.synthetic.physiology import Truth

DRIVE_S = 720
# The pressure climbs all the way. The arrest comes last, since it ends the estimates.
EPISODES = (Episode("strain", 0, 1200), Episode("arrest", 685, 703))
PREMATURE_SHARE = 0.005  # a few, so that the abnormal-value test has something to find
EARLIER_SBP_MMHG = (118, 141, 125, 148, 112, 133)  # on each of the days before, the latest first
CAVEAT = (
    "Real people are not this easy: between days the systolic error was 12.65 mmHg, against "
    "12.94 with the cuff readings alone."
)


class Demo(NamedTuple):
    recording: int  # its id in the store
    analysis: Analysis
    planted_mmhg: list[float]  # the true mean systolic pressure of each window

    def comparison(self) -> str:
        """The estimates beside the pressure that was planted, in a sentence."""
        pairs = [
            (planted, window.estimate.sbp.mmhg)
            for planted, window in zip(self.planted_mmhg, self.analysis.windows, strict=True)
            if window.estimate.sbp
        ]
        if not pairs:
            return "No window has a pressure to compare with the planted one."
        (first, first_guess), (last, last_guess) = pairs[0], pairs[-1]
        return (
            f"The synthetic driver's pressure was made to rise from {first:.0f} to {last:.0f} "
            f"mmHg. The estimate, calibrated on {len(EARLIER_SBP_MMHG)} earlier days, went from "
            f"{first_guess:.0f} to {last_guess:.0f}."
        )


def run_demo(report: Path, link: LinkOptions, listener: Listener) -> Demo:
    """Only the recording is stored: no real person may inherit these cuff readings."""
    drive = driver(DRIVE_S, scenario=EPISODES, premature_share=PREMATURE_SHARE)
    number = record(drive, RecordOptions(link=link), listener)
    recording = open_recording(number)
    started = recording.started or datetime.now(UTC)
    cases = [_earlier_case(days, mmhg, started) for days, mmhg in enumerate(EARLIER_SBP_MMHG, 1)]
    estimator = CalibratedEstimator(cases, None, started)
    analysis = analyze_with(recording, estimator, Limits(), None, report, note=CAVEAT)
    planted = [_planted_mmhg(drive.truth, each.start_s, each.end_s) for each in analysis.windows]
    return Demo(number, analysis, planted)


def _earlier_case(days: int, sbp_mmhg: float, today: datetime) -> CuffCase:
    """The driver at rest so many days ago, with the cuff reading that ended the rest."""
    rest = driver(STRETCH_S, seed=days, sbp_mmhg=sbp_mmhg)
    span = history_until(rest, STRETCH_S).span(0, STRETCH_S)
    inputs = observe(measure(span), span).inputs
    stretch = Stretch(today - timedelta(days=days), inputs=inputs, synthetic=True)
    return CuffCase(days, stretch, {days: Reading(*cuff_reading(rest.truth, STRETCH_S, days))})


def _planted_mmhg(truth: Truth, start_s: float, end_s: float) -> float:
    within = (start_s <= truth.beat_s) & (truth.beat_s < end_s)
    return float(truth.sbp_mmhg[within].mean())
