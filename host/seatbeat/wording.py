"""How figures are put into words, the same in the terminal and in reports."""

MISSING = "-"
UNNAMED = "the unnamed person"


def number(value: float | None, decimals: int = 0) -> str:
    return MISSING if value is None else f"{value:.{decimals}f}"


def clock(seconds: float | None) -> str:
    """A time within a recording, as h:mm:ss or m:ss."""
    if seconds is None:
        return MISSING
    minutes, second = divmod(round(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def age(seconds: float) -> str:
    """A length of time in its largest sensible unit."""
    for unit_s, name in ((86400, "days"), (3600, "hours")):
        if abs(seconds) >= 2 * unit_s:
            return f"{abs(seconds) / unit_s:.0f} {name}"
    return f"{abs(seconds) / 60:.0f} min"
