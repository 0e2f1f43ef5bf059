"""Joining cuff readings to a stretch of a recording, and saying how a calibration stands."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from seatbeat.analysis.span import History
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.window import measure
from seatbeat.errors import SeatbeatError
from seatbeat.pressure.inputs.case import TARGETS, Case, history_until, observe
from seatbeat.pressure.personal import readings
from seatbeat.pressure.personal.beliefs import DAY_S
from seatbeat.pressure.personal.model import LEAST_CASES, Personal
from seatbeat.recording.signals import Recording
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading, Stretch
from seatbeat.wording import age

RECALIBRATE_S = 28 * DAY_S


class Summary(NamedTuple):
    """A person's calibration. Pressures are for a stretch like the last one, a day from now."""

    cases: int = 0
    readings: int = 0
    sbp: float | None = None
    dbp: float | None = None
    map: float | None = None
    margin_90_mmhg: float | None = None  # systolic, as are the errors
    feature_weight: float = 0.0
    held_out_mae: float | None = None
    baseline_mae: float | None = None
    calibration_age_s: float | None = None
    synthetic: bool = False


def as_case(stored: cuff.CuffCase) -> Case:
    stretch, pressures = stored.stretch, readings.pressures(list(stored.readings.values()))
    return Case(stretch.inputs, pressures, time_s=stretch.taken.timestamp(), dated=stretch.dated)


def stretch_of(
    recording: Recording, start_s: float = 0.0, history: History | None = None
) -> tuple[Stretch, str | None]:
    """The 360 s from `start_s`, or what there is, and why it has no inputs if it has none."""
    if not 0 <= start_s < recording.duration_s:
        raise SeatbeatError(
            f"{recording.name} lasts {recording.duration_s:.0f} s; give a --start within it"
        )
    history = history or history_until(recording, start_s + WINDOW_S)
    span = history.span(start_s, min(start_s + WINDOW_S, max(history.settled_s, start_s)))
    inputs, problem = observe(measure(span), span)
    started = recording.started
    middle = timedelta(seconds=(span.start_s + span.end_s) / 2)
    taken = started + middle if started else datetime.now(UTC)
    stretch = Stretch(
        taken, started is not None, recording.name, start_s, inputs, recording.synthetic
    )
    return stretch, problem


def add_readings(
    store: Store,
    person: str | None,
    recording: Recording,
    taken: Sequence[Reading],
    start_s: float = 0.0,
) -> list[str]:
    """Store readings for a stretch of a recording, and return what the user should know."""
    stretch, problem = stretch_of(recording, start_s)
    cuff.add_case(store, person, stretch, taken)
    warnings = [poor_signal(recording, problem)] if problem else []
    if recording.person and recording.person != person:
        warnings.append(
            f"{recording.name} is of {recording.person}; if that is someone else, use --remove"
        )
    return warnings + disagreement(taken)


def poor_signal(recording: Recording, problem: str) -> str:
    return f"in {recording.name}, {problem}; the readings count towards the cuff level only"


def disagreement(taken: Sequence[Reading]) -> list[str]:
    if len(taken) < 2 or readings.agree(taken):
        return []
    return [
        f"no two readings lie within {readings.AGREEMENT_MMHG} mmHg of each other; "
        "the closest two are averaged"
    ]


def summarise(store: Store, person: str | None) -> Summary:
    """Fit the person's cases afresh; they are all that is stored of the model."""
    stored = cuff.cases(store, person)
    if not stored:
        return Summary()
    cases, now_s = [as_case(each) for each in stored], datetime.now(UTC).timestamp()
    inputs = next((case.inputs for case in reversed(cases) if case.inputs), {})
    models = [Personal(cases, target) for target in TARGETS]
    sbp, dbp, mean = (m.guess(Case(inputs, time_s=now_s + DAY_S, dated=True)) for m in models)
    return Summary(
        len(stored),
        sum(len(each.readings) for each in stored),
        sbp.mmhg,
        dbp.mmhg,
        mean.mmhg,
        sbp.margin,
        *models[0].standing(inputs),
        max(0.0, now_s - cases[-1].time_s),
        any(each.stretch.synthetic for each in stored),
    )


def describe(now: Summary, before: Summary | None = None) -> list[str]:
    """The calibration in words, with what has changed since `before`."""
    if now.calibration_age_s is None:
        return ["no cuff readings, so no pressure is shown"]

    def figure(name: str, style: str, unit: str = "") -> str:
        new, old = (getattr(each, name) if each and each.cases else None for each in (now, before))
        if old is None or format(old, style) == format(new, style):
            return f"{new:{style}}{unit}"
        return f"{new:{style}}{unit} (was {old:{style}})"

    lines = [
        f"cases: {figure('cases', 'd')}, the last {age(now.calibration_age_s)} old"
        + ("; synthetic data is among them" if now.synthetic else ""),
        f"level: {now.sbp:.0f}/{now.dbp:.0f} mmHg, mean {now.map:.0f}",
        f"90% interval of the systolic tomorrow: ±{figure('margin_90_mmhg', '.0f', ' mmHg')}",
    ]
    if now.held_out_mae is not None:
        lines.append(
            f"held-out error: {figure('held_out_mae', '.1f', ' mmHg')}, "
            f"against {now.baseline_mae:.1f} for the mean cuff reading"
        )
    if now.feature_weight:
        lines.append(f"weight of the features: {figure('feature_weight', '.0%')}")
    else:
        lines.append(
            "estimates only repeat the cuff until features predict held-out readings, "
            f"which takes {LEAST_CASES} or more cases at differing pressures"
        )
    if now.calibration_age_s > RECALIBRATE_S:
        lines.append("it is time to recalibrate")
    return lines
