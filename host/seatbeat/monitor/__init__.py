"""Live monitoring of a drive: its state, and the page, terminal, lines and broker that show it."""
