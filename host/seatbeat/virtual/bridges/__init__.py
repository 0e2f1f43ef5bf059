"""The ways to a virtual board: a pipe, a pseudo-terminal, or a stand-in BlueZ."""
