"""What the lines above a table say: an app's own header, or a rate and a start in a title."""

import json
import re
from dataclasses import replace
from datetime import datetime

from seatbeat.errors import SeatbeatError
from seatbeat.files import dates
from seatbeat.files.names import plain
from seatbeat.files.series.layout import Sheet

_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq)|abtast|\bfs\b|\bsrate\b|^\W*rate\b|echantillonnage|muestreo)"
    r"[^\d\n]{0,24}?(\d+(?:[.,]\d+)?)\s*(khz)?"
)
_HERTZ = re.compile(plain(r"(\d{3}(?:[.,]\d+)?)\s*(?:hz|her[tzc]|гц|герц|赫|ヘルツ|헤르츠)"))
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z| ?[-+]\d\d:?\d\d)?")


def describe(sheet: Sheet) -> Sheet:
    lines = [plain(line) for line in sheet.preamble]
    if any("opensignals" in line for line in lines[:3]) and any("{" in line for line in lines):
        return _open_signals(sheet)
    synthetic = any(re.match(r"\W*synthetic", line) for line in lines)
    synthetic |= dict(zip(sheet.names, sheet.first_row, strict=False)).get("synthetic") == "1"
    start = next(filter(None, map(_ISO_MOMENT.search, sheet.preamble)), None)
    started = dates.moment(start[0], None) if start else None
    if rate_hz := _apple_watch_rate(lines):
        names = ("ECG (µV)", *sheet.names[1:])
        return replace(sheet, names=names, rate_hz=rate_hz, started=started)
    # Any other date in a title may as well be that of the export.
    is_start = start is not None and re.search("start|recorded", plain(start.string))
    return replace(
        sheet, rate_hz=_rate(lines), started=started if is_start else None, synthetic=synthetic
    )


def _rate(lines: list[str]) -> float | None:
    found = next(filter(None, map(_RATE.search, lines)), None)
    if found is None:
        return None
    if re.fullmatch(r"\d[.,]000", found[1]) and not found[2]:
        return 1000.0 * int(found[1][0])  # a thousands mark
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1)


def _apple_watch_rate(lines: list[str]) -> float | None:
    """The Health app translates its labels, so we go by the units: hertz, and last µV."""
    worded = [line for line in lines if line.strip(' ,;\t"')]
    if len(worded) < 4 or not re.search(r"[,;\t]\W*(.?v|мкв)\W*$", worded[-1]):
        return None
    found = next(filter(None, map(_HERTZ.search, worded)), None)
    return float(found[1].replace(",", ".")) if found else None


def _open_signals(sheet: Sheet) -> Sheet:
    """One JSON object describes each device. Their columns follow one another."""
    line = next(line for line in sheet.preamble if "{" in line)
    try:
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        names = [name for device in devices for name in _open_signals_names(device)]
        rate_hz = float(devices[0]["sampling rate"])
        started = _open_signals_start(f"{devices[0].get('date')} {devices[0].get('time')}")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise SeatbeatError("its OpenSignals header is damaged; export it again") from None
    if len(names) != len(sheet.types) - sheet.types.count("blank"):
        raise SeatbeatError("its rows do not have the columns of its header; export it again")
    names += [""] * (len(sheet.types) - len(names))
    return replace(sheet, names=tuple(names), rate_hz=rate_hz, started=started)


def _open_signals_names(device: dict[str, list[str]]) -> list[str]:
    """The sample counter, the digital lines, then one column for each sensor."""
    counter, *ports = device["column"]
    digital = len(ports) - len(device["sensor"])
    sensors = ["digital"] * digital + device["sensor"]
    return [str(counter), *(f"{s} {port}" for s, port in zip(sensors, ports, strict=True))]


def _open_signals_start(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d %H:%M:%S.%f")
    except ValueError:
        return None
