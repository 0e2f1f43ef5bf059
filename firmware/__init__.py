"""The MicroPython firmware of the Pico 2 W, installed as the package `seatbeat_firmware`."""

VERSION = "0.2.0"

SETTINGS_FILE = "settings.json"
SETTINGS_VERSION = 1
CRASH_FILE = "crash.txt"
