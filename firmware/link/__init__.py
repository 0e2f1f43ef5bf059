"""The board's end of the link, on USB and BLE. `links.py` is what the rest of the firmware uses."""
