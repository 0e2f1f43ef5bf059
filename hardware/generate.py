"""Rewrites what hardware/ derives: the wiring diagram, the pin table and the microphone response.

Run `python hardware/generate.py` after a change to firmware/pins.py or to a value below.
"""

import cmath
import math
import re
from pathlib import Path

from seatbeat_firmware.wiring import WIRES, Wire

FOLDER = Path(__file__).parent

POWER = (
    Wire(None, 36, "ADS1292R", "VDD", "3V3 (OUT)"),
    Wire(None, 23, "ADS1292R", "GND", "GND"),
    Wire(None, 36, "MAX30102", "VIN", "3V3 (OUT)"),
    Wire(None, 8, "MAX30102", "GND", "GND"),
    Wire(None, 39, "Battery divider", "top: cell +, switched", "VSYS, through the diode"),
    Wire(None, 38, "Battery divider", "bottom: cell -", "GND"),
)

LOAD_OHM = 2.2e3  # R2
COUPLING_F = 2.2e-6  # C2
BIAS_OHM = 1e6  # R3
SHUNT_F = 4.7e-9  # C4
BREAKOUT_BIAS_OHM = 5e6  # ProtoCentral's two 10 Mohm resistors, in parallel with R3
RATE_HZ = 1000
RESPONSE_HZ = (0.1, 0.5, 1, 2, 5, 20, 50, 80)

ROW_PX = 26
WIRE_COLOURS = {"GND": "#1f2937", "3V3": "#d55e00", "VSY": "#d55e00"}
SIGNAL_COLOUR = "#0072b2"


def by_part() -> dict[str, list[Wire]]:
    parts: dict[str, list[Wire]] = {}
    for wire in (*WIRES, *POWER):
        parts.setdefault(wire.part, []).append(wire)
    return parts


def pico_name(wire: Wire) -> str:
    return wire.signal if wire.gpio is None else f"GP{wire.gpio}"


def pin_table() -> str:
    rows = ["| Pico pin | Name | Part | Its pin | Carries |", "| --- | --- | --- | --- | --- |"]
    for part, wires in by_part().items():
        for wire in wires:
            carries = "power" if wire.gpio is None else wire.signal
            cells = (str(wire.header_pin), pico_name(wire), part, wire.part_pin, carries)
            rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows)


def diagram() -> str:
    """The Pico on the left, each part on the right, and one straight line for each wire."""

    def box(x: int, y: int, width: int, height: int, title: str) -> str:
        return (
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="8" fill="#f3f4f6" '
            f'stroke="#6b7280"/><text x="{x + 12}" y="{y + 22}" font-weight="bold">{title}</text>'
        )

    boxes, lines, y = [], [], 10
    for part, wires in by_part().items():
        boxes.append(box(440, y, 230, ROW_PX * (len(wires) + 1) + 16, part))
        y += ROW_PX
        for wire in wires:
            y += ROW_PX
            colour = WIRE_COLOURS.get(pico_name(wire)[:3], SIGNAL_COLOUR)
            lines.append(
                f'<path d="M300 {y - 5}H440" stroke="{colour}" stroke-width="2"/>'
                f'<text x="290" y="{y}" text-anchor="end">{pico_name(wire)}</text>'
                f'<text x="308" y="{y - 9}" font-size="11">pin {wire.header_pin}</text>'
                f'<text x="452" y="{y}">{wire.part_pin}</text>'
            )
        y += 30
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 {y}" width="680" '
            'font-family="sans-serif" font-size="14">',
            f'<rect width="680" height="{y}" fill="#fff"/>',
            box(10, 10, 290, y - 24, "Pico 2 W"),
            *boxes,
            *lines,
            "</svg>\n",
        ]
    )


def response(frequency_hz: float) -> complex:
    """From the capsule to the samples: the network, then the converter's sinc³, less its delay."""
    s = 2j * math.pi * frequency_hz
    source_ohm = LOAD_OHM / (1 + s * LOAD_OHM * SHUNT_F)
    input_ohm = 1 / (1 / BIAS_OHM + 1 / BREAKOUT_BIAS_OHM)
    network = source_ohm / LOAD_OHM * input_ohm / (input_ohm + source_ohm + 1 / (s * COUPLING_F))
    x = math.pi * frequency_hz / RATE_HZ
    return network * (math.sin(x) / x) ** 3


def response_table() -> str:
    gains = [response(hz) for hz in RESPONSE_HZ]
    rows = (
        ("Hz", *(f"{hz:g}" for hz in RESPONSE_HZ)),
        ("---",) * (len(gains) + 1),
        ("Gain, dB", *(f"{20 * math.log10(abs(gain)):.2f}" for gain in gains)),
        ("Phase lead, degrees", *(f"{math.degrees(cmath.phase(gain)):.1f}" for gain in gains)),
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def with_table(name: str, table: str) -> str:
    text = (FOLDER / name).read_text("utf-8")
    return re.sub(r"(?s)(?<=<!-- generated -->\n).*(?=<!-- end -->)", lambda _: f"{table}\n", text)


def generated() -> dict[Path, str]:
    return {
        FOLDER / "wiring.svg": diagram(),
        FOLDER / "README.md": with_table("README.md", pin_table()),
        FOLDER / "microphone.md": with_table("microphone.md", response_table()),
    }


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content, "utf-8")
