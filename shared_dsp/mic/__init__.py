"""The 4SR microphone: beats without electrodes, heart sounds and the apex beat."""
