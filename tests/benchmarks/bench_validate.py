"""`validate` as a whole process, from the files to the table."""

import sys

from tests.benchmarks.figures import Figure, whole_process
from tests.support import DATA, SEATBEAT

BUDGET_S = 30


def figures():
    if not DATA.is_dir():
        print("no uci recordings, so nothing to validate", file=sys.stderr)
        return
    seconds, _ = whole_process(*SEATBEAT, "validate", DATA / "uci/cohort.csv", "--model", "default")
    yield Figure(
        "`validate --model default`, 227 records", seconds, "s", "budget", BUDGET_S, "under 1"
    )
