"""The live view for a terminal."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.box import HEAVY
from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from seatbeat.analysis.strips import URGENT_KINDS
from seatbeat.monitor import keys, words
from seatbeat.monitor.drive import Drive, NotRecording
from seatbeat.monitor.mailbox import Mailbox, Message
from seatbeat.wording import MISSING, clock, number

SHOWN_ALERTS = 5
SPARK_POINTS = 30
SPARKS = "▁▂▃▄▅▆▇█"
MOST_WAITING = 20_000
FAREWELL_S = 2.0
ACKNOWLEDGING_KEYS = frozenset(b"\r\n ")
# Label, key, decimals, unit, and the least span of the spark line, so that noise stays flat.
TRENDS = (
    ("Rate trend", "heart_rate_bpm", 0, " /min", 20),
    ("Breathing", "breathing_per_min", 0, " /min", 8),
    ("HRV, RMSSD", "rmssd_ms", 0, " ms", 20),
    ("1/f exponent", "fluctuation_exponent", 1, "", 1),
)


@contextmanager
def showing(drive: Drive) -> Iterator[None]:
    """Redraw in place until the block ends. The bell rings once for an alert, on for an arrest."""
    bulletin, mailbox = drive.bulletin, Mailbox(("reading", "event", "end"), MOST_WAITING)
    bulletin.subscribe(mailbox)
    first = view(bulletin.state())
    with (
        keys.listening(lambda pressed: _acknowledge(drive, pressed)) as has_keys,
        Live(first, auto_refresh=False, redirect_stderr=sys.stderr.isatty()) as live,
    ):

        def follow() -> None:
            for message in mailbox:
                if _is_new_alert(message):
                    live.console.bell()
                if not mailbox.waiting:
                    state = bulletin.state()
                    if message["type"] == "reading" and any(map(_is_new_alert, _arrests(state))):
                        live.console.bell()
                    live.update(view(state, has_keys), refresh=True)

        thread = threading.Thread(target=follow, daemon=True)
        thread.start()
        try:
            yield
        finally:
            mailbox.close()
            thread.join(FAREWELL_S)


def _acknowledge(drive: Drive, pressed: bytes) -> None:
    if ACKNOWLEDGING_KEYS.intersection(pressed):
        with suppress(NotRecording):
            for event in drive.bulletin.state()["events"]:
                drive.acknowledge(event["id"])


def _is_new_alert(message: Message) -> bool:
    return message["type"] == "event" and message["end_s"] is None and not message["acknowledged"]


def _arrests(state: Message) -> list[Message]:
    return [e for e in state["events"] if e["kind"] in URGENT_KINDS and e["end_s"] is None]


def view(state: Message, has_keys: bool = False) -> RenderableType:
    if not state["reading"]:
        return Text("Waiting for the sensor. Ctrl-C stops.")
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in (*_vitals(state), *_trends(state)):
        table.add_row(label, text)
    unseen = has_keys and not all(event["acknowledged"] for event in state["events"])
    last = f"{'Enter acknowledges the alerts. ' * unseen}Ctrl-C ends the drive."
    return Group(
        Text(f"{words.start(state['start'])}  {clock(state['reading']['time_s'])}", "bold"),
        *(_first_aid(arrest, has_keys) for arrest in _arrests(state)),
        table,
        *_alerts(state["events"]),
        Text(words.end(state["end"]) if state["end"] else last, "dim"),
    )


def _first_aid(arrest: Message, has_keys: bool) -> Panel:
    """It stands at the top, since a small terminal cuts off the bottom."""
    return Panel(
        Text("\n".join([words.event(arrest), "", *words.first_aid()])),
        HEAVY,
        title=words.ARREST.upper(),
        subtitle="Enter silences the alarm" if has_keys and not arrest["acknowledged"] else None,
        style="bold bright_white on red",
    )


def _vitals(state: Message) -> Iterator[tuple[str, Text]]:
    reading, window = state["reading"], state["window"]
    if reading["stale"]:
        rate = Text(f"stale: nothing for {reading['age_s']:.0f} s", "yellow")
    elif reading["heart_rate_bpm"] is None:
        rate = Text(MISSING)
    else:
        rate = Text(f"{reading['heart_rate_bpm']:.0f} /min", "bold")
        rate.append(f" from {reading['source']}", "not bold")
    yield "Heart rate", rate
    yield "Rhythm", Text(reading["rhythm"] or MISSING)
    if window:
        text = f"at {clock(window['end_s'])}, {words.pressure(window)}"
        yield "Pressure", Text(text, "dim" if reading["stale"] else "")
    else:
        calibrated = any(cuff["sbp"] for cuff in state["cuffs"])
        hint = None if calibrated else state["start"]["pressure_hint"]
        progress = f"first window {reading['window_progress']:.0%} full"
        yield "Pressure", Text(f"{progress}; {hint}" if hint else progress)
    if state["cuffs"]:
        last = state["cuffs"][-1]
        yield "Cuff", Text(f"at {clock(last['time_s'])}, {words.cuff(last)}")
    if reading["cuff_due"] and not state["end"]:
        yield "Cuff due", Text(f"{reading['cuff_due']}; {words.AT_A_STOP}", "dim")
    battery = reading["battery_percent"]
    sensors = {
        "link": reading["link"],
        "ECG": reading["ecg"],
        "microphone": reading["mic"],
        "seat": reading["presence"],
        "battery": None if battery is None else f"{battery}%",
    }
    yield "Sensors", Text(", ".join(f"{name} {value}" for name, value in sensors.items() if value))


def _trends(state: Message) -> Iterator[tuple[str, Text]]:
    if not (now := state["trend"]):
        return
    points = state["trends"][:: -(-len(state["trends"]) // SPARK_POINTS)]
    for label, key, decimals, unit, least_span in TRENDS:
        if (at_start := now["at_start"][key]) is not None:
            spark = _spark([point[key] for point in points], least_span)
            figures = f"{number(now[key], decimals)}{unit}, {at_start:.{decimals}f} at the start"
            if key == "rmssd_ms" and now[key] is not None:
                figures += f", timed by the {words.SENSORS[now['timed_by']]}"
            yield label, Text(f"{spark}  {figures}")


def _spark(values: list[float | None], least_span: float) -> str:
    known = [value for value in values if value is not None] or [0.0]
    middle, span = (min(known) + max(known)) / 2, max(max(known) - min(known), least_span)
    return "".join(
        " " if value is None else SPARKS[round((0.5 + (value - middle) / span) * (len(SPARKS) - 1))]
        for value in values
    )


def _alerts(events: list[Message]) -> Iterator[Text]:
    if not events:
        yield Text("No alerts", "green")
    for event in sorted(events, key=lambda e: e["end_s"] is None)[-SHOWN_ALERTS:]:
        colour = "yellow" if event["kind"] == "signal_lost" else "red"
        yield Text(words.event(event), f"bold reverse {colour}" if event["end_s"] is None else "")
