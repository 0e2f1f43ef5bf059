"""An assembler for as much of PIO as the firmware uses, and a tracer for what a program reads.

Running a program for each of 72,000 bits a second would be too slow. It is run once instead, on
bit numbers in place of bits, which tells where each byte of a frame ends up.
"""

from .errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_JMP, _WAIT, _IN, _PUSH, _MOV, _SET = 0, 1, 2, 4, 5, 7
_PINS, _X, _Y, _NULL, _ISR = 0, 1, 2, 3, 6
_X_DEC = 2
_OPERANDS = {"pins": _PINS, "x": _X, "y": _Y, "null": _NULL, "isr": _ISR, "pin": 1, "x_dec": _X_DEC}
_SIDE_BIT = 12
_FRAME_BITS = 72


class Assembler:
    """For a program with one side-set pin that every instruction sets."""

    def __init__(self) -> None:
        self.words: list[int] = []
        self._labels: dict[str, int] = {}

    def run(self, source: "Callable[[], None]") -> list[int]:
        """Like `rp2.asm_pio`, this hides the module's globals from the program."""
        names = source.__globals__
        hidden = dict(names)
        names.clear()
        names.update(_OPERANDS)
        for name in ("label", "jmp", "wait", "in_", "push", "mov", "nop", "set"):
            names[name] = getattr(self, name)
        try:
            source()
        finally:
            names.clear()
            names.update(hidden)
        if len(self.words) > 32:
            raise ModelError("a PIO block holds 32 instructions")
        return self.words

    def label(self, name: str) -> None:
        self._labels[name] = len(self.words)

    def jmp(self, condition: int, name: str) -> "Assembler":
        return self._emit(_JMP, condition, self._labels[name])

    def wait(self, level: int, source: int, index: int) -> "Assembler":
        return self._emit(_WAIT, level << 2 | source, index)

    def in_(self, source: int, bits: int) -> "Assembler":
        return self._emit(_IN, source, bits)

    def push(self) -> "Assembler":
        return self._emit(_PUSH, 1, 0)  # blocking

    def mov(self, target: int, source: int) -> "Assembler":
        return self._emit(_MOV, target, source)

    def nop(self) -> "Assembler":
        return self.mov(_Y, _Y)

    def set(self, target: int, value: int) -> "Assembler":
        return self._emit(_SET, target, value)

    def side(self, level: int) -> "Assembler":
        self.words[-1] |= level << _SIDE_BIT
        return self

    def __getitem__(self, delay: int) -> "Assembler":
        self.words[-1] |= delay << 8
        return self

    def _emit(self, operation: int, high: int, low: int) -> "Assembler":
        if not 0 <= low < 32:
            raise ModelError(f"a PIO operand cannot be {low}")
        self.words.append(operation << 13 | high << 5 | low)
        return self


def trace(words: list[int]) -> tuple[int | None, int, list[int | None]]:
    """The pin whose fall starts a frame, the cycles that a frame takes, and for each byte pushed,
    in memory order, its place in the frame (None for a zero).
    """
    isr: list[int | None] = [None] * 32  # newest bit last
    saved, pushed = isr, []
    at = x = cycles = sclk = rises = 0
    trigger = None
    while at < len(words):
        word = words[at]
        operation, high, low = word >> 13, word >> 5 & 7, word & 31
        rises += word >> _SIDE_BIT & 1 > sclk
        sclk = word >> _SIDE_BIT & 1
        cycles += 1 + (word >> 8 & 15)
        at += 1
        if operation == _WAIT:
            trigger = None if high >> 2 else low
        elif (operation, high) == (_SET, _X):
            x = low
        elif (operation, high) == (_JMP, _X_DEC):
            at, x = low if x else at, x - 1
        elif operation == _IN:
            bits: dict[int, list[int | None]] = {
                _PINS: [rises - 1],
                _Y: saved[-low:],
                _NULL: [None] * low,
            }
            isr = (isr + bits[high])[-32:]
        elif (operation, low) == (_MOV, _ISR):
            saved = isr
        elif operation == _PUSH:
            pushed += [_byte(isr[i : i + 8]) for i in (24, 16, 8, 0)]
            isr = [None] * 32
    if rises != _FRAME_BITS or sclk:
        raise ModelError(f"the PIO program gives {rises} clocks for a frame of {_FRAME_BITS} bits")
    return trigger, cycles, pushed


def _byte(bits: list[int | None]) -> "int | None":
    first = bits[0]
    if bits == [None] * 8:
        return None
    if first is None or first % 8 or bits != list(range(first, first + 8)):
        raise ModelError("the PIO program does not keep the frame's bytes whole")
    return first // 8
