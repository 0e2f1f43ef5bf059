"""What each GPIO is wired to, for the pin table and the diagram. The board does not load this."""

from collections import namedtuple

from . import pins

Wire = namedtuple("Wire", ("gpio", "header_pin", "part", "part_pin", "signal"))

WIRES = (
    Wire(pins.ADS_DOUT, 21, "ADS1292R", "MISO", "registers and frames from the chip"),
    Wire(pins.ADS_CS, 22, "ADS1292R", "CS", "chip select, low while sampling"),
    Wire(pins.ADS_SCLK, 24, "ADS1292R", "SCK", "clock: SPI for registers, PIO for frames"),
    Wire(pins.ADS_DIN, 25, "ADS1292R", "MOSI", "commands to the chip"),
    Wire(pins.ADS_DRDY, 26, "ADS1292R", "DRDY", "falls when a frame is ready"),
    Wire(pins.ADS_START, 27, "ADS1292R", "START", "high while converting"),
    Wire(pins.ADS_RESET, 29, "ADS1292R", "PWDN/RESET", "a low pulse resets the chip"),
    Wire(pins.PPG_SDA, 6, "MAX30102", "SDA", "I2C data"),
    Wire(pins.PPG_SCL, 7, "MAX30102", "SCL", "I2C clock"),
    Wire(pins.BATTERY, 34, "Battery divider", "middle", "half the cell's voltage, or ground"),
)
