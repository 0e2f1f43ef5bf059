"""The wire format, the same on BLE and USB and at both ends. docs/protocol.md describes it."""
