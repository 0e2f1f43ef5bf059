"""Arterial trees with their indices, against the NumPy oracle; and a million in flat memory."""

import timeit

import numpy as np

from seatbeat.kernels.tree import BEST_INSTRUCTIONS, INSTRUCTION_SETS, Parameters
from seatbeat.parallel import cores
from seatbeat.tree.model import CHUNK_TREES, baseline_model
from seatbeat.tree.population import RANGES
from tests.benchmarks.figures import Figure, cpu_seconds, on_one_core, whole_process
from tests.c_ext import tree_oracle
from tests.support import SEATBEAT


def random_trees(count):
    generator = np.random.default_rng(0)
    return Parameters(*(generator.uniform(low, high, count) for low, high in RANGES.values()))


def figures():
    model = baseline_model()

    def rate(solve, count):
        trees = random_trees(count)
        return count / cpu_seconds(lambda: solve(model, trees), repeats=9)

    oracle = max(rate(tree_oracle.indices, count) for count in (128, 256, 512, 1024))
    with on_one_core():
        one_core = rate(type(model).indices, 10 * CHUNK_TREES)
    work = f"Trees with indices, one core, {INSTRUCTION_SETS[BEST_INSTRUCTIONS]}"
    yield Figure(
        work, one_core, "trees/s", "NumPy oracle at its best batch size", oracle, "10 or more"
    )

    trees = random_trees(200 * CHUNK_TREES)

    def wall_rate():
        return len(trees.rows()) / min(timeit.repeat(lambda: model.indices(trees), number=1))

    with on_one_core():
        alone = wall_rate()
    yield Figure(f"Trees with indices, {cores()} cores", wall_rate(), "trees/s", "one core", alone)

    few, many = (
        whole_process(*SEATBEAT, "tree", "population", "--count", count)[1]
        for count in (50_000, 1_000_000)
    )
    yield Figure("Peak memory, a million trees", many, "MB", "of 50,000", few, "about 1")
