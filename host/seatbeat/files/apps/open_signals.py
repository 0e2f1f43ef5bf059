"""OpenSignals text, of BITalino and biosignalsplux. One JSON object describes each device."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import layout, table

_HEADER_LINES = 6


def fits(lines: list[str]) -> bool:
    is_named = any("opensignals" in line.casefold() for line in lines[:3])
    return is_named and any("{" in line for line in lines[:_HEADER_LINES])


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    sheet = layout.sniff(path, options)
    line = next(line for line in lines if "{" in line)
    try:
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        names = [name for device in devices for name in _names(device)]
        rate_hz = float(devices[0]["sampling rate"])
        started = _start(f"{devices[0].get('date')} {devices[0].get('time')}")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise SeatbeatError("its OpenSignals header is damaged; export it again") from None
    if len(names) != len(sheet.types) - sheet.types.count("blank"):
        raise SeatbeatError("its rows do not have the columns of its header; export it again")
    names += [""] * (len(sheet.types) - len(names))
    sheet = replace(sheet, names=tuple(names), rate_hz=rate_hz, started=started)
    return table.read(replace(sheet, form="OpenSignals text"), options)


def _names(device: dict[str, list[str]]) -> list[str]:
    """The sample counter, the digital lines, then one column for each sensor."""
    counter, *ports = device["column"]
    digital = len(ports) - len(device["sensor"])
    sensors = ["digital"] * digital + device["sensor"]
    return [str(counter), *(f"{s} {port}" for s, port in zip(sensors, ports, strict=True))]


def _start(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d %H:%M:%S.%f")
    except ValueError:
        return None
