"""A validation in words and rows, the same in the terminal, the report and the CSV file."""

from collections.abc import Iterator

from seatbeat.pressure.inputs.case import Guess
from seatbeat.pressure.models.verdict import verdict
from seatbeat.pressure.validation.comparison import Comparison
from seatbeat.pressure.validation.protocols import PROTOCOLS
from seatbeat.pressure.validation.scores import Accuracy
from seatbeat.pressure.validation.study import Result, Validation
from seatbeat.wording import MISSING, number

SIGNIFICANT = 0.05
GAIN_COLUMNS = (
    "model", "target", "n", "refused", "MAE", "baseline", "ratio", "gain (95%)", "covered",
)  # fmt: skip
GRADE_COLUMNS = (
    "model (baseline)",
    "target",
    "bias",
    "SD",
    "R²",
    "ISO 81060-2",
    "BHS",
    "IEEE 1708",
)
PREDICTION_COLUMNS = (
    "protocol", "model", "features", "target", "subject", "recording", "start_s", "reference",
    "baseline", "estimate", "low", "high", "reason",
)  # fmt: skip


def by_protocol(validation: Validation) -> dict[str, list[Result]]:
    grouped: dict[str, list[Result]] = {}
    for result in validation.results:
        grouped.setdefault(result.protocol, []).append(result)
    return grouped


def heading(protocol: str) -> str:
    return f"{protocol}: {PROTOCOLS[protocol]}"


def tables(results: list[Result]) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    """Headers and rows: the gain over the baseline, then the grades of both."""
    scored = [result for result in results if result.score.n]
    both = [
        (GAIN_COLUMNS, list(map(_gain_row, scored))),
        (GRADE_COLUMNS, list(map(_grade_row, scored))),
    ]
    return both if scored else []


def _gain_row(result: Result) -> tuple[str, ...]:
    s = result.score
    interval = "" if s.gain_low is None else f" ({s.gain_low:z.1f} to {s.gain_high:z.1f})"
    return (
        result.spec.label, result.target, str(s.n), str(s.refused),
        number(s.accuracy.mae, 1), number(s.baseline.mae, 1), number(s.mae_ratio, 2),
        f"{s.gain:z.1f}{interval}", f"{s.coverage_90:.0%}",
    )  # fmt: skip


def _grade_row(result: Result) -> tuple[str, ...]:
    own, baseline = map(_figures, (result.score.accuracy, result.score.baseline))
    return result.spec.label, result.target, *map("{} ({})".format, own, baseline)


def _figures(a: Accuracy) -> tuple[str, ...]:
    grades = (grade or MISSING for grade in (a.iso, a.bhs, a.ieee))
    return f"{a.bias:z.1f}", number(a.sd, 1), number(a.r2, 2), *grades


def sentence(result: Result) -> str:
    """The answer for one model and pressure, said plainly."""
    s, name = result.score, f"{result.spec.label}, {result.target}"
    if not s.n:
        return f"{name}: no estimates, since {result.reason or next(iter(s.refusals))}."
    return (
        f"{name}: {verdict(s.gain_low, s.gain_high)}. MAE {s.accuracy.mae:.1f} mmHg against "
        f"{s.baseline.mae:.1f} with no sensor, on {s.n} cases of {s.subjects} subjects."
    )


def leading(results: list[Result]) -> list[Result]:
    """The results for the first pressure, which is the systolic unless that was left out."""
    return [result for result in results if result.target == results[0].target]


def comparison_lines(target: str, comparison: Comparison) -> Iterator[str]:
    for test, name in (("anova", "ANOVA of errors"), ("levene", "Levene test of their spread")):
        effects = [
            f"{e.factor} F {e.f:.2f}, p {e.p:.3f}" for e in comparison.effects if e.test == test
        ]
        yield f"{target}, {comparison.n} shared cases, {name}: {'; '.join(effects)}"
    differing = [pair for pair in comparison.pairs if pair.p_holm < SIGNIFICANT]
    if not differing:
        yield f"{target}: no two models differ after Holm's correction"
    for pair in differing:
        yield (
            f"{target}: the {pair.measure} of {pair.first} less that of {pair.second} is "
            f"{pair.difference:+.1f} mmHg (Holm's p {pair.p_holm:.3f})"
        )


def prediction_rows(validation: Validation) -> Iterator[tuple[object, ...]]:
    for protocol, spec, target, predictions, *_ in validation.results:
        for sample, truth, baseline, answer in predictions:
            if isinstance(answer, Guess):
                ends = (answer.mmhg + side * answer.margin for side in (0, -1, 1))
                outcome: tuple[object, ...] = (*(round(mmhg, 3) for mmhg in ends), None)
            else:
                outcome = (None, None, None, answer)
            yield (
                protocol, spec.model, spec.features, target, sample.case.subject, sample.recording,
                round(sample.start_s, 3), round(truth, 3), round(baseline, 3), *outcome,
            )  # fmt: skip
