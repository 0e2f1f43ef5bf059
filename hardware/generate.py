"""Rewrites what follows from `circuit.py`. Run `python -m hardware.generate` after a change."""

import cmath
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from hardware import figures, schematic
from hardware.circuit import HEADER, MODULES, PARTS, PICO, SUNDRIES, label

FOLDER = Path(__file__).parent
RESPONSE_HZ = (0.1, 0.5, 1, 2, 5, 20, 50, 80)


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))


def wiring_table() -> str:
    def ends(net: str) -> str:
        others = [module for module in MODULES if module is not PICO]
        on_modules = [f"{m.name} {pin}" for m in others for pin in m.pins if m.pins[pin] == net]
        on_parts = [part.name for part in PARTS.values() if net in part.nets]
        return ", ".join(on_modules + on_parts)

    rows = ((str(HEADER.index(pin) + 1), pin, ends(net)) for pin, net in PICO.pins.items())
    return table(("Pico pin", "Name", "Goes to"), rows)


def parts_list() -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("reference", "part", "value", "quantity", "note"))
    writer.writerows((module.name, module.model, "", 1, "") for module in MODULES)
    writer.writerows((part.name, part.kind, label(part), 1, part.job) for part in PARTS.values())
    writer.writerows(("", what, "", count, note) for what, count, note in SUNDRIES)
    return text.getvalue()


def fault_table() -> str:
    limit = f"{figures.SINGLE_FAULT_LIMIT_A * 1e6:.0f}"
    rows = (
        (fault.words, f"{fault.volts:g}", f"{figures.fault_current_a(fault) * 1e6:,.0f}", limit)
        for fault in (figures.UNPROTECTED, *figures.SINGLE_FAULTS)
    )
    return table(("Fault", "Volts", "Worst µA", "Limit"), rows)


def response_table() -> str:
    gains = [figures.response(hz) for hz in RESPONSE_HZ]
    rows = (
        ("Gain, dB", *(f"{20 * math.log10(abs(gain)):.2f}" for gain in gains)),
        ("Phase lead, degrees", *(f"{math.degrees(cmath.phase(gain)):.1f}" for gain in gains)),
    )
    return table(("Hz", *(f"{hz:g}" for hz in RESPONSE_HZ)), rows)


def battery_table() -> str:
    rows = [(drain.part, f"{drain.milliamps:.1f}", drain.source) for drain in figures.drains()]
    life = f"about {figures.battery_hours():.0f} h from {figures.USABLE_SHARE:.0%} of"
    total_ma = sum(drain.milliamps for drain in figures.drains())
    rows.append(("All", f"{total_ma:.0f}", f"{life} {figures.CELL_MAH} mAh"))
    return table(("Part", "mA", "From"), rows)


def with_tables(name: str, **tables: str) -> str:
    """A page, with each table between its `<!-- NAME -->` and `<!-- end -->`."""
    text = (FOLDER / name).read_text("utf-8")
    return re.sub(
        r"(?s)<!-- (\w+) -->\n.*?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n{tables[match[1]]}<!-- end -->",
        text,
    )


def generated() -> dict[str, str]:
    return {
        "schematic.svg": schematic.draw(),
        "parts.csv": parts_list(),
        "README.md": with_tables(
            "README.md", faults=fault_table(), wiring=wiring_table(), battery=battery_table()
        ),
        "microphone.md": with_tables("microphone.md", response=response_table()),
    }


if __name__ == "__main__":
    for name, content in generated().items():
        (FOLDER / name).write_text(content, "utf-8")
