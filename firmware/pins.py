"""GPIO numbers. The firmware, the virtual board and the wiring table all take them from here.

The radio has GPIO 23, 24, 25 and 29.
"""

PPG_SDA = 4  # I2C0
PPG_SCL = 5
BUTTON = 14  # to ground; the pull-up is the chip's own
ALARM = 15  # high drives a transistor, with an active buzzer or a motor
ADS_DOUT = 16  # SPI0
ADS_CS = 17
ADS_SCLK = 18
ADS_DIN = 19
ADS_DRDY = 20
ADS_START = 21
ADS_RESET = 22
BATTERY = 28  # not VSYS on GPIO 29, which is also the radio's clock line
