"""`seatbeat tree`: one tree here, and the studies and fits as subcommands."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from seatbeat.cli.common.output import print_json
from seatbeat.cli.common.read_options import reads_tables
from seatbeat.cli.tree import fit, measure, studies
from seatbeat.cli.tree.options import (
    ModelFlags,
    Outputs,
    build_model,
    describe,
    models_a_tree,
    print_headlines,
    ranged,
    write_columns,
)
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.tree.model import Waves

WAVE_COLUMNS = ("time_s", "pressure_mmhg", "flow_ml_s", "forward_mmhg", "reflected_mmhg")

command = typer.Typer(rich_markup_mode=None)
command.command("sensitivity")(studies.sensitivity)
command.command("population")(studies.population)
command.command("measure")(measure.measure)
command.command("fit")(fit.fit)


def _factor(name: str, what: str) -> Any:
    return ranged(f"--{name}", 0.05, 20, "FACTOR", f"A factor on {what}.")


@command.callback(invoke_without_command=True)
@reads_tables
@models_a_tree
def solve(
    context: typer.Context,
    stiffness: Annotated[float, _factor("stiffness", "every wall's Eh")] = 1,
    length: Annotated[float, _factor("length", "every length")] = 1,
    radius: Annotated[float, _factor("radius", "every radius")] = 1,
    wall_phase: Annotated[
        float, ranged("--wall-phase", 0, 45, "DEGREES", "In degrees; the aorta gets a third.")
    ] = 15,
    viscosity: Annotated[
        float, ranged("--viscosity", 0.1, 50, "MPA_S", "The blood's, in mPa s.")
    ] = 3.5,
    density: Annotated[
        float, ranged("--density", 100, 5000, "KG_M3", "The blood's, in kg/m3.")
    ] = 1060,
    resistance: Annotated[float, _factor("resistance", "the Windkessels' resistances")] = 1,
    compliance: Annotated[float, _factor("compliance", "the Windkessels' compliances")] = 1,
    site: Annotated[
        str | None,
        typer.Option(metavar="SEGMENT", help="Look here, not at the root: radial, or radial@1."),
    ] = None,
    *,
    flags: ModelFlags,
    out: Outputs,
    options: ReadOptions,
) -> None:
    """Model the arteries: waves, impedance, HD, AI and pulse wave velocity.

    Example: seatbeat tree --stiffness 1.5 --report tree.html
    """
    if context.invoked_subcommand:
        _refuse_stray_flags(context)
        return

    from seatbeat.kernels.tree import ROOT, Parameters
    from seatbeat.tree import tree_text

    model = build_model(flags, out, options)
    parameters = Parameters(
        stiffness, length, radius, wall_phase, viscosity, density, resistance, compliance
    )
    place = ROOT if site is None else model.anatomy.site(site)
    found, waves = model.indices(parameters, place).of(0), model.waves(parameters, place)
    where = model.anatomy.describe(place)
    headlines = tree_text.index_headlines(found, where)
    if out.csv:
        write_columns(out.csv, {name: getattr(waves, name) for name in WAVE_COLUMNS})
    if out.report:
        from seatbeat.report.tree import write_waves

        write_waves(out.report, model, headlines, waves)
    if out.as_json:
        inputs = describe(model) | {"site": where, "parameters": parameters._asdict()}
        print_json(found | inputs | _curves(waves))
    else:
        print_headlines(tree_text.setting(model), headlines)


def _refuse_stray_flags(context: typer.Context) -> None:
    """Flags before a subcommand would be lost without a word."""
    for flag in context.command.params:
        source = context.get_parameter_source(flag.name or "")
        if source and source.name == "COMMANDLINE":
            name = context.invoked_subcommand
            raise SeatbeatError(
                f"{flag.opts[0]} stands before '{name}', where it has no effect; "
                f"put flags after it (seatbeat tree {name} --help lists them)"
            )


def _curves(waves: "Waves") -> dict[str, Any]:
    return {
        "waveform": {name: getattr(waves, name).tolist() for name in WAVE_COLUMNS},
        "impedance": {
            "frequency_hz": waves.frequency_hz.tolist(),
            "modulus_pa_s_m3": waves.impedance_pa_s_m3.tolist(),
            "phase_deg": waves.impedance_phase_deg.tolist(),
        },
    }
