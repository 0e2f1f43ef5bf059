"""Messages in words, for the terminal view and the log."""

from seatbeat.monitor.mailbox import Message
from seatbeat.wording import age, clock, number


def start(message: Message) -> str:
    person = f" of {message['person']}" if message["person"] else ""
    runtime = f" on {message['runtime']}" if message["runtime"] else ""
    mark = " (synthetic)" if message["synthetic"] else ""
    line = f"Recording {message['recording']}{person} from {message['device']}{runtime}{mark}"
    return "".join(c if c.isprintable() else " " for c in line)


def end(message: Message) -> str:
    return f"Saved as recording {message['recording']}: {clock(message['duration_s'])}"


def title(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def event(message: Message) -> str:
    until = "now" if message["end_s"] is None else clock(message["end_s"])
    seen = " (acknowledged)" if message["acknowledged"] else ""
    span = f"{clock(message['start_s'])} to {until}"
    return f"{span}  {title(message['kind'])}: {message['evidence']}{seen}"


def window(message: Message) -> str:
    return (
        f"{clock(message['start_s'])} to {clock(message['end_s'])}  "
        f"{number(message['heart_rate_bpm'])} /min, RMSSD {number(message['rmssd_ms'])} ms, "
        f"pressure {pressure(message)}"
    )


def pressure(message: Message) -> str:
    """A window's pressure with its interval, model and age, or the reason for none."""
    if not message["sbp"]:
        return f"none: {message['pressure_reason']}"
    pressures = [each for each in (message["sbp"], message["dbp"]) if each]
    notes = [
        "90% interval " + " / ".join(f"{p['low']:.0f}-{p['high']:.0f}" for p in pressures),
        f"model {message['sbp']['model']}",
    ]
    if message["calibration_age_s"] is not None:
        notes.append(f"calibrated {age(message['calibration_age_s'])} ago")
    if message["pressure_note"]:
        notes.append(message["pressure_note"])
    return "/".join(f"{p['mmhg']:.0f}" for p in pressures) + f" mmHg ({'; '.join(notes)})"
