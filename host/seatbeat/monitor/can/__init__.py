"""The driver's state on a CAN bus: the DBC file, the frame, and the sender."""
