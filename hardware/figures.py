"""What follows from the circuit: fault currents, the microphone's response, battery life."""

import math
from itertools import product
from typing import NamedTuple

from hardware.circuit import LEADS, PARTS

# From the schematic of ProtoCentral's v3 breakout.
BREAKOUT_SERIES_OHM = (0.0, 0.0, 100e3)  # its R20, R22 and R24, in the order of `LEADS.rows`
BREAKOUT_BIAS_OHM = 5e6  # two 10 MΩ resistors on each input of channel 1
RAIL_V, USB_V = 3.3, 5.25

BODY_OHM = 500.0  # from each electrode to the trunk: IEC 60601-1's 1 kΩ between any two
SINGLE_FAULT_LIMIT_A = 50e-6  # that standard's, for direct current through a patient
RATE_HZ = 1000
CELL_MAH, USABLE_SHARE, CELL_V = 2000, 0.8, 3.7


class Fault(NamedTuple):
    words: str
    volts: float  # the most that any of the chip's three pins can be driven to
    shorted: tuple[str, ...] = ()


UNPROTECTED = Fault(
    "Without R6 to R11, the chip ties its inputs to its rails",
    RAIL_V,
    tuple(part.name for part in LEADS.parts),
)
SINGLE_FAULTS = (
    Fault("The chip ties its inputs to its rails", RAIL_V),
    Fault("The regulator shorts on USB, and takes the chip with it", USB_V),
    Fault("A chest lead's resistor shorts, with the inputs at the rails too", RAIL_V, ("R6",)),
)


def fault_current_a(fault: Fault) -> float:
    """The most through any electrode, over every way of tying the three pins high or low."""
    ohms = [
        BODY_OHM + own + sum(_value(name) for name in row if name not in fault.shorted)
        for row, own in zip(LEADS.rows, BREAKOUT_SERIES_OHM, strict=True)
    ]
    currents = []
    for levels in product((0, fault.volts), repeat=len(ohms)):
        leads = list(zip(levels, ohms, strict=True))
        trunk_v = sum(volts / ohm for volts, ohm in leads) / sum(1 / ohm for ohm in ohms)
        currents += [abs(volts - trunk_v) / ohm for volts, ohm in leads]
    return max(currents)


def network_gain(hz: float) -> complex:
    """Volts at the converter's input, over those that the capsule's current would give in R2."""
    s = 2j * math.pi * hz
    load = _value("R2") + _parallel(_value("R1"), 1 / (s * _value("C1")))
    source = _parallel(load, 1 / (s * _value("C4")))
    inlet = _parallel(_value("R3"), BREAKOUT_BIAS_OHM)
    return source / _value("R2") * inlet / (inlet + source + 1 / (s * _value("C2")))


def response(hz: float) -> complex:
    """The network, then the converter's sinc³ filter, less its delay."""
    x = math.pi * hz / RATE_HZ
    return network_gain(hz) * (math.sin(x) / x) ** 3


class Drain(NamedTuple):
    part: str
    milliamps: float
    source: str


def drains() -> tuple[Drain, ...]:
    dividers_ma = 1e3 * (CELL_V / (2 * _value("R12")) + RAIL_V / (2 * _value("R4")))
    return (
        Drain("Pico 2 W, with its radio connected", 45, "assumed; idle, a Pico 2 takes about 22"),
        Drain("The breakout's power LED", 4.2, "1.4 V across its 330 Ω"),
        Drain("ADS1292R and regulator", 0.5, "335 µW a channel by its data sheet, and a margin"),
        Drain("MAX30102 and its LED", 3, "assumed; its data sheet offers under 1 mW"),
        Drain("Capsule and dividers", 0.5 + dividers_ma, "0.5 mA for the capsule; R4, R12"),
    )


def battery_hours() -> float:
    return USABLE_SHARE * CELL_MAH / sum(drain.milliamps for drain in drains())


def _value(name: str) -> float:
    return float(PARTS[name].value)


def _parallel(first: complex, second: complex) -> complex:
    return first * second / (first + second)
