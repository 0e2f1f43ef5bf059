"""What an estimate may rest on: the features of a stretch of signal, and age and sex."""
