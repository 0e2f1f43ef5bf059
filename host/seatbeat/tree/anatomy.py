"""A tree of named segments, read from a table and checked row by row."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.cells import is_missing
from seatbeat.files.names import shown, words
from seatbeat.files.tables import Column, Row, Table, read_table
from seatbeat.kernels.tree import Segment, Site
from seatbeat.recording.signals import Floats

SHIPPED_TREE = Path(__file__).with_name("stergiopulos55.csv")
MAX_SEGMENTS = 10_000

# Each column's range is far wider than any artery's, and still catches a table in other units.
_VESSEL_COLUMNS = {
    "length_m": (1e-5, 5.0),
    "radius_m": (1e-6, 0.1),
    "thickness_m": (1e-7, 0.02),
    "youngs_modulus_pa": (1e4, 1e12),
}
_WINDKESSEL_COLUMNS = {
    "r_series": (1e3, 1e18),
    "r_parallel": (1e3, 1e18),
    "c_parallel": (1e-20, 1e-5),
}
_YES, _NO = ("1", "true", "yes", "y"), ("", "0", "false", "no", "n")
_NO_PARENT = ("0", "-1")  # unless a segment has that id


@dataclass(frozen=True)
class Anatomy:
    """Segments in order of their distance from the root, in branchings."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    segments: tuple[Segment, ...]

    def find(self, name: str) -> int | None:
        """The segment of that id or name; else the first with all its words, the right side's."""
        if name in self.ids:
            return self.ids.index(name)
        wanted, names = words(name), [words(each) for each in self.names]
        if not wanted:
            return None
        if wanted in names:
            return names.index(wanted)
        matches = [i for i, has in enumerate(names) if set(wanted) <= set(has)]
        return min(matches, key=lambda i: bool({"left", "l"} & set(names[i])), default=None)

    def site(self, text: str) -> Site:
        """The place that `radial`, `8` or `radial@1` means: by default a segment's middle."""
        name, marked, share = text.partition("@")
        segment = self.find(name.strip())
        if segment is None:
            raise SeatbeatError(
                f"the tree has no segment {shown(name)}; give an id, or words of a name "
                f"such as {shown(self.names[-1])}"
            )
        try:
            along = float(share) if marked else 0.5
        except ValueError:
            along = np.nan
        if not 0 <= along <= 1:
            raise SeatbeatError(
                f"{shown(text)} is no site; after the @ put 0 for the inlet, up to 1 for the outlet"
            )
        return Site(segment, along)

    def describe(self, site: Site) -> str:
        """The site in the form that `site` reads."""
        return f"{self.names[site.segment]}@{site.along:g}"

    def path_to(self, site: Site) -> Floats:
        """The share of each segment that lies between the root's inlet and `site`."""
        shares = np.zeros(len(self.segments))
        index, share = site
        while index >= 0:
            shares[index] = share
            index, share = self.segments[index].parent, 1.0
        return shares

    def length_m(self, path: Floats) -> float:
        return float(path @ [segment.length_m for segment in self.segments])

    def carotid_femoral_path(self) -> Floats | None:
        """The way to the groin less the way to the neck, if the names tell where they are."""
        neck, groin = self.find("carotid"), self.find("external iliac")
        if neck is None or groin is None:
            return None
        path = self.path_to(Site(groin, 1.0)) - self.path_to(Site(neck, 1.0))
        return path if self.length_m(path) > 0 else None


class _Entry(NamedTuple):
    row: Row
    id: str
    parent: str


def read_anatomy(path: Path = SHIPPED_TREE, options: ReadOptions | None = None) -> Anatomy:
    """Read a tree, refusing by line a cycle, an orphan or a value that is not positive."""
    table = read_table(path, options or ReadOptions(), key=("parent",))
    if len(table.rows) > MAX_SEGMENTS:
        raise SeatbeatError(f"{path} has over {MAX_SEGMENTS:,} segments, the limit; merge some")
    entries = _from_root(table, _entries(table))
    names = table.texts("name", required=False)
    return Anatomy(
        ids=tuple(entry.id for entry in entries),
        names=tuple(names[entry.row] or entry.id for entry in entries),
        segments=tuple(_segments(table, entries)),
    )


def _entries(table: Table) -> dict[str, _Entry]:
    ids, parents = table.texts("id"), table.texts("parent")
    entries: dict[str, _Entry] = {}
    for row in table.rows:
        entry = _Entry(row, _label(ids.need(row)), _label(parents[row]))
        if entry.id in entries:
            first = entries[entry.id].row.line
            raise table.error(row, f"id {shown(entry.id)} is on line {first} too; change one")
        entries[entry.id] = entry
    return entries


def _label(cell: str | None) -> str:
    """An id or a flag, less the decimals that a data frame adds to whole numbers."""
    whole, _, decimals = (cell or "").replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdecimal() and not decimals.strip("0") else cell or ""


def _from_root(table: Table, entries: dict[str, _Entry]) -> list[_Entry]:
    """The entries with each parent before its children."""
    ordered: list[_Entry] = []
    children = defaultdict(list)
    for entry in entries.values():
        if entry.parent in entries:
            children[entry.parent].append(entry)
        elif entry.parent not in _NO_PARENT and not is_missing(entry.parent):
            raise table.error(
                entry.row, f"an orphan: no row has the id {shown(entry.parent)}; correct its parent"
            )
        elif ordered:
            raise table.error(
                entry.row, f"a second root, after line {ordered[0].row.line}; give it a parent"
            )
        else:
            ordered.append(entry)
    for entry in ordered:  # the list grows as it is walked
        ordered.extend(children[entry.id])
    if len(ordered) < len(entries):
        looped = _on_cycle(entries, reached={entry.id for entry in ordered})
        raise table.error(
            looped.row, f"a cycle: {shown(looped.id)} is its own ancestor; correct its parent"
        )
    return ordered


def _on_cycle(entries: dict[str, _Entry], reached: set[str]) -> _Entry:
    """What the root does not reach hangs from a cycle, so its parents lead into one."""
    entry = next(entry for entry in entries.values() if entry.id not in reached)
    seen = set()
    while entry.id not in seen:
        seen.add(entry.id)
        entry = entries[entry.parent]
    return entry


def _segments(table: Table, entries: list[_Entry]) -> Iterator[Segment]:
    vessel = [(table.numbers(name), limits) for name, limits in _VESSEL_COLUMNS.items()]
    windkessel = [(table.numbers(name), limits) for name, limits in _WINDKESSEL_COLUMNS.items()]
    aorta = table.texts("is_aorta", required=False)
    index = {entry.id: i for i, entry in enumerate(entries)}
    parents = {entry.parent for entry in entries}
    for row, own_id, parent in entries:
        length, radius, thickness, modulus = (_value(c, row, *limits) for c, limits in vessel)
        is_leaf = own_id not in parents
        if not is_leaf and any(column[row] for column, _ in windkessel):
            raise table.error(row, "only a segment without children has a Windkessel; empty it")
        load = [_value(c, row, *limits) for c, limits in windkessel if is_leaf]
        yield Segment(
            index.get(parent, -1), _flag(aorta, row), length, radius, thickness * modulus, *load
        )


def _value(column: Column[float], row: Row, low: float, high: float) -> float:
    value = column.need(row)
    if value <= 0:
        raise column.table.error(row, f"{column.name} is {value:g}; it must be positive")
    if not low <= value <= high:
        raise column.table.error(
            row, f"{column.name} is {value:g}, outside {low:g} to {high:g}; give it in SI units"
        )
    return value


def _flag(column: Column[str], row: Row) -> bool:
    text = _label(column[row]).casefold()
    if text not in _YES + _NO:
        raise column.table.error(row, f"{column.name} is {shown(text)}; write 1 or 0")
    return text in _YES
