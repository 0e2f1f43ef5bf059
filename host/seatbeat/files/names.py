"""Names of columns and channels, however they are spelled."""

import re
import unicodedata
from collections.abc import Sequence

from seatbeat.errors import SeatbeatError

_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_LAST_UNIT = re.compile(
    r"(?:[ _,/-]|\bin )(mmhg|kpa|bpm|[mnuµμ]?(?:s|v|secs?)|(?:milli|micro|nano)?seconds?)$",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[]?([mnu]?(s|v|secs?)|(milli|micro|nano)?(seconds?|volts?)|mmhg|bpm|k?pa|[cm]?m|min|hz|nu|a\.?u\.?|adu|raw"
    r"|1/1024 ?s?|counts?|no_units|%|-|(h+:)?m+:s+(\.\w+)?)[)\]]?"
)
TICKS_PER_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
STRAP_UNIT, STRAP_TICKS_PER_S = "1/1024s", 1024.0  # in which Bluetooth straps send intervals
_RATE_NAME = re.compile(
    r"(\w+ )?(fs|sfreq|srate|sr|sampl\w*? ?(rate|freq\w*))( \w+)?|(freq|frequency|rate)?( ?hz)?"
)
_PREFIXES = {"": "s", "m": "ms", "milli": "ms", "u": "us", "micro": "us", "n": "ns", "nano": "ns"}
_LISTED = 12
_SHOWN_CHARS = 40


def plain(text: str) -> str:
    """`text` in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("μ", "u").casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> list[str]:
    """The plain words of a name, less any unit in brackets: `rrInterval (ms)` has two."""
    return re.findall(r"[^\W_]+", plain(_WORD_START.sub(" ", without_unit(name))))


def unit_of(name: str) -> str:
    """The unit in a name's brackets or at its end, as it is written."""
    found = _BRACKETED.findall(name) or _LAST_UNIT.findall(name) or [""]
    return str(next((text for text in found if is_unit(text)), found[0])).strip()


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(plain(text)) is not None


def with_units(names: Sequence[str], units: Sequence[str]) -> tuple[str, ...]:
    """A header's names, each with the unit in the row below it."""
    units = [unit.strip("()[]") for unit in units] + [""] * len(names)
    return tuple(
        f"{name} ({unit})" if unit and words(name)[-1:] != [plain(unit)] else name
        for name, unit in zip(names, units, strict=False)
    )


def without_unit(name: str) -> str:
    return _BRACKETED.sub(" ", name).strip() or name


def ticks_per_s(name: str) -> float | None:
    """How many of a column's units make a second, if its name gives a unit of time."""
    if re.search(r"(?<!\d)1024(?!\d)", name):
        return STRAP_TICKS_PER_S
    unit = plain(unit_of(name)) or "".join(words(name)[-1:])
    if unit in ("min", "minutes"):
        return 1 / 60
    found = re.fullmatch(r"(|m|milli|u|micro|n|nano)(s|secs?|seconds?|sek)", unit)
    return TICKS_PER_S[_PREFIXES[found[1]]] if found else None


def ticks_in(unit: str) -> float:
    """The ticks in a second of a unit that `--time-unit` names."""
    return STRAP_TICKS_PER_S if unit == STRAP_UNIT else TICKS_PER_S[unit]


def is_rate_name(name: str) -> bool:
    """Whether a column or a variable is named as a number of samples a second."""
    return bool(words(name)) and _RATE_NAME.fullmatch(" ".join(words(name))) is not None


def matching(names: Sequence[str], aliases: Sequence[str]) -> list[int]:
    """The indices of the names that match the first alias to match any.

    `Length (m)` matches `length_m`, and failing that `length`, as `SYS mmHg` matches `sys`.
    """
    whole = [_letters(name) for name in names]
    bare = [_letters(_LAST_UNIT.sub("", _BRACKETED.sub("", name))) for name in names]
    # The last brackets hold the unit, and others a part of the name: `Pressure [Systolic] (mmHg)`.
    unitless = [_letters(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", name)) for name in names]
    for spellings in (whole, unitless, bare):
        for alias in map(_letters, aliases):
            if alias in spellings:
                return [index for index, spelling in enumerate(spellings) if spelling == alias]
    return []


def find(names: Sequence[str], wanted: str, flag: str, what: str) -> int:
    """The index of the channel or the like that a flag names or numbers."""
    for spelling in (str.strip, lambda name: name.strip().casefold(), words):
        matches = [i for i, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return matches[0]
    if wanted.isdecimal():
        matches = [i for i in range(len(names)) if str(i + 1) == wanted]
    else:  # "A2" for "ECG A2", or a file without its folder
        part = f" {' '.join(words(wanted))} "
        matches = [i for i, name in enumerate(names) if part in f" {' '.join(words(name))} "]
    if len(matches) == 1:
        return matches[0]
    raise SeatbeatError(
        f"no one {what} is called {wanted!r}; give {flag} a name or number: {listed(names)}"
    )


def pick(names: Sequence[str], part: str | None, what: str) -> int:
    """The index of a file's only part, or of the one that `--part` names."""
    if len(names) == 1:
        return 0
    if part is None:
        raise SeatbeatError(f"it holds {len(names)} {what}; pick one with --part: {listed(names)}")
    return find(names, part, "--part", f"of its {what}")


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, plain(name)))


def shown(text: str) -> str:
    """A piece of a file, quoted and short enough for a message."""
    return repr(text if len(text) <= _SHOWN_CHARS else text[:_SHOWN_CHARS] + "…")


def listed(names: Sequence[str]) -> str:
    """Numbered names for a message."""
    items = [f"{i} {shown(name)}" if name else str(i) for i, name in enumerate(names[:_LISTED], 1)]
    return ", ".join(items) + (f" and {len(names) - _LISTED} more" if names[_LISTED:] else "")
