"""`seatbeat tree sensitivity` and `seatbeat tree population`: the paper's two studies."""

from typing import Annotated

import typer

from seatbeat.cli.common.output import JsonFlag, check_outputs, print_json, print_table
from seatbeat.cli.common.read_options import reads_tables
from seatbeat.cli.tree.options import (
    CsvFile,
    EquationsOption,
    HeartRate,
    InflowFile,
    ReportFile,
    StrokeVolume,
    TreeFile,
    build_model,
    describe,
    ranged,
)
from seatbeat.files import ReadOptions


@reads_tables
def sensitivity(
    heart_rate: HeartRate = None,
    stroke_volume: StrokeVolume = None,
    tree: TreeFile = None,
    inflow: InflowFile = None,
    equations: EquationsOption = "corrected",
    as_json: JsonFlag = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    *,
    options: ReadOptions,
) -> None:
    """Scale each of the six parameters alone, from 25 to 175%.

    Example: seatbeat tree sensitivity --report sensitivity.html
    """
    from seatbeat.export import write_csv
    from seatbeat.tree import tree_text
    from seatbeat.tree.sensitivity import FACTORS, sweeps

    check_outputs(report, csv, inputs=(tree, inflow))
    model = build_model(tree, inflow, equations, heart_rate, stroke_volume, options)
    found = sweeps(model)
    steps = [
        {"parameter": sweep.parameter, "factor": factor, **sweep.indices.of(step)}
        for sweep in found
        for step, factor in enumerate(FACTORS.tolist())
    ]
    if csv:
        write_csv(csv, tuple(steps[0]), (step.values() for step in steps))
    if report:
        from seatbeat.report.tree_studies import write_sensitivity

        write_sensitivity(report, model, found)
    if as_json:
        print_json(describe(model) | {"steps": steps})
    else:
        print(tree_text.setting(model))
        print_table(tree_text.SWEEP_COLUMNS, tree_text.sweep_rows(found))


@reads_tables
def population(
    count: Annotated[int, ranged("--count", 30, 10**9, "N", "How many trees to accept.")] = 1000,
    seed: Annotated[int, ranged("--seed", 0, 2**64 - 1, "N", "It picks the trees.")] = 0,
    unfiltered: Annotated[
        bool, typer.Option("--unfiltered", help="Accept every tree that has an AI.")
    ] = False,
    heart_rate: HeartRate = None,
    stroke_volume: StrokeVolume = None,
    tree: TreeFile = None,
    inflow: InflowFile = None,
    equations: EquationsOption = "corrected",
    as_json: JsonFlag = False,
    csv: CsvFile = None,
    report: ReportFile = None,
    *,
    options: ReadOptions,
) -> None:
    """Random physiological trees, and partial correlations beside the paper's.

    Example: seatbeat tree population --seed 1 --csv trees.csv
    """
    from seatbeat.export import write_csv
    from seatbeat.tree import tree_text
    from seatbeat.tree.population import COLUMNS, draw, summarise

    check_outputs(report, csv, inputs=(tree, inflow))
    model = build_model(tree, inflow, equations, heart_rate, stroke_volume, options)
    found = summarise(draw(model, count, seed, filtered=not unfiltered))
    if csv:  # none was kept, but the seed gives the same trees again
        batches = draw(model, count, seed, filtered=not unfiltered)
        write_csv(csv, COLUMNS, (row for batch in batches for row in batch.rows.tolist()))
    if report:
        from seatbeat.report.tree_studies import write_population

        write_population(report, model, found)
    if as_json:
        print_json(
            describe(model)
            | {
                "seed": seed,
                "filtered": not unfiltered,
                "trees": found.trees,
                "drawn": found.drawn,
                "median_stiffness": found.median_stiffness,
                "correlations": [each._asdict() for each in found.correlations],
            }
        )
    else:
        print(tree_text.setting(model), tree_text.population_sentence(found), sep="\n")
        print_table(tree_text.CORRELATION_COLUMNS, tree_text.correlation_rows(found))
