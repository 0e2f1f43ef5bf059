"""Live monitoring of a drive: its state, and a module for each outlet that shows it."""
