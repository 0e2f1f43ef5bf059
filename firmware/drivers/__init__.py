"""One module for each chip or peripheral."""
