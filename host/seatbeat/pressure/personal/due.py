"""When a cuff reading would tell most."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.estimate import Pressure
from seatbeat.pressure.inputs.case import Inputs
from seatbeat.pressure.personal.beliefs import FEATURES
from seatbeat.store.cuff import Stretch

JUST_TAKEN = timedelta(minutes=10)  # another so soon would say the same
SAME_NIGHT = timedelta(hours=4)  # midnight does not age a reading
TIMINGS = {
    "pat_ms": "pulse arrival time",
    "first_sound_ms": "first heart sound's delay",
    "rate_bpm": "pulse rate",
}
USUAL_CHANGES = 2  # of a person's own: how far past the calibrated range a timing has left it


def reason(cases: Sequence[Stretch], now: datetime, doubted: str | None) -> str | None:
    """Why to ask for a reading at `now`, given the `doubt` of the latest window."""
    times = [case.taken for case in cases if case.dated]
    nearest = min(times, key=lambda taken: abs(now - taken), default=None)
    if nearest is None or (
        nearest.astimezone().date() != now.astimezone().date() and abs(now - nearest) > SAME_NIGHT
    ):
        return "no cuff reading today"
    return doubted if abs(now - nearest) > JUST_TAKEN else None


def doubt(
    cases: Sequence[Stretch], inputs: Inputs, sbp: Pressure | None, limits: Limits
) -> str | None:
    """What a reading would settle about a window with these inputs and this estimate."""
    for name, words in TIMINGS.items():
        seen = [case.inputs[name] for case in cases if name in case.inputs]
        margin = USUAL_CHANGES * FEATURES[name].step
        if seen and name in inputs and not min(seen) - margin <= inputs[name] <= max(seen) + margin:
            return f"the {words} has left the calibrated range"
    for limit in (limits.high_mmhg, limits.low_mmhg):
        if sbp and sbp.low < limit < sbp.high:
            return f"the interval is too wide to say whether the pressure is past {limit:g} mmHg"
    return None
