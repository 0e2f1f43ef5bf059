"""Feature records to windows and events: the one pipeline of `analyze` and `monitor`."""
