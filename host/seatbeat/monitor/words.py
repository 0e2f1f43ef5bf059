"""Messages in words, for the terminal view and the log."""

from seatbeat.monitor.mailbox import Message
from seatbeat.wording import age, clock, number

ARREST = "Possible cardiac arrest"
# Basic life support for a bystander. The first steps also find out a false alarm.
FIRST_AID = (
    "Stop the vehicle safely.",
    "Shout, and shake the driver. If they answer, get medical advice before driving on.",
    "No answer? Call the emergency number, such as 112 or 911.",
    "Not breathing normally? Lay them flat, and push hard on the middle of the chest, "
    "twice a second. Use a defibrillator (AED) if one is near.",
)
AT_A_STOP = "measure at a stop, never while driving"
SENSORS = {"ecg": "ECG", "mic": "microphone", "ppg": "pulse wave", "intervals": "strap"}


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
    where = " at the board" if message.get("acknowledged_by") == "button" else ""
    seen = f" (acknowledged{where})" if message["acknowledged"] else ""
    span = f"{clock(message['start_s'])} to {until}"
    return f"{span}  {title(message['kind'])}: {message['evidence']}{seen}"


def first_aid() -> list[str]:
    return [f"{count}. {step}" for count, step in enumerate(FIRST_AID, 1)]


def cuff(message: Message) -> str:
    stored = message["sbp"] and f"cuff reading {message['sbp']:.0f}/{message['dbp']:.0f} stored"
    return "; ".join(filter(None, (stored, message["note"])))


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
