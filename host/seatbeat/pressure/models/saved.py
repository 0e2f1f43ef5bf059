"""Model files: JSON that holds numbers and names, so opening one runs no code from it."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files.text import naming, open_text
from seatbeat.home import replacing
from seatbeat.pressure.inputs.case import GRADIENTS, NAMES, TARGETS, Case
from seatbeat.pressure.models.quartic import TERM_NAMES
from seatbeat.pressure.models.training import MODELS, Trained
from seatbeat.pressure.personal.model import Personal

FORMAT, VERSION = "seatbeat-model", 1
MAX_BYTES = 32 << 20
LARGEST_NUMBER = 1e30
HELD_OUT_KEYS = ("n", "subjects", "mae", "baseline_mae", "gain_low", "gain_high")

Predictor = Personal | Trained


@dataclass(frozen=True)
class Model:
    name: str
    targets: dict[str, Predictor]
    features: str | None = None
    synthetic: bool = False
    # HELD_OUT_KEYS by target; empty for coefficients that were typed in.
    held_out: dict[str, dict[str, float]] = field(default_factory=dict)


def save_model(model: Model, path: Path) -> None:
    targets = {
        target: {"held_out": model.held_out.get(target)} | _described(predictor, target)
        for target, predictor in model.targets.items()
    }
    document = {
        "format": FORMAT, "version": VERSION, "model": model.name, "features": model.features,
        "synthetic": model.synthetic, "targets": targets,
    }  # fmt: skip
    with replacing(path) as scratch:
        scratch.write_text(_readable(document) + "\n", encoding="utf-8")


def _described(predictor: Predictor, target: str) -> dict[str, Any]:
    if isinstance(predictor, Personal):
        # Subjects are numbered, so that the file names nobody.
        numbers = {s: n for n, s in enumerate(dict.fromkeys(c.subject for c in predictor.cases))}
        return {
            "cases": [
                {"subject": numbers[c.subject], "mmhg": c.pressures[target], "inputs": c.inputs}
                for c in predictor.cases
            ]
        }
    return {
        "margin_90_mmhg": predictor.margin_mmhg,
        "setting": predictor.setting,
        "range": predictor.ranges,
        "outline": None if predictor.outline is None else predictor.outline.tolist(),
        "coefficients": {k: np.asarray(v).tolist() for k, v in predictor.coefficients.items()},
    }


def _readable(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, and each array on one line."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value)
    inner = indent + "  "
    lines = (f"{inner}{json.dumps(key)}: {_readable(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def load_model(path: Path) -> Model:
    with naming(path):
        with open_text(path, None) as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise SeatbeatError(f"a model file has at most {MAX_BYTES >> 20} MiB; choose another")
        try:
            return _model(json.loads(text))
        except json.JSONDecodeError as error:
            problem = f"line {error.lineno} is not JSON ({error.msg})"
        except KeyError as error:
            problem = f"the key {error} is missing"
        except (ArithmeticError, AttributeError, IndexError, RecursionError, TypeError, ValueError):
            problem = "a value has the wrong type or shape"
        raise SeatbeatError(f"{problem}; correct it, or make the model again with `seatbeat fit`")


def _model(document: Any) -> Model:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise SeatbeatError("it is no seatbeat model; make one with `seatbeat fit`")
    if document["version"] > VERSION:
        raise SeatbeatError(
            f"it has version {document['version']}, and this seatbeat reads up to {VERSION}; "
            "upgrade seatbeat"
        )
    name, targets = document["model"], document["targets"]
    if name not in MODELS:
        raise SeatbeatError(f"its model is unknown; give one of {', '.join(MODELS)}")
    if "sbp" not in targets or not targets.keys() <= set(TARGETS):
        raise SeatbeatError("its targets are wrong; give sbp, and optionally dbp and map")
    return Model(
        name,
        {target: _predictor(name, target, each) for target, each in targets.items()},
        document.get("features") and str(document["features"]),
        bool(document.get("synthetic")),
        {
            target: {key: _number(key, each["held_out"][key]) for key in HELD_OUT_KEYS}
            for target, each in targets.items()
            if each.get("held_out")
        },
    )


def _predictor(model: str, target: str, described: dict[str, Any]) -> Predictor:
    if model == "default":
        cases = [_case(each, target) for each in described["cases"]]
        if not cases:
            raise ValueError
        return Personal(cases, target)
    inputs = GRADIENTS if model == "surface" else tuple(described["range"])
    if not inputs or not set(inputs) <= set(NAMES):
        raise SeatbeatError(f"its range names an unknown input; use {', '.join(NAMES)}")
    ranges = {name: _range(name, described["range"][name]) for name in inputs}
    margin_mmhg = _number("margin_90_mmhg", described["margin_90_mmhg"])
    if margin_mmhg < 0:
        raise SeatbeatError("margin_90_mmhg is negative; give half the width of the 90% interval")
    given = described["coefficients"]
    if model == "surface" and given.keys() != set(TERM_NAMES):
        raise SeatbeatError(f"a surface has 15 coefficients; name them {', '.join(TERM_NAMES)}")
    coefficients = {name: _numbers(name, value) for name, value in given.items()}
    outline = described.get("outline") if model == "surface" else None
    if outline is not None:
        outline = _numbers("outline", outline).reshape(-1, 2)
    trained = Trained(model, ranges, coefficients, margin_mmhg, outline=outline)
    with np.errstate(all="raise", under="ignore"):  # a trial shows whether the arrays fit together
        if trained.predict(np.array(list(ranges.values())).T).shape != (2,):
            raise ValueError
    return trained


def _case(described: dict[str, Any], target: str) -> Case:
    inputs = {name: _number(name, value) for name, value in described["inputs"].items()}
    # The empty name is kept for the person who uses the model.
    return Case(inputs, {target: _number("mmhg", described["mmhg"])}, f"#{described['subject']}")


def _range(name: str, ends: Any) -> tuple[float, float]:
    low, high = (_number(name, end) for end in ends)
    if low > high:
        raise SeatbeatError(f"the range of {name} runs backwards; give the lower end first")
    return low, high


def _number(name: str, value: Any) -> float:
    return float(_numbers(name, value).item())


def _numbers(name: str, value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "if" or not np.all(np.abs(array) < LARGEST_NUMBER):
        raise SeatbeatError(f"{name[:40]!r} is not a finite number; correct it")
    return array.astype(float)
