"""Goes to the root of the board, where MicroPython runs it at start-up."""

from seatbeat_firmware.supervisor import run

for _ in run():
    pass
