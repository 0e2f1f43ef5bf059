"""The signal behind each cardiac alert, from a board's `Strip` records or from waveforms."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from seatbeat.analysis.alerts.events import Event
from seatbeat.recording.signals import Channel, Floats, Record, Recording, Source
from shared_dsp.clock import US_PER_S
from shared_dsp.strips import MARGIN_S, MISSING, STRIP_SAMPLES, Strip

URGENT_KINDS = ("no_pulse", "ventricular_arrhythmia")
SLOWER_KINDS = ("slow_pulse", "fast_pulse", "irregular_rhythm")
SOURCES: tuple[Source, ...] = ("ecg", "mic")  # by a Strip's `channel`
RATE_HZ = 250.0  # twice the board's, so that moving its samples onto an even grid blunts no QRS
LEAST_RATE_HZ = 125.0
LONGEST_S = 120.0  # of one strip; the start of a longer one is left out

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6}
_LEAST_STAND_IN_S = 1.0  # the microphone is shown if it fills so much that the ECG lacks
_JOIN_PERIODS = 1.5  # samples further apart than this have a hole between them
_LONGEST_RECORD_US = STRIP_SAMPLES * 0xFFFF  # the most that a Strip's fields can say
_DRIFT_HZ, _HUM_HZ = 0.5, 40.0  # the band of a monitor's ECG
_SETTLING_S = 2.0
_TIME = attrgetter("time_us")


class Span(NamedTuple):
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class EventStrip:
    """One channel around an alert, unfiltered."""

    source: Source
    start_s: float  # of the first sample, in recording time
    rate_hz: float
    samples: Floats  # NaN where they are missing
    in_volts: bool  # false for a file that does not give its unit

    @property
    def times_s(self) -> Floats:
        return self.start_s + np.arange(len(self.samples)) / self.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.samples) / self.rate_hz

    def for_paper(self) -> Floats:
        """The samples about zero, without drift, and an ECG's without hum. Nothing is delayed."""
        from scipy import signal  # slow to load

        sections = signal.butter(2, _DRIFT_HZ, "highpass", fs=self.rate_hz, output="sos")
        if self.source == "ecg":
            hum = signal.butter(6, _HUM_HZ, fs=self.rate_hz, output="sos")
            sections = np.vstack([sections, hum])
        shown = self.samples.copy()
        edges = np.flatnonzero(np.diff(np.isfinite(shown), prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            padding = min(stop - start - 1, round(_SETTLING_S * self.rate_hz))
            shown[start:stop] = signal.sosfiltfilt(
                sections, shown[start:stop], padtype="even", padlen=padding
            )
        return shown


def span_of(event: Event) -> Span | None:
    """What is kept of an alert, or None if it is not about the heartbeat."""
    if event.kind not in URGENT_KINDS + SLOWER_KINDS:
        return None
    first_s = event.start_s if event.kind in URGENT_KINDS else event.raised_s
    end_s = event.raised_s + MARGIN_S
    return Span(max(0.0, first_s - MARGIN_S, end_s - LONGEST_S), end_s)


class Strips:
    """A recording's waveforms, with the `Strip` records that were added filling their holes."""

    def __init__(self, waveforms: Iterable[Channel] = ()) -> None:
        self._waveforms = Recording("", 0, tuple(waveforms))
        self._records: dict[Source, list[Strip]] = {source: [] for source in SOURCES}

    def add(self, records: Iterable[Record]) -> None:
        """Take the `Strip` records among these, in any order."""
        for record in records:
            if type(record) is Strip and record.channel < len(SOURCES) and record.period_us:
                insort(self._records[SOURCES[record.channel]], record, key=_TIME)

    def of(self, event: Event) -> list[EventStrip]:
        """What there is so far: the ECG, then the microphone if the ECG lacks some or all."""
        span = span_of(event)
        if span is None:
            return []
        ecg, mic = (self._cut(source, span) for source in SOURCES)
        # A raw ECG goes on, at its rail, with a lead off. Only the board's choice tells of that.
        chosen = any(
            span.start_s <= r.time_us / US_PER_S < span.end_s for r in self._records["mic"]
        )
        if ecg and mic and not chosen and _stands_in_s(mic, ecg) < _LEAST_STAND_IN_S:
            mic = None
        return [strip for strip in (ecg, mic) if strip]

    def channels(self, duration_s: float = 0.0) -> tuple[Channel, ...]:
        """Every waveform. One made of strips alone is missing between them, up to `duration_s`."""
        channels = list(self._waveforms.channels)
        for source in SOURCES:
            whole, filled = self._waveform(source), self._channel(source, duration_s)
            if whole and filled:
                channels[channels.index(whole)] = filled
            elif filled:
                channels.append(filled)
        return tuple(channels)

    def _waveform(self, source: Source) -> Channel | None:
        waveforms = self._waveforms
        return waveforms.channel("ecg") if source == "ecg" else waveforms.channel("mic", "pcg")

    def _channel(self, source: Source, duration_s: float = 0.0) -> Channel | None:
        whole, records = self._waveform(source), self._records[source]
        if not records:
            return whole
        rate_hz = whole.rate_hz if whole else RATE_HZ
        end_s = (records[-1].time_us + STRIP_SAMPLES * records[-1].period_us) / US_PER_S
        length = max(round(max(end_s, duration_s) * rate_hz), whole.length if whole else 0)

        def read(start: int, stop: int) -> Floats:
            volts = _decoded(records, np.arange(start, stop, dtype=float) * (US_PER_S / rate_hz))
            if whole and start < whole.length:
                better = whole.read(start, min(stop, whole.length))
                np.copyto(volts[: len(better)], better, where=np.isfinite(better))
            return volts

        return Channel(source.upper(), source, rate_hz, length, "V", read)

    def _cut(self, source: Source, span: Span) -> EventStrip | None:
        channel = self._channel(source)
        if channel is None:
            return None
        start = math.floor(span.start_s * channel.rate_hz)
        stop = min(math.ceil(span.end_s * channel.rate_hz) + 1, channel.length)
        if stop <= start:
            return None
        volts = _VOLTS.get(channel.unit.strip().lower())
        samples = np.asarray(channel.read(start, stop), float) * (volts or 1.0)
        strip = EventStrip(source, start / channel.rate_hz, channel.rate_hz, samples, bool(volts))
        strip = _at_a_handy_rate(strip)
        return strip if np.isfinite(strip.samples).any() else None


def strips_of(recording: Recording) -> Strips:
    """All that a file or a stored recording holds. It reads the stored records once."""
    strips = Strips(recording.channels)
    for records in recording.stored_records() if recording.stored_records else ():
        strips.add(records)
    return strips


def volts_of(strip: Strip) -> Floats:
    """One record's samples, NaN where they are missing."""
    codes = np.frombuffer(strip.samples, np.uint8)
    return np.where(codes == MISSING, np.nan, strip.low_uv * 1e-6 + codes * (strip.step_nv * 1e-9))


def _decoded(records: list[Strip], wanted_us: Floats) -> Floats:
    """The volts at rising times, from records in time order."""
    if not len(wanted_us):
        return np.empty(0)
    first = bisect_left(records, wanted_us[0] - _LONGEST_RECORD_US, key=_TIME)
    near = records[first : bisect_left(records, wanted_us[-1], key=_TIME) + 1]
    volts = np.concatenate([np.empty(0), *map(volts_of, near)])
    known = np.isfinite(volts)
    if not known.any():
        return np.full(len(wanted_us), np.nan)
    times_us = np.concatenate([s.time_us + s.period_us * np.arange(len(s.samples)) for s in near])
    times_us, order = np.unique(times_us[known], return_index=True)
    values = np.interp(wanted_us, times_us, volts[known][order])
    edges_us = np.concatenate([[-np.inf], times_us, [np.inf]])
    after = np.searchsorted(edges_us, wanted_us)
    reach_us = _JOIN_PERIODS * max(strip.period_us for strip in near)
    joined = (edges_us[after] - edges_us[after - 1] <= reach_us) | (edges_us[after] == wanted_us)
    return np.where(joined, values, np.nan)


def _at_a_handy_rate(strip: EventStrip) -> EventStrip:
    """From 125 Hz to under 500: a slower one is interpolated, and a faster one averaged."""
    if strip.rate_hz < LEAST_RATE_HZ:
        factor = math.ceil(LEAST_RATE_HZ / strip.rate_hz)
        places = np.arange((len(strip.samples) - 1) * factor + 1) / factor
        samples = np.interp(places, np.arange(len(strip.samples)), strip.samples)
        return replace(strip, rate_hz=strip.rate_hz * factor, samples=samples)
    factor = max(1, int(strip.rate_hz // RATE_HZ))
    groups = strip.samples[: len(strip.samples) // factor * factor].reshape(-1, factor)
    middle_s = strip.start_s + (factor - 1) / 2 / strip.rate_hz
    return replace(strip, start_s=middle_s, rate_hz=strip.rate_hz / factor, samples=groups.mean(1))


def _stands_in_s(mic: EventStrip, ecg: EventStrip) -> float:
    """For how long the microphone has samples and the ECG has none."""
    lacking = np.isnan(np.interp(mic.times_s, ecg.times_s, ecg.samples, np.nan, np.nan))
    return np.count_nonzero(lacking & np.isfinite(mic.samples)) / mic.rate_hz
