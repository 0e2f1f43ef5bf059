import numpy as np
import pytest

from seatbeat.analysis.alerts.events import Event
from seatbeat.analysis.strips import LONGEST_S, Span, Strips, span_of
from seatbeat.recording.signals import Channel
from shared_dsp.strips import MISSING, Strip

RAMP = bytes(range(128))


def event(kind="no_pulse", start_s=20.0, raised_s=25.0):
    return Event(kind=kind, start_s=start_s, raised_s=raised_s, end_s=None, evidence="")


def channel(kind, shape, rate_hz=1000, unit="mV"):
    def read(start, stop):
        return shape(np.arange(start, stop) / rate_hz)

    return Channel(kind, kind, rate_hz, 60 * rate_hz, unit, read)


def test_an_urgent_alert_is_kept_from_before_its_start_and_a_slower_one_around_its_raising():
    assert span_of(event()) == Span(5, 40)
    assert span_of(event("slow_pulse", 20, 50)) == Span(35, 65)
    assert span_of(event(start_s=3, raised_s=8)) == Span(0, 23)
    assert span_of(event(raised_s=500)) == Span(515 - LONGEST_S, 515)
    assert span_of(event("signal_lost")) is None and Strips().of(event("signal_lost")) == []


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 1000])
def test_a_files_strip_is_in_volts_at_125_hz_or_more_and_not_delayed(rate_hz):
    (strip,) = Strips([channel("ecg", np.sin, rate_hz)]).of(event())
    assert 125 <= strip.rate_hz < 500 and strip.in_volts
    assert (strip.start_s, strip.end_s) == pytest.approx((5, 40), abs=0.02)
    assert strip.samples == pytest.approx(np.sin(strip.times_s) / 1000, abs=1e-7)


def test_a_file_without_a_unit_is_not_called_volts():
    (strip,) = Strips([channel("ecg", np.sin, unit="adu")]).of(event())
    assert not strip.in_volts and strip.samples.max() == pytest.approx(1, abs=1e-3)


def test_records_are_joined_in_any_order_and_holes_stay_missing():
    strips = Strips()
    holed = RAMP[:64] + bytes([MISSING]) * 64
    strips.add([Strip(11_024_000, 0, 8000, 128, 1000, holed), Strip(10**7, 0, 8000, 0, 1000, RAMP)])
    (strip,) = strips.of(event())
    known = np.isfinite(strip.samples)
    assert strip.times_s[known][[0, -1]] == pytest.approx([10, 11.528])
    assert strip.samples[known] == pytest.approx(np.arange(383) * 0.5e-6)


def test_the_microphone_is_shown_only_where_the_ecg_lacks_something():
    def sources(ecg, records=()):
        strips = Strips([channel("ecg", ecg), channel("mic", np.cos)])
        strips.add(records)
        return [strip.source for strip in strips.of(event())]

    assert sources(np.sin) == ["ecg"]
    assert sources(lambda t: np.where(t < 30, 1.0, np.nan)) == ["ecg", "mic"]
    assert sources(lambda t: t * np.nan) == ["mic"]
    assert sources(np.sin, [Strip(10**7, 1, 8000, 0, 1000, RAMP)]) == ["ecg", "mic"]


def test_paper_shows_the_wave_without_offset_or_hum_and_keeps_its_holes():
    def ecg(t):
        volts = 300 + np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 60 * t)
        return np.where((t > 30) & (t < 31), np.nan, volts)

    (strip,) = Strips([channel("ecg", ecg)]).of(event())
    shown, calm = strip.for_paper(), (strip.times_s > 10) & (strip.times_s < 25)
    assert (np.isnan(shown) == np.isnan(strip.samples)).all()
    assert shown[calm] == pytest.approx(
        np.sin(2 * np.pi * 10 * strip.times_s[calm]) / 1e3, abs=2e-5
    )
