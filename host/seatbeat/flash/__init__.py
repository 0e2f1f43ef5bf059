"""Installing the firmware on a board over USB."""
