"""`seatbeat tree fit`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from seatbeat.cli.common.inputs import say_how_read
from seatbeat.cli.common.output import check_outputs, print_json, print_table, printable
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.cli.tree.options import (
    ModelFlags,
    Outputs,
    build_model,
    describe,
    models_a_tree,
    ranged,
    write_columns,
)
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.kernels.tree import Complexes
    from seatbeat.tree.evidence import Cuff, Waveform
    from seatbeat.tree.fit import Fit

CUFF_RANGE_MMHG = (20, 300)


class _Pulse(NamedTuple):
    """A measured beat of pressure."""

    source: str
    amplitudes: "Complexes"
    period_s: float
    read_as: str | None
    synthetic: bool = False


@reads_recordings
@models_a_tree
def fit(
    recording: Annotated[
        str | None, typer.Argument(metavar="[RECORDING]", help="One with an arterial pressure.")
    ] = None,
    start: Annotated[
        float, ranged("--start", 0, 10**7, "S", "Use the first clean minute from here.")
    ] = 0,
    beat: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Or one beat: time_s, pressure_mmhg.")
    ] = None,
    cuff: Annotated[
        str | None,
        typer.Option(metavar="SYS/DIA", help="Or a cuff reading, with --transit and --heart-rate."),
    ] = None,
    transit: Annotated[
        float | None,
        ranged("--transit", 10, 500, "MS", "In ms, from the valve's opening (not R) to the site."),
    ] = None,
    cuff_sd: Annotated[float, ranged("--cuff-sd", 0.01, 30, "MMHG", "The cuff's error.")] = 5,
    transit_sd: Annotated[float, ranged("--transit-sd", 0.01, 100, "MS", "Its error.")] = 10,
    site: Annotated[
        str, typer.Option(metavar="SEGMENT", help="Where the pulse was measured.")
    ] = "radial@1",
    *,
    flags: ModelFlags,
    out: Outputs,
    options: ReadOptions,
) -> None:
    """Fit a tree to a person, for central pressure and PWV with their uncertainty.

    Example: seatbeat tree fit --cuff 128/82 --transit 95 --heart-rate 68
    """
    _check_inputs(recording, beat, cuff, transit, flags.heart_rate)
    check_outputs(out.report, out.csv, inputs=(recording, beat))

    from seatbeat.tree import fit as fitting
    from seatbeat.tree.evidence import Circulation, Cuff, Waveform

    evidence: Waveform | Cuff
    if cuff and transit:
        model = build_model(flags, out, options)
        place = model.anatomy.site(site)
        evidence = Cuff(model, _reading(cuff), transit, place, cuff_sd, transit_sd)
        source, read_as, synthetic = f"cuff {cuff} mmHg, transit {transit:g} ms", None, False
    else:
        source, amplitudes, period_s, read_as, synthetic = _pulse(recording, start, beat, options)
        model = build_model(flags._replace(heart_rate=60 / period_s), out, options)
        place = model.anatomy.site(site)
        evidence = Waveform(amplitudes, place)
    found = fitting.fit(Circulation(model), evidence, stroke_volume_known=bool(flags.stroke_volume))

    where = model.anatomy.describe(place)
    title = f"Tree fitted to {source}, at {where}"
    if out.csv:
        write_columns(out.csv, found.curves, synthetic)
    if out.report:
        from seatbeat.report.tree_person import write_fit

        write_fit(out.report, title, found, evidence, synthetic)
    say_how_read(recording or beat, read_as)
    if out.as_json:
        inputs = {"source": source, "read_as": read_as, "synthetic": synthetic, "site": where}
        print_json(inputs | describe(model) | _results(found, evidence))
    else:
        _show(title + (" (synthetic)" if synthetic else ""), found, evidence)


def _check_inputs(
    recording: str | None,
    beat: Path | None,
    cuff: str | None,
    transit: float | None,
    heart_rate: float | None,
) -> None:
    if sum(map(bool, (recording, beat, cuff))) != 1:
        raise SeatbeatError("a fit takes one measurement; give a RECORDING, --beat or --cuff")
    if cuff and not (transit and heart_rate):
        raise SeatbeatError(
            "a cuff reading alone shows no stiffness; add --transit and --heart-rate"
        )
    if not cuff and (transit or heart_rate):
        raise SeatbeatError("--transit and --heart-rate go with --cuff; leave them out")


def _reading(text: str) -> tuple[float, float]:
    low, high = CUFF_RANGE_MMHG
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*/\s*(\d+\.?\d*)\s*", text)
    if not found or not low <= float(found[2]) < float(found[1]) <= high:
        raise SeatbeatError(
            f"--cuff {text} is no reading; give systolic over diastolic, such as 120/80, "
            f"within {low} to {high} mmHg"
        )
    return float(found[1]), float(found[2])


def _pulse(name: str | None, start_s: float, beat: Path | None, options: ReadOptions) -> _Pulse:
    if beat:
        from seatbeat.tree.cycles import read_beat

        cycle = read_beat(beat, options)
        read_as = f"a table: one beat of pressure, {cycle.period_s:.3g} s long"
        return _Pulse(str(beat), cycle.amplitudes(), cycle.period_s, read_as)

    from seatbeat.recording.opening import open_recording
    from seatbeat.tree.measured import pulse_channel, typical_pressure

    recording = open_recording(name or "", options, expected="pressure")
    typical = typical_pressure(pulse_channel(recording, options), start_s)
    source = f"{name}, {typical.beats} beats from {typical.start_s:.0f} s"
    return _Pulse(
        source, typical.amplitudes, typical.period_s, recording.read_as, recording.synthetic
    )


def _results(found: "Fit", evidence: "Waveform | Cuff") -> dict[str, Any]:
    return {
        "estimates": {name: each and each._asdict() for name, each in found.estimates.items()},
        "reason": found.reason,
        "undetermined": found.undetermined,
        "assumed": found.assumed,
        "residuals": evidence.residuals(found.predicted),
    }


def _show(title: str, found: "Fit", evidence: "Waveform | Cuff") -> None:
    from seatbeat.tree import fit_text

    print(printable(title))
    print_table(fit_text.ESTIMATE_COLUMNS, fit_text.estimate_rows(found))
    print(fit_text.misfit_sentence(found, evidence), *fit_text.caveats(found), sep="\n")
