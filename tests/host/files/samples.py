"""Small signals and tables for the readers' tests."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, open_file

_rng = np.random.default_rng(1)
RR_MS = np.round(930 + 90 * np.sin(np.arange(300) / 0.8) + _rng.normal(0, 25, 300)).astype(int)
ENDS_MS = np.cumsum(RR_MS)
START = datetime(2024, 10, 25, 20, 35)


def ecg(rate_hz, seconds=12):
    """Narrow spikes on a little noise, in mV to three decimals."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    spikes = np.exp(-(((time_s % 0.8 - 0.4) / 0.012) ** 2))
    return np.round(spikes - 0.1 + np.random.default_rng(2).normal(0, 0.01, len(time_s)), 3)


def at(ms, form="%Y-%m-%dT%H:%M:%S.%f"):
    return (START + timedelta(milliseconds=float(ms))).strftime(form)


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


def commas(text):
    return text.replace(".", ",")


def opened(folder, content, name="file.txt", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_file(path, ReadOptions(**options))


def refused(folder, content, name="file.txt", **options):
    """The one line with which a file is refused, which names the file."""
    with pytest.raises(SeatbeatError) as caught:
        for channel in opened(folder, content, name, **options).channels:
            channel.read(0, channel.length)
    assert name in str(caught.value)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def samples_of(recording, kind="ecg"):
    channel = recording.channel(kind)
    return channel.read(0, channel.length)


def intervals_ms(recording):
    """The true RR intervals, without the gaps."""
    beats = recording.beat_list
    return (np.diff(beats.time_us) / 1000)[~beats.after_gap[1:]]


def gaps_at(recording):
    """The numbers of the beats that follow a gap."""
    return np.flatnonzero(recording.beat_list.after_gap)[1:].tolist()


def pulse_wave(rate_hz, seconds=12):
    """A quick rise and a slow fall every 0.8 s, as a converter's counts."""
    phase = np.arange(round(seconds * rate_hz)) / rate_hz % 0.8
    turn = np.where(phase < 0.16, phase / 0.16, 1 + (phase - 0.16) / 0.64)
    return np.round(500 - 150 * np.cos(np.pi * turn)).astype(int)
