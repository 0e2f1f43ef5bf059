"""The flags and the ways of printing that several commands share."""
