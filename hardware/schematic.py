"""Draws the circuit. Nets in capitals are labelled, and equal labels are joined."""

import schemdraw
from schemdraw import elements

from hardware.circuit import HEADER, MODULES, PARTS, PICO, SECTIONS, Module, Part, Section, label

SYMBOLS = {
    "resistor": elements.ResistorIEC,
    "capacitor": elements.Capacitor,
    "electrolytic": lambda: elements.Capacitor(polar=True),
    "schottky": elements.Schottky,
    "cell": elements.BatteryCell,
    "switch": elements.Switch,
    "button": elements.Button,
    "capsule": elements.Source,
    "buzzer": elements.Source,
}
STEP, DROP = 2.8, 2.4  # a part's length in a row, and hanging from it
SPACING = 2.6  # between parts that hang from one net
PIN_PITCH, MODULE_WIDTH, MODULE_PITCH = 0.6, 3.6, 9.6
SECTION_CORNERS = ((0, -12), (15.5, -12), (0, -21), (15.5, -24))
NET_COLOUR = "#0072b2"


def draw() -> str:
    """The schematic as SVG."""
    sheet = schemdraw.Drawing(
        canvas="svg", show=False, fontsize=11, lw=1.3, bgcolor="white", margin=0.5
    )
    for column, module in enumerate(MODULES):
        _module(sheet, module, column * MODULE_PITCH)
    for section, (x, y) in zip(SECTIONS, SECTION_CORNERS, strict=True):
        _section(sheet, section, x, y)
    return sheet.get_imagedata("svg").decode() + "\n"


def _module(sheet: schemdraw.Drawing, module: Module, x: float) -> None:
    right, bottom = x + MODULE_WIDTH, -PIN_PITCH * (len(module.pins) + 1)
    _text(sheet, f"{module.name}  {module.model}", x, 0.5, size=13)
    sheet.add(elements.Rect((x, 0), (right, bottom)).at((0, 0)).right())
    for row, (pin, net) in enumerate(module.pins.items(), 1):
        y = -PIN_PITCH * row
        name = f"{pin}, pin {HEADER.index(pin) + 1}" if module is PICO else pin
        _text(sheet, name, right - 0.15, y, "right")
        sheet.add(elements.Line().endpoints((right, y), (right + 0.8, y)))
        _text(sheet, net, right + 0.95, y, colour=NET_COLOUR)


def _section(sheet: schemdraw.Drawing, section: Section, left: float, y: float) -> None:
    _text(sheet, section.title, left, y + 1.6, size=13)
    in_rows = {name for row in section.rows for name in row}
    loose = [part for part in section.parts if part.name not in in_rows]
    for row in section.rows:
        series, x, before = [PARTS[name] for name in row], left + 1.9, len(loose)
        if series[0].nets[0].isupper():
            _text(sheet, series[0].nets[0], x - 0.15, y, "right", NET_COLOUR)
        x = _hang(sheet, loose, series[0].nets[0], x, y)
        for part in series:
            symbol = SYMBOLS[part.kind]().endpoints((x, y), (x + STEP, y))
            sheet.add(symbol.label(f"{part.name}  {label(part)}"))
            if part is not series[-1] and part.nets[1].isupper():
                _text(sheet, part.nets[1], x + STEP, y - 0.4, "center", NET_COLOUR)
            x = _hang(sheet, loose, part.nets[1], x + STEP, y)
        if series[-1].nets[1].isupper():
            _text(sheet, series[-1].nets[1], x + 0.15, y, colour=NET_COLOUR)
        y -= 1.7 + (DROP + 0.6) * (len(loose) < before)
    assert not loose, f"no row reaches {loose}"


def _hang(sheet: schemdraw.Drawing, loose: list[Part], net: str, x: float, y: float) -> float:
    """Draw the loose parts that start at `net`, and return where the row goes on."""
    for count, part in enumerate([part for part in loose if part.nets[0] == net]):
        loose.remove(part)
        if count:
            sheet.add(elements.Line().endpoints((x, y), (x + SPACING, y)))
            x += SPACING
        words = f"{part.name}\n{label(part)}"
        if part.kind == "npn":
            npn = sheet.add(elements.BjtNpn(circle=True).anchor("base").at((x, y)).right())
            _text(sheet, words, x + 1.4, y)
            _text(sheet, part.nets[1], npn.collector.x + 0.1, npn.collector.y, colour=NET_COLOUR)
            end = npn.emitter
        else:
            sheet.add(elements.Dot().at((x, y)))
            end = sheet.add(SYMBOLS[part.kind]().endpoints((x, y), (x, y - DROP))).end
            _text(sheet, words, x + 0.6, y - DROP / 2)
        if part.nets[-1] == "GND":
            sheet.add(elements.Ground(lead=False).at(end).right())
        else:
            _text(sheet, part.nets[-1], end.x, end.y - 0.3, "center", NET_COLOUR)
    return x


def _text(
    sheet: schemdraw.Drawing,
    words: str,
    x: float,
    y: float,
    align: str = "left",
    colour: str = "black",
    size: int = 11,
) -> None:
    style = {"halign": align, "valign": "center", "color": colour, "fontsize": size, "ofst": 0}
    sheet.add(elements.Label().at((x, y)).right().label(words, **style))
