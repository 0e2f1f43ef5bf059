"""Self-contained HTML reports. Each module draws the sections of one command."""
