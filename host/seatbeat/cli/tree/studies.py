"""`seatbeat tree sensitivity` and `seatbeat tree population`: the paper's two studies."""

from typing import Annotated

import typer

from seatbeat.cli.common.output import print_json, print_table
from seatbeat.cli.common.read_options import reads_tables
from seatbeat.cli.tree.options import (
    ModelFlags,
    Outputs,
    build_model,
    describe,
    models_a_tree,
    ranged,
)
from seatbeat.files import ReadOptions


@reads_tables
@models_a_tree
def sensitivity(
    *,
    flags: ModelFlags,
    out: Outputs,
    options: ReadOptions,
) -> None:
    """Scale each of the six parameters alone, from 25 to 175%.

    Example: seatbeat tree sensitivity --report sensitivity.html
    """
    from seatbeat.export import write_csv
    from seatbeat.tree import tree_text
    from seatbeat.tree.sensitivity import FACTORS, sweeps

    model = build_model(flags, out, options)
    found = sweeps(model)
    steps = [
        {"parameter": sweep.parameter, "factor": factor, **sweep.indices.of(step)}
        for sweep in found
        for step, factor in enumerate(FACTORS.tolist())
    ]
    if out.csv:
        write_csv(out.csv, tuple(steps[0]), (step.values() for step in steps))
    if out.report:
        from seatbeat.report.tree_studies import write_sensitivity

        write_sensitivity(out.report, model, found)
    if out.as_json:
        print_json(describe(model) | {"steps": steps})
    else:
        print(tree_text.setting(model))
        print_table(tree_text.SWEEP_COLUMNS, tree_text.sweep_rows(found))


@reads_tables
@models_a_tree
def population(
    count: Annotated[int, ranged("--count", 30, 10**9, "N", "How many trees to accept.")] = 1000,
    seed: Annotated[int, ranged("--seed", 0, 2**64 - 1, "N", "It picks the trees.")] = 0,
    unfiltered: Annotated[
        bool, typer.Option("--unfiltered", help="Accept every tree that has an AI.")
    ] = False,
    *,
    flags: ModelFlags,
    out: Outputs,
    options: ReadOptions,
) -> None:
    """Random physiological trees, and partial correlations beside the paper's.

    Example: seatbeat tree population --seed 1 --csv trees.csv
    """
    from seatbeat.export import write_csv
    from seatbeat.tree import tree_text
    from seatbeat.tree.population import COLUMNS, draw, summarise

    model = build_model(flags, out, options)
    found = summarise(draw(model, count, seed, filtered=not unfiltered))
    if out.csv:  # none was kept, but the seed gives the same trees again
        batches = draw(model, count, seed, filtered=not unfiltered)
        write_csv(out.csv, COLUMNS, (row for batch in batches for row in batch.rows.tolist()))
    if out.report:
        from seatbeat.report.tree_studies import write_population

        write_population(out.report, model, found)
    if out.as_json:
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
