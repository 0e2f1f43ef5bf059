"""What the `tree` commands share: their flags, the model that those make, and their files."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import typer

from seatbeat.cli.common.flag_groups import takes
from seatbeat.cli.common.output import JsonFlag, check_outputs, printable
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.tree.model import Model


def ranged(flag: str, low: float, high: float, metavar: str, text: str) -> Any:
    """An option that refuses a number outside its range, NaN too, in one line."""

    def check(value: float | None) -> float | None:
        if value is not None and not low <= value <= high:
            raise SeatbeatError(f"{flag} {value} is out of range; give {low:,} to {high:,}. {text}")
        return value

    return typer.Option(flag, metavar=metavar, help=text, callback=check)


def _file(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


class ModelFlags(NamedTuple):
    heart_rate: Annotated[
        float | None,
        ranged("--heart-rate", 20, 250, "BPM", "Beats a minute; else the inflow's or the pulse's."),
    ] = None
    stroke_volume: Annotated[
        float | None,
        ranged("--stroke-volume", 1, 500, "ML", "In mL; else 80, your inflow's own, or fitted."),
    ] = None
    tree: Annotated[
        Path | None, _file("--tree", "FILE.csv", "Your own tree, not the shipped 55 segments.")
    ] = None
    inflow: Annotated[
        Path | None, _file("--inflow", "FILE.csv", "Your own inflow: time_s, flow_m3_s.")
    ] = None
    equations: Annotated[
        Literal["corrected", "printed", "printed-4", "printed-6"],
        typer.Option("--equations", help="Equations 4 and 6 as the paper prints them, or one."),
    ] = "corrected"


class Outputs(NamedTuple):
    as_json: JsonFlag = False
    csv: Annotated[Path | None, _file("--csv", "FILE.csv", "Also write the rows.")] = None
    report: Annotated[Path | None, _file("--report", "FILE.html", "Also write a report.")] = None


models_a_tree = takes(flags=ModelFlags, out=Outputs)


def build_model(flags: ModelFlags, out: Outputs, options: ReadOptions) -> "Model":
    """The model that the flags ask for, once it is sure that the outputs can be written."""
    from seatbeat.tree.anatomy import read_anatomy
    from seatbeat.tree.cycles import read_inflow
    from seatbeat.tree.model import Model, baseline_inflow

    check_outputs(out.report, out.csv, inputs=(flags.tree, flags.inflow))
    flow = read_inflow(flags.inflow, options) if flags.inflow else baseline_inflow()
    if flags.heart_rate:
        flow = flow.retimed(60 / flags.heart_rate)
    if flags.stroke_volume:
        flow = flow.with_volume(flags.stroke_volume)
    anatomy = read_anatomy(flags.tree, options) if flags.tree else read_anatomy()
    return Model(anatomy, flow, flags.equations)


def write_columns(path: Path, columns: dict[str, Any], synthetic: bool = False) -> None:
    from seatbeat.export import write_csv

    mark = ["synthetic"] * synthetic
    rows = ((*row, *map(bool, mark)) for row in zip(*columns.values(), strict=True))
    write_csv(path, [*columns, *mark], rows)


def describe(model: "Model") -> dict[str, Any]:
    """The JSON keys that say which model gave a result."""
    return {
        "equations": model.equations,
        "segments": len(model.anatomy.segments),
        "heart_rate_bpm": round(model.inflow.heart_rate_bpm, 6),
        "stroke_volume_ml": round(model.inflow.stroke_volume_ml, 6),
    }


def print_headlines(title: str, headlines: Iterable[tuple[str, str, str]]) -> None:
    print(printable(title))
    for label, value, note in headlines:
        print(f"  {label}: {value} ({printable(note)})")
