"""How many bytes each stream takes on the wire."""

from collections import Counter

from seatbeat.devices import record
from seatbeat.link import RecordOptions
from seatbeat.virtual.synthetic import driver
from shared_dsp.wire.frames import FrameReader, encode
from tests.host.link.rig import FromTheStart, started


def bytes_per_second(seconds):
    """By kind of frame, framing and escapes included, with every channel on at 70 beats/min."""
    with started(driver(seconds, heart_rate_bpm=70)) as board:
        air = FromTheStart(board)
        record(air, RecordOptions(preview=True))
    rates = Counter()
    for frame in FrameReader().feed(b"".join(air.heard)):
        rates[frame[0]] += len(encode(*frame)) / seconds
    return rates
