"""The MicroPython firmware of the Pico 2 W, installed as the package `seatbeat_firmware`."""
