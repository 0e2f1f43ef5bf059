"""The 4SR microphone on the host: bands, measured BF, waveform types and the pack's gain.

After Fujita et al., "Extraction of apex beat waveform from acoustic pulse wave by sound sensing
system using stochastic resonance", Scientific Reports (2021). docs/methods/microphone.md lists
each departure from it.
"""
