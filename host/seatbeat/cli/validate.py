"""`seatbeat validate`."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seatbeat.cli.common.output import (
    JsonFlag,
    check_outputs,
    complain,
    print_json,
    print_table,
    printable,
)
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.pressure.validation.cohort import Cohort
    from seatbeat.pressure.validation.study import Validation

CohortArgument = Annotated[
    Path,
    typer.Argument(metavar="COHORT.csv", help="A table of recording, subject and sbp."),
]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a report.")
]


def _several(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="NAME", help=f"{text} Repeat it, or give `all`.")


@reads_recordings
def command(
    cohort_path: CohortArgument,
    protocols: Annotated[
        list[str] | None,
        _several("--protocol", "population, personal, tracking or paper [the first two]."),
    ] = None,
    models: Annotated[
        list[str] | None,
        _several("--model", "default, surface, lasso, trees, svm, network or lstm [default]."),
    ] = None,
    features: Annotated[
        list[str] | None,
        _several("--features", "pat, morphology, combined or extended [combined]."),
    ] = None,
    targets: Annotated[list[str] | None, _several("--target", "sbp, dbp or map [all].")] = None,
    report: Report = None,
    predictions: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also write every prediction.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Held-out accuracy on a cohort, beside the baseline that uses no sensor.

    Example: seatbeat validate cohort.csv --protocol personal --report validation.html
    """
    from seatbeat.export import write_csv
    from seatbeat.pressure.inputs.case import TARGETS
    from seatbeat.pressure.models import lstm
    from seatbeat.pressure.models.training import FEATURE_SETS, MODELS, Spec
    from seatbeat.pressure.validation import study_text
    from seatbeat.pressure.validation.cohort import load_cohort
    from seatbeat.pressure.validation.protocols import PROTOCOLS
    from seatbeat.pressure.validation.study import validate

    names = _chosen("--protocol", protocols or ["population", "personal"], PROTOCOLS)
    kinds = _chosen("--model", models or ["default"], MODELS)
    sets = _chosen("--features", features or ["combined"], FEATURE_SETS)
    pressures = _chosen("--target", targets or ["all"], TARGETS)
    if models == ["all"] and not lstm.is_installed():
        complain(f"going on without one model: {lstm.INSTALL}")
        kinds.remove("lstm")
    specs = list(dict.fromkeys(Spec.of(kind, each) for kind in kinds for each in sets))
    check_outputs(report, predictions, inputs=[cohort_path])
    cohort = load_cohort(
        cohort_path, options, windows=names != ["tracking"], halves="tracking" in names
    )
    name_problems(cohort)
    validation = validate(cohort, names, specs, pressures)
    if as_json:
        print_json({"cohort": str(cohort_path)} | validation.as_dict())
    else:
        show(validation)
    if predictions:
        write_csv(
            predictions, study_text.PREDICTION_COLUMNS, study_text.prediction_rows(validation)
        )
    if report:
        write_report(report, cohort_path, validation, as_json)


def _chosen(flag: str, given: Sequence[str], choices: Collection[str]) -> list[str]:
    """The choices that were named, in their own order."""
    names = {name.strip().lower() for text in given for name in text.split(",")}
    if unknown := sorted(names - {"all", *choices}):
        raise SeatbeatError(f"there is no {flag} {unknown[0]!r}; give {', '.join(choices)} or all")
    return [name for name in choices if names & {name, "all"}]


def name_problems(cohort: "Cohort") -> None:
    for problem in cohort.unreadable:
        complain(f"left out: {problem}")
    if cohort.shared:
        complain(f"{cohort.shared[0]} stands under several subjects, which leaks; give it one")


def show(validation: "Validation") -> None:
    from seatbeat.pressure.validation import study_text

    if validation.cohort.synthetic:
        print("Synthetic data: this is no evidence of accuracy.\n")
    for protocol, results in study_text.by_protocol(validation).items():
        print(study_text.heading(protocol))
        for result in study_text.leading(results):
            print(f"  {printable(study_text.sentence(result))}")
        print()
        for header, rows in study_text.tables(results):
            print_table(header, rows)
            print()
        for (of, target), comparison in validation.comparisons.items():
            if of == protocol:
                print(*study_text.comparison_lines(target, comparison), "", sep="\n")


def write_report(path: Path, cohort_path: Path, validation: "Validation", quiet: bool) -> None:
    from seatbeat.report.validation import write_validation_report

    write_validation_report(path, str(cohort_path), validation)
    if not quiet:
        print(f"Report: {path}")
