"""What a table's columns hold, told from their names and failing that from their values."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import channels, intervals
from seatbeat.files.names import find, is_rate_name, listed, ticks_per_s, unit_of, words
from seatbeat.files.options import ReadOptions, Values
from seatbeat.files.series import numbers
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.shape import like_waveform
from seatbeat.files.series.stamps import Stamps, as_stamps
from seatbeat.recording.signals import Floats

Role = Literal["rr", "beat", "time", "count", "hr", "signal", "other", "unknown"]

OUR_BEAT_COLUMNS = ("time_s", "rr_ms", "after_gap")
HEAD_ROWS = 20_000
LEAST_RATE_HZ = 20
LONGEST_LABEL = 24  # characters; a longer cell beside a time may well be the data
HEART_RATES_BPM = (25, 230)
# Tried in order on a name's plain words, joined by spaces.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("other", r"\b(error|blocker|contact|digital|hrv|rmssd|sdnn|breathing|quality|synthetic)\b"),
    ("beat", r"^(r|qrs|beats?|peaks?|r ?peaks?|r waves?) ?(times?|timestamps?|m?s|samples?)\b"),
    ("beat", r"^(ecg )?(r ?peaks?|peaks?|qrs|beats)( \w+)?$"),
    ("rr", r"\b(r ?ri?s?|nni?|ibis?|ppi?|inter ?beat|(rr)?intervall?[eos]*|rr ?ms|rrdata)\d*\b"),
    ("time", r"time|\b(t|ts|elapsed|zeit\w*|temps|tiempo|tempo|tijd|date|millis|micros|since)\b"),
    ("time", r"^(m?s|min|secs?|(milli)?seconds?)$"),
    ("hr", r"\b(hr|hf|fc|bpm|heart ?rate|puls|pulse|herzfrequenz)\b"),
    (
        "count",
        r"^(unnamed \d+|(sample|beat|row)? ?(index|idx|id|n|nr|no|num|number|n?seq|counter))$",
    ),
)


@dataclass(frozen=True)
class Plan:
    """What to read. The first of a waveform's `columns` is the chosen one."""

    values: Values
    columns: tuple[int, ...]
    stamps: Stamps | None
    pulse: int | None = None  # a column of heart rates, to check intervals by
    rate_hz: float | None = None  # as the file states it


def role_of(name: str) -> Role:
    text = " ".join(words(name))
    for role, pattern in _ROLES:
        if re.search(pattern, text):
            return role
    if unit_of(name).casefold() == "bpm":
        return "hr"
    kind = channels.kind_of(name)
    return "unknown" if kind is None else "other" if kind == "other" else "signal"


def decide(sheet: Sheet, options: ReadOptions) -> Plan:
    head = _head(sheet)
    chosen = None
    if options.channel is not None:
        chosen = find(sheet.names, options.channel, "--channel", "channel")
        if chosen not in head:
            raise SeatbeatError(f"column {chosen + 1} has no numbers; give --channel another")
    elif sheet.names[:3] == OUR_BEAT_COLUMNS:
        return Plan("times", (0,), None)
    if options.signal and not options.values:
        options = replace(options, values="samples")  # only a waveform has a signal
    sheet, roles = _roles(sheet, head, chosen)
    stamps = _best_stamps(sheet, head, roles, chosen)
    if chosen is None and (spread := _spread_intervals(sheet, head, roles, options)):
        return Plan("rr", spread, stamps, _pulse(roles))
    if chosen is None:
        chosen = _main_column(sheet, head, roles, stamps, options)
    if stamps and stamps.column == chosen:
        stamps = None
    if stamps is None and not options.rate_hz and options.values != "rr":
        _check_order(head, roles, chosen)
    values = options.values or _values(sheet, chosen, head[chosen], roles[chosen], stamps, options)
    if values != "samples":
        return Plan(values, (chosen,), stamps, _pulse(roles, chosen), sheet.rate_hz)
    signals = [index for index, role in roles.items() if role == "signal" and index != chosen]
    return Plan(values, (chosen, *signals), stamps, rate_hz=sheet.rate_hz)


def beside(sheet: Sheet, column: int) -> tuple[Sheet, Stamps | None, int | None]:
    """For a column of lists: the sheet with any rate it states, its times and its heart rates."""
    head = _head(sheet)
    sheet, roles = _roles(sheet, head, column)
    if (stamps := _best_stamps(sheet, head, roles, column)) is None:
        _check_order(head, roles, column)
    return sheet, stamps, _pulse(roles, column)


def lists_intervals(sheet: Sheet, column: int, head: Floats, options: ReadOptions) -> bool:
    """Whether a column's lists, which begin with `head`, hold intervals and not samples."""
    role = role_of(sheet.names[column])
    if options.values == "times" or (role == "beat" and not options.values):
        raise SeatbeatError("beat times are not read from lists; put one in each row")
    if options.values or options.signal:
        return options.values == "rr"
    if role in ("rr", "signal"):
        return role == "rr"
    has_rate = options.rate_hz or sheet.rate_hz
    return not has_rate and _like_intervals(head) and not like_waveform(head[~np.isnan(head)])


def _roles(
    sheet: Sheet, head: dict[int, Floats], chosen: int | None
) -> tuple[Sheet, dict[int, Role]]:
    """Each column's role. One that repeats the rate in every row gives it to the sheet."""
    roles = {index: _checked_role(sheet, index, values) for index, values in head.items()}
    for index, values in head.items():
        rates_hz = np.unique(values[~np.isnan(values)])
        is_one = len(rates_hz) == 1 and rates_hz[0] >= LEAST_RATE_HZ and len(head) > 1
        if is_one and index != chosen and is_rate_name(sheet.names[index]):
            sheet, roles[index] = (
                replace(sheet, rate_hz=sheet.rate_hz or float(rates_hz[0])),
                "other",
            )
    return sheet, roles


def _pulse(roles: dict[int, Role], chosen: int | None = None) -> int | None:
    return next((index for index, role in roles.items() if role == "hr" and index != chosen), None)


def _head(sheet: Sheet) -> dict[int, Floats]:
    """The first values of each column that has any."""
    wanted = [
        index
        for index, (name, kind) in enumerate(zip(sheet.names, sheet.types, strict=True))
        if kind != "text" and (kind != "blank" or role_of(name) in ("rr", "signal"))
    ]
    pieces: list[Floats] = []
    for piece in numbers.chunks(sheet, wanted):
        pieces.append(piece)
        if sum(map(len, pieces)) >= HEAD_ROWS:
            break
    if not pieces:
        raise SeatbeatError("it has a header and no rows of numbers; export it again")
    rows = np.concatenate(pieces)[:HEAD_ROWS]
    return dict(zip(wanted, rows.T, strict=True))


def _checked_role(sheet: Sheet, index: int, values: Floats) -> Role:
    """A lone column's name may be a title, such as "Heart rate study", that its values belie."""
    if sheet.types[index] in ("date", "clock"):
        return "time"
    role = role_of(sheet.names[index])
    if role == "hr" and (values > 0).any() and not _like_heart_rates(values):
        return "unknown"
    if role == "beat" and np.isin(values, (0, 1)).all():
        return "other"  # a mark on each sample that is a peak
    is_title = role == "other" or (role == "signal" and len(words(sheet.names[index])) > 2)
    return "unknown" if is_title and len(sheet.names) == 1 else role


def _best_stamps(
    sheet: Sheet, head: dict[int, Floats], roles: dict[int, Role], chosen: int | None
) -> Stamps | None:
    """The finest column of times, or failing that one that counts the rows."""
    found = [
        as_stamps(sheet, index, head[index], named=role in ("time", "beat", "count"))
        for index, role in roles.items()
        if role in ("time", "beat", "count", "unknown") and index != chosen
    ]

    def merit(stamps: Stamps) -> tuple[bool, float, bool, bool]:
        distinct = len(np.unique(head[stamps.column])) / len(head[stamps.column])
        is_number = sheet.types[stamps.column] == "number"
        return not stamps.counts_rows, round(distinct, 1), is_number, stamps.per_s is not None

    return max(filter(None, found), key=merit, default=None)


def _check_order(head: dict[int, Floats], roles: dict[int, Role], chosen: int) -> None:
    """A column of times that could not be used as one shows that the rows are shuffled."""
    for index, role in roles.items():
        if role == "time" and index != chosen and (np.diff(head[index]) < 0).any():
            raise SeatbeatError(
                f"its rows are not in the order of the times in column {index + 1}; "
                "sort them, or delete that column"
            )


def _spread_intervals(
    sheet: Sheet, head: dict[int, Floats], roles: dict[int, Role], options: ReadOptions
) -> tuple[int, ...]:
    """The columns of a list that has several intervals a row.

    A strap's log has a spare column for a second beat in one second. A list that is merely wrapped
    looks like several people's, so it takes the user's word.
    """
    if options.values == "rr" and set(roles.values()) == {"unknown"}:
        return tuple(head) if all(map(_like_intervals, head.values())) else ()
    named = tuple(index for index, role in roles.items() if role == "rr")
    spare = [np.isnan(head[index]).mean() > 0.1 for index in named[1:]]
    numbered = all(re.search(r"\d", sheet.names[index]) for index in named[1:])
    return named if spare and all(spare) and numbered else ()


def _main_column(
    sheet: Sheet,
    head: dict[int, Floats],
    roles: dict[int, Role],
    stamps: Stamps | None,
    options: ReadOptions,
) -> int:
    def having(role: Role) -> list[int]:
        return [index for index, own in roles.items() if own == role]

    if len(head) == 1:
        return next(iter(head))
    timed = stamps is not None and not stamps.counts_rows
    row_a_beat = having("rr") and timed and _is_slow(sheet, stamps, options)  # beside "BP", say
    if having("signal") and not row_a_beat and options.values in (None, "samples"):
        best = options.signal or "ecg"
        return min(having("signal"), key=lambda i: channels.kind_of(sheet.names[i]) != best)
    if options.values == "times" and stamps:
        return stamps.column
    unknown = [
        index for index in having("unknown") if not as_stamps(sheet, index, head[index], False)
    ]
    varied = [index for index in unknown if len(np.unique(head[index])) > 2]
    if having("hr") and _is_slow(sheet, stamps, options):
        varied = []  # speed, altitude and the like
    found = having("rr") or having("beat") or varied or having("hr")[:1] or unknown
    if stamps and not found:
        return stamps.column
    if len(found) != 1:
        wrapped = "" if any(sheet.names) else " (or give --values rr if all are one list)"
        raise SeatbeatError(
            "it does not show which column holds the ECG or the RR intervals; pick one with "
            f"--channel: {listed(sheet.names)}{wrapped}"
        )
    return found[0]


def _values(
    sheet: Sheet, column: int, head: Floats, role: Role, stamps: Stamps | None, options: ReadOptions
) -> Values:
    head = head[~np.isnan(head)]
    own = as_stamps(sheet, column, head, named=role in ("time", "beat"))
    has_rate = bool(options.rate_hz or sheet.rate_hz)
    if role == "signal":
        return "samples"
    if own and _like_beat_times(own, head, has_rate):
        if role != "beat":
            _check_beat_rows(sheet, own)
        return "times"
    if role == "rr":
        return "rr"
    if role == "beat":
        return "times"
    slow = _is_slow(sheet, stamps, options)
    if role == "hr" or (slow and _like_heart_rates(head)):
        raise SeatbeatError(
            "it holds heart rates, which say nothing of single beats; export RR intervals or the "
            "ECG instead (if it has those, give --channel or --values)"
        )
    if ticks_per_s(sheet.names[column]) and role != "time":
        return "rr"
    if not _like_intervals(head) or like_waveform(head):
        return "samples"
    if options.rate_hz and stamps is None:  # it may be meant for another of several files
        raise SeatbeatError(
            "it looks like RR intervals, which have no rate; give --values rr or --values samples"
        )
    return "rr" if slow else "samples"


def _check_beat_rows(sheet: Sheet, times: Stamps) -> None:
    """Any log has a column of times. It is one of beats only if the rows can be nothing else."""
    has_payload = any(
        kind == "text" and len(cell) > LONGEST_LABEL and re.search(r"\d", cell)
        for kind, cell in zip(sheet.types, sheet.first_row, strict=False)
    )
    if has_payload or (times.even and "other" in map(role_of, sheet.names)):
        raise SeatbeatError(
            "it has times and no heart signal that can be read; pick one with --channel: "
            f"{listed(sheet.names)} (or give --values times if each row is a beat)"
        )


def _is_slow(sheet: Sheet, stamps: Stamps | None, options: ReadOptions) -> bool:
    """Whether the rows may come as seldom as beats do, for all that a rate or the times say."""
    if options.rate_hz or sheet.rate_hz:
        return False
    if stamps is None or stamps.counts_rows:
        return True
    if stamps.per_s:
        return stamps.step / stamps.per_s >= intervals.USUAL_S[0]
    return not stamps.even and intervals.ticks_per_s_of(stamps.step) is not None


def _like_beat_times(own: Stamps, head: Floats, has_rate: bool) -> bool:
    if has_rate and own.step > 10:
        return True  # the numbers of the samples at which beats fall
    whole = bool((head == head.round()).all())
    if len(head) < 3 or (whole and own.step < 10 and own.per_s is None):
        return False
    return intervals.ticks_per_s_of(own.step) is not None or (whole and len(head) > 10)


def _like_heart_rates(values: Floats) -> bool:
    values = values[values > 0]
    low, high = HEART_RATES_BPM
    inside = len(values) > 0 and np.mean((values >= low) & (values <= high)) > 0.9
    return bool(inside) and not like_waveform(values)


def _like_intervals(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    per_s = intervals.ticks_per_s_of(float(np.median(values))) if len(values) else None
    if per_s is None or per_s > 1000:
        return False
    return bool(np.mean(intervals.possible(values / per_s)) > 0.7)
