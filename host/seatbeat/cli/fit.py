"""`seatbeat fit`."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from seatbeat.cli import validate
from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions


@reads_recordings
def command(
    cohort_path: validate.CohortArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.json", help="The model file [MODEL.json]."),
    ] = None,
    model: Annotated[
        Literal["surface", "default", "lasso", "trees", "svm", "network", "lstm"],
        typer.Option(help="What to fit."),
    ] = "surface",
    features: Annotated[
        Literal["pat", "morphology", "combined", "extended"],
        typer.Option(help="The inputs of a model other than surface and default."),
    ] = "combined",
    ridge: Annotated[
        float | None,
        typer.Option(metavar="X", help="The surface's ridge; 0 is the paper's plain fit [tuned]."),
    ] = None,
    report: validate.Report = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Train a pressure model on a cohort and save it, with its error on held-out subjects.

    Example: seatbeat fit cohort.csv -o surface.json
    """
    from seatbeat.pressure.inputs.case import TARGETS
    from seatbeat.pressure.models.saved import save_model
    from seatbeat.pressure.models.training import Spec
    from seatbeat.pressure.validation.cohort import load_cohort
    from seatbeat.pressure.validation.study import fit

    if ridge is not None and (model != "surface" or not 0 <= ridge < math.inf):
        raise SeatbeatError("--ridge is for the surface alone; give it 0 or more, or leave it out")
    spec = Spec.of(model, features)._replace(setting=ridge)
    output = output or Path(f"{model}.json")
    check_outputs(report, output, inputs=[cohort_path])
    cohort = load_cohort(cohort_path, options)
    validate.name_problems(cohort)
    fitted, validation = fit(cohort, spec, TARGETS)
    save_model(fitted, output)
    if as_json:
        print_json({"cohort": str(cohort_path), "output": str(output)} | validation.as_dict())
    else:
        validate.show(validation)
        print(f"Model: {output}; `seatbeat analyze RECORDING --model {output}` uses it")
    if report:
        validate.write_report(report, cohort_path, validation, as_json)
