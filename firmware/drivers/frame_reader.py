"""The PIO program that clocks each ADS1292 frame out of the chip."""

# The assembler puts the instructions' names in place of this module's globals.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload"

import rp2


def assemble(drdy: int) -> list[int]:
    """`drdy` counts pins from DOUT. A bit takes four cycles, and a frame gives two words:

    channel 1 << 8 | the status word's top byte, then channel 2 << 8.
    """

    @rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, fifo_join=rp2.PIO.JOIN_RX)
    def program() -> None:
        def shift_in(name: str, bits: int) -> None:
            set(x, bits - 1).side(0)
            label(name)
            nop().side(1)[1]  # the chip sets DOUT on the rising edge
            in_(pins, 1).side(0)
            jmp(x_dec, name).side(0)

        wait(1, pin, drdy).side(0)
        wait(0, pin, drdy).side(0)
        shift_in("status", 8)
        mov(y, isr).side(0)
        shift_in("unused", 16)
        shift_in("first", 24)
        in_(y, 8).side(0)
        push().side(0)
        shift_in("second", 24)
        in_(null, 8).side(0)
        push().side(0)

    return program
