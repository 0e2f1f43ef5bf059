"""Every part, and the nets that join them. The schematic, tables and checks all come from here."""

from typing import Literal, NamedTuple

from seatbeat_firmware import pins

Kind = Literal[
    "resistor", "capacitor", "electrolytic", "schottky", "cell", "switch", "button", "capsule",
    "buzzer", "npn",
]  # fmt: skip


class Part(NamedTuple):
    """`nets` begins at the plus side or the anode; a transistor's is base, collector, emitter."""

    name: str
    kind: Kind
    value: float | str  # ohms or farads, else what to buy
    nets: tuple[str, ...]
    job: str


class Module(NamedTuple):
    name: str
    model: str
    pins: dict[str, str]  # each pin's net


class Section(NamedTuple):
    """Each row names parts in series. The section's other parts hang from the nets between."""

    title: str
    rows: tuple[tuple[str, ...], ...]
    parts: tuple[Part, ...]


# The Pico's header, down its left side and up its right one, from the Pico 2 W data sheet.
HEADER = (
    "GP0", "GP1", "GND", "GP2", "GP3", "GP4", "GP5", "GND", "GP6", "GP7",
    "GP8", "GP9", "GND", "GP10", "GP11", "GP12", "GP13", "GND", "GP14", "GP15",
    "GP16", "GP17", "GND", "GP18", "GP19", "GP20", "GP21", "GND", "GP22", "RUN",
    "GP26", "GP27", "AGND", "GP28", "ADC_VREF", "3V3", "3V3_EN", "GND", "VSYS", "VBUS",
)  # fmt: skip
SIGNALS = {name: f"GP{gpio}" for name, gpio in vars(pins).items() if name.isupper()}

PICO = Module(
    "U1",
    "Raspberry Pi Pico 2 W",
    {"VSYS": "VSYS", "3V3": "3V3", "GND": "GND"} | {pin: net for net, pin in SIGNALS.items()},
)
BREAKOUT = Module(
    "U2",
    "ProtoCentral ADS1292R breakout v3",
    {
        "VDD": "VSYS",  # it feeds the breakout's own 3.3 V regulator
        "GND": "GND",
        "MISO": "ADS_DOUT",
        "CS": "ADS_CS",
        "SCK": "ADS_SCLK",
        "MOSI": "ADS_DIN",
        "DRDY": "ADS_DRDY",
        "START": "ADS_START",
        "PWDN/RESET": "ADS_RESET",
        "jack tip": "IN2N",
        "jack ring": "IN2P",
        "jack sleeve": "DRIVE",
        "C25 pad": "IN1P",
        "C40 pad": "IN1N",
    },
)
PPG = Module(
    "U3", "MAX30102 breakout", {"VIN": "3V3", "GND": "GND", "SDA": "PPG_SDA", "SCL": "PPG_SCL"}
)
MODULES = (PICO, BREAKOUT, PPG)

LEAD_OHM = 56e3
_LIMITS = "limits a fault's current; metal film, 1%"
LEADS = Section(
    "Electrode leads",
    (("R6", "R7"), ("R8", "R9"), ("R10", "R11")),
    (
        Part("R6", "resistor", LEAD_OHM, ("RA", "ra"), _LIMITS),
        Part("R7", "resistor", LEAD_OHM, ("ra", "IN2N"), _LIMITS),
        Part("R8", "resistor", LEAD_OHM, ("LA", "la"), _LIMITS),
        Part("R9", "resistor", LEAD_OHM, ("la", "IN2P"), _LIMITS),
        Part("R10", "resistor", LEAD_OHM, ("RL", "rl"), _LIMITS),
        Part("R11", "resistor", LEAD_OHM, ("rl", "DRIVE"), _LIMITS),
    ),
)
_QUIET = "keeps the radio's current bursts out of the capsule's bias"
MICROPHONE = Section(
    "Microphone",
    (("R1", "R2", "C2"), ("R4",)),
    (
        Part("R1", "resistor", 1e3, ("3V3", "bias"), _QUIET),
        Part("C1", "electrolytic", 470e-6, ("bias", "GND"), _QUIET),
        Part("R2", "resistor", 2.2e3, ("bias", "sound"), "the capsule's load"),
        Part("MK1", "capsule", "electret", ("sound", "GND"), "Fujita et al. used a Primo EM186"),
        Part("C4", "capacitor", 4.7e-9, ("sound", "GND"), "cuts what would alias at 128 kHz"),
        Part("C2", "capacitor", 2.2e-6, ("sound", "IN1P"), "film: a ceramic one hears vibration"),
        Part("R3", "resistor", 1e6, ("IN1P", "IN1N"), "holds the input at mid-supply"),
        Part("R4", "resistor", 10e3, ("3V3", "IN1N"), "makes the mid-supply"),
        Part("R5", "resistor", 10e3, ("IN1N", "GND"), "makes the mid-supply"),
        Part("C3", "electrolytic", 220e-6, ("IN1N", "GND"), "quiets the mid-supply"),
    ),
)
POWER = Section(
    "Power",
    (("SW1", "D1"), ("R12",)),
    (
        Part("BT1", "cell", "Li-ion", ("cell", "GND"), "protected, in a hard case"),
        Part("SW1", "switch", "on/off", ("cell", "SWITCHED"), "power"),
        Part("D1", "schottky", "1N5817", ("SWITCHED", "VSYS"), "keeps USB from charging the cell"),
        Part("R12", "resistor", 10e3, ("SWITCHED", "BATTERY"), "halves the cell's voltage"),
        Part("R13", "resistor", 10e3, ("BATTERY", "GND"), "halves the cell's voltage"),
    ),
)
ALARM = Section(
    "Alarm",
    (("R14",), ("BZ1",), ("SW2",)),
    (
        Part("R14", "resistor", 1e3, ("ALARM", "base"), "limits the base current"),
        Part("R15", "resistor", 4.7e3, ("base", "GND"), "keeps it quiet while the pin floats"),
        Part("Q1", "npn", "BC337", ("base", "SINK", "GND"), "switches the buzzer"),
        Part("BZ1", "buzzer", "3 V", ("3V3", "SINK"), "active buzzer or motor, 100 mA at most"),
        Part("D2", "schottky", "1N5817", ("SINK", "3V3"), "takes a coil's kick"),
        Part("SW2", "button", "push", ("BUTTON", "GND"), "silences the alarm"),
    ),
)
SECTIONS = (LEADS, MICROPHONE, POWER, ALARM)
PARTS = {part.name: part for section in SECTIONS for part in section.parts}

# What is bought besides, and is on no net.
SUNDRIES = (
    ("ECG cable with snaps and a 3.5 mm plug", 1, "cut it to fit R6 to R11"),
    ("Ag/AgCl electrode, disposable", 3, ""),
    ("charger for the cell", 1, "use it away from the person"),
    ("insulating case", 1, "no metal may be touchable"),
    ("4SR pack", 1, "see pack.md"),
    ("USB isolator that also isolates power", 1, "only for USB with a person attached"),
)


def label(part: Part) -> str:
    """The value as it is written on a schematic."""
    if isinstance(part.value, str):
        return part.value
    prefixes = ((1e6, "M"), (1e3, "k"), (1e-6, "µ"), (1e-9, "n"))
    scale, prefix = next(each for each in prefixes if part.value >= each[0])
    return f"{part.value / scale:g} {prefix}{'Ω' if part.kind == 'resistor' else 'F'}"
