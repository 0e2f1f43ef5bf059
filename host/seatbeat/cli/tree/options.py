"""What the `tree` commands share: their flags, the model that those make, and their files."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from seatbeat.cli.common.output import printable
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.tree.model import Equations, Model


def ranged(flag: str, low: float, high: float, metavar: str, text: str) -> Any:
    """An option that refuses a number outside its range, NaN too, in one line."""

    def check(value: float | None) -> float | None:
        if value is not None and not low <= value <= high:
            raise SeatbeatError(f"{flag} {value} is out of range; give {low:,} to {high:,}. {text}")
        return value

    return typer.Option(flag, metavar=metavar, help=text, callback=check)


TreeFile = Annotated[
    Path | None,
    typer.Option("--tree", metavar="FILE.csv", help="Your own tree, not the shipped 55 segments."),
]
InflowFile = Annotated[
    Path | None,
    typer.Option("--inflow", metavar="FILE.csv", help="Your own inflow: time_s, flow_m3_s."),
]
EquationsOption = Annotated[
    Literal["corrected", "printed", "printed-4", "printed-6"],
    typer.Option("--equations", help="Equations 4 and 6 as the paper prints them, or just one."),
]
HeartRate = Annotated[
    float | None, ranged("--heart-rate", 20, 250, "BPM", "Beats a minute; else the inflow's own.")
]
StrokeVolume = Annotated[
    float | None, ranged("--stroke-volume", 1, 500, "ML", "In mL; else 80, or your inflow's own.")
]
CsvFile = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE.csv", help="Also write the rows.")
]
ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a report.")
]


def build_model(
    tree: Path | None,
    inflow: Path | None,
    equations: "Equations",
    heart_rate: float | None,
    stroke_volume: float | None,
    options: ReadOptions,
) -> "Model":
    from seatbeat.tree.anatomy import read_anatomy
    from seatbeat.tree.cycles import read_inflow
    from seatbeat.tree.model import Model, baseline_inflow

    flow = read_inflow(inflow, options) if inflow else baseline_inflow()
    if heart_rate:
        flow = flow.retimed(60 / heart_rate)
    if stroke_volume:
        flow = flow.with_volume(stroke_volume)
    return Model(read_anatomy(tree, options) if tree else read_anatomy(), flow, equations)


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
