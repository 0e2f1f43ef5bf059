"""What each kind of model provides."""

from collections.abc import Callable
from typing import Any, NamedTuple

from seatbeat.recording.signals import Floats

Coefficients = dict[str, Any]  # numbers and arrays of numbers, by name


class Learner(NamedTuple):
    settings: tuple[float, ...]  # the values to tune among, the most cautious first
    train: Callable[[Floats, Floats, float], Coefficients]  # inputs, pressures, a setting
    predict: Callable[[Coefficients, Floats], Floats]


def standardised(learner: Learner) -> Learner:
    """The same learner, seeing inputs and pressures of mean 0 and deviation 1."""

    def train(x: Floats, y: Floats, setting: float) -> Coefficients:
        centre, scale, sd = x.mean(axis=0), x.std(axis=0), y.std() or 1.0
        scale[x.min(axis=0) == x.max(axis=0)] = 1.0
        learned = learner.train((x - centre) / scale, (y - y.mean()) / sd, setting)
        return {"centre": centre, "scale": scale, "mean_mmhg": y.mean(), "sd_mmhg": sd} | learned

    def predict(c: Coefficients, x: Floats) -> Floats:
        return c["mean_mmhg"] + c["sd_mmhg"] * learner.predict(c, (x - c["centre"]) / c["scale"])

    return Learner(learner.settings, train, predict)
