"""One lithium cell, read through a divider of two equal resistors."""

from machine import ADC, Pin

from .. import pins

_RESTING_MV = (3300, 3680, 3740, 3770, 3790, 3820, 3870, 3920, 3980, 4060, 4200)  # at every 10 %


def millivolts() -> "int | None":
    """None where the voltage is not that of a cell."""
    adc = ADC(Pin(pins.BATTERY))
    cell_mv = sum(adc.read_u16() for _ in range(8)) // 8 * 6600 // 65535
    return cell_mv if 2800 <= cell_mv <= 4300 else None


def percent(cell_mv: int) -> int:
    """The charge, roughly."""
    for i in range(10):
        low, high = _RESTING_MV[i], _RESTING_MV[i + 1]
        if cell_mv < high:
            return max(0, 10 * i + 10 * (cell_mv - low) // (high - low))
    return 100
