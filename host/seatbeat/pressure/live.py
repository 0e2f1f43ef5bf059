"""A calibration that takes readings during a drive, and says when the next is due."""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.estimate import Estimate
from seatbeat.analysis.span import History, Span
from seatbeat.analysis.window import Window, measure
from seatbeat.errors import SeatbeatError
from seatbeat.link import Listener, Preview, Started, Status
from seatbeat.link.cuff import Cuff
from seatbeat.pressure.estimators import choose_estimator
from seatbeat.pressure.inputs.case import Inputs, Observed, observe
from seatbeat.pressure.personal import due, readings
from seatbeat.recording.signals import Record
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading, Stretch
from shared_dsp.records import Contact

STRETCH_S = 120.0  # before a reading: the stop itself, and little of the driving before it
MOST_BEHIND_S = 30.0  # a signal that lags further behind a reading says nothing of it
KEPT_S = 600.0  # of signal, for a reading that reaches the host late


class LiveCalibration:
    """An estimator for one recording. Call it from one thread at a time."""

    def __init__(
        self, started: Started, person: str | None, model_path: Path | None, limits: Limits
    ) -> None:
        self._started, self._person, self._model_path = started, person, model_path
        self._limits = limits
        self._doubt: str | None = None
        self._refit()

    def __call__(self, window: Window, span: Span) -> Estimate:
        estimate = self._estimator(window, span)
        inputs: Inputs = observe(window, span).inputs
        self._doubt = due.doubt(self._cases, inputs, estimate.sbp, self._limits)
        return estimate

    def add(
        self, reading: Reading, history: History, time_s: float, synthetic: bool = False
    ) -> str | None:
        """Store a reading taken at `time_s`, and refit. Returns what the user should know."""
        warning = store_reading(self._started, self._person, reading, history, time_s, synthetic)
        self._refit()
        if self._model_path:
            return "the reading is stored, but the pressure comes from --model, which ignores it"
        return warning

    def cuff_due(self, now_s: float) -> str | None:
        """Why a reading would tell much now, or None. A chosen model has no use for one."""
        if self._model_path:
            return None
        now = self._started.started + timedelta(seconds=now_s)
        return due.reason(self._cases, now, self._doubt)

    def _refit(self) -> None:
        self._estimator = choose_estimator(self._started.started, self._person, self._model_path)
        with Store() as store:
            self._cases = [case.stretch for case in cuff.cases(store, self._person)]
        self._doubt = None


def store_reading(
    started: Started,
    person: str | None,
    reading: Reading,
    history: History,
    time_s: float,
    synthetic: bool,
) -> str | None:
    """Make a case of a reading and the signal before it. Returns what the user should know."""
    readings.checked(reading.sbp, reading.dbp)
    end_s = min(time_s, history.settled_s)
    span = history.span(max(0.0, end_s - STRETCH_S), end_s)
    late = time_s - end_s > MOST_BEHIND_S
    inputs, problem = Observed({}, "no signal has come") if late else observe(measure(span), span)
    taken = started.started + timedelta(seconds=time_s)
    stretch = Stretch(
        taken,
        recording=f"recording {started.recording}",
        start_s=max(0.0, time_s - STRETCH_S),
        inputs=inputs,
        synthetic=synthetic or started.synthetic,
    )
    with Store() as store:
        cuff.add_case(store, person, stretch, [reading._replace(logged=taken)])
    return problem and f"{problem}, so the reading counts towards the cuff level only"


class CuffLogger(Listener):
    """Stores a cuff's readings during a recording, and passes all else on to `listener`."""

    def __init__(
        self, listener: Listener, source: Cuff, person: str | None, say: Callable[[str], None]
    ) -> None:
        self._listener, self._source, self._person, self._say = listener, source, person, say
        self._history = History()
        self._started: Started | None = None
        self.stored = 0

    def started(self, started: Started) -> None:
        self._started = started
        self._listener.started(started)

    def records(self, records: list[Record]) -> None:
        self._listener.records(records)
        self._history.add(records)
        if any(type(record) is Contact for record in records):
            self._history.forget(self._history.settled_s - KEPT_S)
            self._poll()

    def status(self, status: Status) -> None:
        self._listener.status(status)

    def preview(self, preview: Preview) -> None:
        self._listener.preview(preview)

    def link(self, up: bool, reason: str) -> None:
        self._listener.link(up, reason)
        self._poll()

    def note(self, text: str) -> None:
        self._listener.note(text)

    def _poll(self) -> None:
        if not (started := self._started):
            return
        history = self._history
        for time_s, reading, note, synthetic in self._source.poll(
            started.started, history.settled_s
        ):
            notes = [note]
            if reading:
                try:
                    warning = store_reading(
                        started, self._person, reading, history, time_s, synthetic
                    )
                except SeatbeatError as error:
                    notes = [f"the cuff's reading is not used: {error}"]
                else:
                    self.stored += 1
                    notes = [f"cuff reading {reading} stored", note, warning]
            self._say("; ".join(filter(None, notes)))
