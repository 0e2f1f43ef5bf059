"""`python -m tests.benchmarks [NAME...]` prints the `figures()` of each `bench_NAME.py`."""

import sys
from importlib import import_module
from pathlib import Path


def shown(value):
    """To three figures, without an exponent."""
    return f"{float(f'{value:.3g}'):,g}"


found = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
print("| Work | seatbeat | Peer or budget | Ratio | Target |\n| --- | --- | --- | --- | --- |")
for name in sys.argv[1:] or found:
    print(f"measuring {name}", file=sys.stderr)
    for f in import_module(f"tests.benchmarks.bench_{name}").figures():
        print(
            f"| {f.work} | {shown(f.value)} {f.unit} | {f.peer}: {shown(f.peer_value)} {f.unit} "
            f"| {f.value / f.peer_value:.2f} | {f.target} |",
            flush=True,
        )
