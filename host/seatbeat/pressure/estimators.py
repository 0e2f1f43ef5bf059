"""What `analyze` and `monitor` ask for a pressure: the person's calibration, or a chosen model."""

import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.estimate import Estimate, Pressure
from seatbeat.analysis.span import Span
from seatbeat.analysis.window import Window
from seatbeat.errors import SeatbeatError
from seatbeat.pressure.inputs import people
from seatbeat.pressure.inputs.case import DEMOGRAPHIC, TARGETS, Case, Guess, Inputs, observe
from seatbeat.pressure.models.saved import Model, load_model
from seatbeat.pressure.models.training import Trained
from seatbeat.pressure.models.verdict import verdict
from seatbeat.pressure.personal.calibration import RECALIBRATE_S, as_case
from seatbeat.pressure.personal.model import Personal
from seatbeat.store import Store, cuff


def choose_estimator(
    recording_started: datetime | None, person: str | None, model_path: Path | None
) -> Estimator:
    """The chosen model, else the person's calibration, else one that says how to calibrate."""
    with Store() as store:
        if model_path:
            return ModelEstimator(
                load_model(model_path), people.demographics(store, person), person
            )
        cases = cuff.cases(store, person)
    if cases:
        return CalibratedEstimator(cases, person, recording_started)
    whose = f" of {person}" if person else ""
    refusal = Estimate(reason=f"no cuff readings{whose} yet; run `{_calibrate_command(person)}`")
    return lambda window, span: refusal


class CuffMark(NamedTuple):
    """A reading that was taken `time_s` into a recording."""

    time_s: float
    sbp: float
    dbp: float


def cuff_marks(estimator: Estimator, duration_s: float) -> list[CuffMark]:
    """The readings of a calibration that fall within its recording."""
    marks = estimator.marks if isinstance(estimator, CalibratedEstimator) else []
    return [mark for mark in marks if 0 <= mark.time_s <= duration_s]


class CalibratedEstimator:
    """The default estimator over one person's stored cases."""

    def __init__(
        self, stored: Sequence[cuff.CuffCase], person: str | None, started: datetime | None
    ) -> None:
        cases = [as_case(each) for each in stored]
        self._models = {target: Personal(cases, target) for target in TARGETS}
        self._command = _calibrate_command(person)
        self._synthetic = any(each.stretch.synthetic for each in stored)
        self._started = started
        self._start_s = (started or datetime.now(UTC)).timestamp()
        self.marks = [
            CuffMark((reading.logged - started).total_seconds(), reading.sbp, reading.dbp)
            for each in stored
            for reading in each.readings.values()
            if started and reading.logged
        ]

    def __call__(self, window: Window, span: Span) -> Estimate:
        inputs, problem = observe(window, span)
        systolic = self._models["sbp"]
        if problem:
            return Estimate(reason=problem)
        if unlike := systolic.out_of_range(inputs):
            return Estimate(reason=f"{unlike}; if this state is usual, run `{self._command}` in it")
        middle_s = (span.start_s + span.end_s) / 2 if self._started else 0.0
        case = Case(inputs, time_s=self._start_s + middle_s, dated=self._started is not None)
        age_s = min(abs(case.time_s - each.time_s) for each in systolic.cases)
        guesses = {target: model.guess(case) for target, model in self._models.items()}
        return _estimate(
            guesses, "default", self._note(systolic.standing(inputs).trust, age_s), age_s
        )

    def _note(self, trust: float, age_s: float) -> str | None:
        notes = []
        if not trust:
            notes.append("it only repeats the cuff: no feature has yet predicted held-out readings")
        if age_s > RECALIBRATE_S:
            notes.append(f"recalibrate with `{self._command}`")
        if self._synthetic:
            notes.append("calibrated on synthetic data")
        return "; ".join(notes) or None


class ModelEstimator:
    """A model of other people, which the user chose."""

    def __init__(self, model: Model, demographics: Inputs, person: str | None) -> None:
        self.model = model
        self._demographics = demographics
        self._note = _model_note(model)
        for predictor in model.targets.values():
            needed = predictor.ranges if isinstance(predictor, Trained) else {}
            if lacking := [name for name in DEMOGRAPHIC if name in needed.keys() - demographics]:
                flags = " ".join(f"--{name} {name.upper()}" for name in lacking)
                raise SeatbeatError(
                    f"the model needs the person's {' and '.join(lacking)}; "
                    f"run `{_calibrate_command(person)} {flags}`"
                )

    def __call__(self, window: Window, span: Span) -> Estimate:
        inputs, problem = observe(window, span)
        if self.model.name == "surface":
            problem = problem or window.gradient_reason
        case = Case(inputs | self._demographics)
        if reason := problem or self.model.targets["sbp"].out_of_range(case.inputs):
            return Estimate(reason=reason)
        guesses = {
            target: predictor.guess(case)
            for target, predictor in self.model.targets.items()
            if not predictor.out_of_range(case.inputs)
        }
        name = "cohort default" if self.model.name == "default" else self.model.name
        return _estimate(guesses, name, self._note, None)


def _model_note(model: Model) -> str:
    note = "not calibrated to this person"
    if held_out := model.held_out.get("sbp"):
        note += (
            f"; on held-out subjects {verdict(held_out['gain_low'], held_out['gain_high'])}, "
            f"MAE {held_out['mae']:.1f} against {held_out['baseline_mae']:.1f} mmHg with no sensor"
        )
    else:
        note += "; its coefficients and interval were typed in, and not validated here"
    return note + ("; fitted on synthetic data" if model.synthetic else "")


def _estimate(
    guesses: dict[str, Guess], model: str, note: str | None, age_s: float | None
) -> Estimate:
    sbp, dbp, mean = (_pressure(guesses[t], model) if t in guesses else None for t in TARGETS)
    return Estimate(sbp, dbp, mean, note=note, calibration_age_s=age_s)


def _pressure(guess: Guess, model: str) -> Pressure:
    mmhg, margin = guess
    return Pressure(round(mmhg, 1), round(mmhg - margin, 1), round(mmhg + margin, 1), model)


def _calibrate_command(person: str | None) -> str:
    return "seatbeat calibrate" + (f" --person {shlex.quote(person)}" if person else "")
