"""Logs that mix kinds of rows, each named in one column, as in `event,value,timestamp`."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, names
from seatbeat.files.channels import kind_of
from seatbeat.files.options import ReadOptions
from seatbeat.files.scratch import Scratch
from seatbeat.files.series.glance import Glance, all_lines, cell
from seatbeat.files.series.meaning import role_of
from seatbeat.files.series.packets import BRACKETED

_LABEL = re.compile(r"[^\W\d_][-\w ./()\[\]]{1,60}")
_MOST_LABELS = 40
_EVENT_NAMES = ("event", "type", "kind", "name", "key", "metric", "sensor", "stream", "data type")
_VALUE_NAMES = ("value", "values", "data", "val", "payload", "wert")
# Garmin's name for single intervals. OpenHRV means a measure of HRV by it, and has intervals too.
_GARMIN_INTERVALS = ["heart", "rate", "variability"]
_UNLIKE = 2.0  # kinds of rows whose usual values differ by this factor are not one series


class Event(NamedTuple):
    column: int  # that names each row's kind
    label: str
    values: int | None  # the column that the label names, if it has no name of its own
    channel: str | None  # what is left of `--channel`

    @property
    def shown(self) -> str:
        return names.shown(self.label)


def wanted(glance: Glance, options: ReadOptions) -> Event | None:
    """The kind of row to read, or None if all the rows are of one series."""
    values = _value_column(glance)
    for column in range(glance.width if glance.delimiter else 0):
        labels = _labels(glance, column)
        is_named = bool(names.matching([glance.name(column)], _EVENT_NAMES))
        if not labels or (values is None and not is_named):
            continue
        if options.channel is not None and not options.channel.isdecimal():
            with suppress(SeatbeatError):
                return Event(
                    column, labels[names.find(labels, options.channel, "", "")], values, None
                )
        known = _heart_labels(labels, options)
        # In a table with named columns, `ECG` or `RR` may as well name a phase of the protocol.
        if known and (values is not None or (len(labels) > 1 and _has_lists(glance))):
            return Event(column, known[0], values, options.channel)
        if values is not None and options.channel is None and _differ(glance, column, values):
            raise SeatbeatError(
                "it mixes kinds of rows, and none is named as RR intervals or a heart signal; "
                f"give --channel one of {', '.join(map(names.shown, labels[:12]))}"
            )
    return None


def keep(path: Path, glance: Glance, event: Event, scratch: Scratch, options: ReadOptions) -> Path:
    """A copy in which the other rows are blank, and the event's name heads its values."""
    title = [glance.name(column) for column in range(glance.width)]
    if event.values is not None:
        is_garmin = names.words(event.label) == _GARMIN_INTERVALS
        unit = names.unit_of(title[event.values])
        title[event.values] = ("RR" if is_garmin else event.label) + (f" ({unit})" if unit else "")
    delimiter, label = glance.delimiter or "", event.label.casefold()
    unnamed = [f"column {column + 1}" for column in range(glance.width)]
    header = delimiter.join(f'"{own or other}"' for own, other in zip(title, unnamed, strict=True))

    def lines() -> Iterator[str]:
        waiting = True  # for the header's line, or for a free one to put it in
        for index, line in enumerate(all_lines(path, options.encoding)):
            folded = line.casefold()
            is_kept = label in folded and cell(glance.split(folded), event.column) == label
            if index < (glance.header or 0):
                yield line
            elif waiting:
                waiting = False
                yield from [header, line] if is_kept else [header]
            elif is_kept:
                yield line

    return scratch.write_lines(path.name, lines())


def _value_column(glance: Glance) -> int | None:
    """The one column whose meaning the kind of row may give."""
    if glance.names:
        return next(iter(names.matching(glance.names, _VALUE_NAMES)), None)
    numeric = [column for column in range(glance.width) if _is_numeric(glance.column(column)[:50])]
    unsorted = [column for column in numeric if not _rises(glance.column(column))]
    return (unsorted or numeric)[-1] if len(unsorted) == 1 or len(numeric) == 1 else None


def _has_lists(glance: Glance) -> bool:
    return any(BRACKETED.match(text[:100]) for row in glance.rows[:50] for text in row)


def _is_numeric(column: list[str]) -> bool:
    return sum(cells.is_number(c) or bool(BRACKETED.match(c)) for c in column) > len(column) / 2


def _rises(column: list[str]) -> bool:
    """As times do, though the kinds of rows may be a little out of step."""
    values = [cells.number(text.replace(",", "."), "point") for text in column]
    known = [value for value in values if value is not None]
    span = max(1, len(known) // 10)
    return len(known) > 1 and all(a < b for a, b in zip(known, known[span:], strict=False))


def _labels(glance: Glance, column: int) -> list[str]:
    """The few words that a column holds, the commonest first."""
    counts = Counter(text for text in glance.column(column) if not cells.is_missing(text))
    if len(counts) > _MOST_LABELS or counts.total() < 0.9 * len(glance.rows):
        return []
    worded = Counter({text: count for text, count in counts.items() if _LABEL.fullmatch(text)})
    return [text for text, _ in worded.most_common()] if worded.total() > counts.total() / 2 else []


def _heart_labels(labels: list[str], options: ReadOptions) -> list[str]:
    """The best first: an ECG, then intervals, then another waveform."""
    told = [label for label in labels if options.signal and kind_of(label) == options.signal]
    waves = [label for label in labels if role_of(label) == "signal" and options.values != "rr"]
    intervals = [label for label in labels if role_of(label) == "rr"]
    intervals += [label for label in labels if names.words(label) == _GARMIN_INTERVALS]
    return told + [label for label in waves if kind_of(label) == "ecg"] + intervals + waves


def _differ(glance: Glance, column: int, values: int) -> bool:
    found: dict[str, list[float]] = {}
    for label, text in zip(glance.column(column), glance.column(values), strict=True):
        if (value := cells.number(text.replace(",", "."), "point")) is not None:
            found.setdefault(label, []).append(abs(value))
    # One or two letters mark a beat's type, and so do not name another series.
    usual = [median(own) for label, own in found.items() if len(label) > 2 or label.upper() == "HR"]
    return len(usual) > 1 and max(usual) > _UNLIKE * min(usual)
