"""The circuit against the firmware, the files made from it, and ngspice."""

import math
import re
import subprocess
from collections import Counter
from itertools import product

import pytest

from hardware import circuit, figures, generate
from seatbeat_firmware import pins
from tests.support import need_program


def words_of(svg):
    """Another version of schemdraw may place them differently."""
    return sorted(re.findall(r">([^<>\s][^<>]*)</t", svg))


def test_the_schematic_tables_and_list_are_up_to_date():
    for name, content in generate.generated().items():
        kept = (generate.FOLDER / name).read_text("utf-8")
        if name.endswith(".svg"):
            kept, content = words_of(kept), words_of(content)
            assert set(circuit.PARTS) <= {word.split()[0] for word in kept}
        assert kept == content, "run python -m hardware.generate"


def test_every_pin_of_the_firmware_is_on_the_header_and_wired_to_something():
    gpios = {name: gpio for name, gpio in vars(pins).items() if name.isupper()}
    assert len(set(gpios.values())) == len(gpios)
    assert set(circuit.PICO.pins) <= set(circuit.HEADER)
    ends = Counter(net for module in circuit.MODULES for net in module.pins.values())
    ends.update(net for part in circuit.PARTS.values() for net in part.nets)
    assert {net for net, count in ends.items() if count < 2} == {"RA", "LA", "RL"}
    assert all(circuit.PICO.pins[f"GP{gpio}"] == name for name, gpio in gpios.items())


def test_each_row_of_the_schematic_is_joined_as_drawn():
    for row in (row for section in circuit.SECTIONS for row in section.rows):
        nets = [net for name in row for net in circuit.PARTS[name].nets]
        assert nets[1:-1:2] == nets[2:-1:2]


def test_every_single_fault_is_under_the_limit_and_the_bare_breakout_is_not():
    shorts = [figures.Fault("", figures.RAIL_V, (part.name,)) for part in circuit.LEADS.parts]
    worst_a = max(map(figures.fault_current_a, figures.SINGLE_FAULTS))
    assert max(map(figures.fault_current_a, shorts)) <= worst_a < figures.SINGLE_FAULT_LIMIT_A
    assert figures.fault_current_a(figures.UNPROTECTED) > 50 * figures.SINGLE_FAULT_LIMIT_A


def test_the_converter_rolls_off_as_its_data_sheet_says():
    assert abs(figures.response(262)) == pytest.approx(math.sqrt(0.5), rel=0.01)


def spice(folder, section, more, commands, shorted=()):
    """The numbers that ngspice prints for a section's resistors and capacitors."""
    lines = [
        f"{part.name} {' '.join(map(node, part.nets))} "
        f"{1e-3 if part.name in shorted else part.value}"
        for part in section.parts
        if part.name[0] in "RC"
    ]
    deck = folder / "circuit.cir"
    deck.write_text("\n".join(["seatbeat", *lines, *more, ".control", *commands, ".endc", ".end"]))
    done = subprocess.run([need_program("ngspice"), "-b", deck], capture_output=True, text=True)
    return [float(x) for x in re.findall(r"(?m)^\S+ = (\S+)$", done.stdout)]


def node(net):
    return f"inner_{net}" if net.islower() else net  # SPICE ignores case


@pytest.mark.parametrize("fault", [figures.UNPROTECTED, *figures.SINGLE_FAULTS])
def test_ngspice_finds_the_same_fault_current(fault, tmp_path):
    around = [
        *(f"Rbody{lead} {lead} trunk 500" for lead in ("RA", "LA", "RL")),
        *("V1 IN2N 0 0", "V2 IN2P 0 0", "V3 chip 0 0", "Rown chip DRIVE 100k"),
    ]
    commands = []
    for levels in product((0, fault.volts), repeat=3):
        commands += [f"alter V{n} {volts}" for n, volts in enumerate(levels, 1)]
        commands += ["op", "print i(V1) i(V2) i(V3)"]
    currents = spice(tmp_path, circuit.LEADS, around, commands, fault.shorted)
    assert len(currents) == 24
    assert max(map(abs, currents)) == pytest.approx(figures.fault_current_a(fault), rel=1e-3)


def test_ngspice_finds_the_same_response(tmp_path):
    around = [
        "Vrail 3V3 0 3.3",
        f"Icapsule 0 inner_sound dc 0 ac {1 / circuit.PARTS['R2'].value}",
        *(f"Rown{a}{b} {a} {b} 10meg" for a in ("IN1P", "IN1N") for b in ("3V3", "0")),
    ]
    printed = "print real(v(IN1P,IN1N)) imag(v(IN1P,IN1N))"
    commands = [line for hz in generate.RESPONSE_HZ for line in (f"ac lin 1 {hz} {hz}", printed)]
    parts = spice(tmp_path, circuit.MICROPHONE, around, commands)
    simulated = list(map(complex, parts[::2], parts[1::2]))
    assert simulated == pytest.approx(list(map(figures.network_gain, generate.RESPONSE_HZ)), 5e-3)
