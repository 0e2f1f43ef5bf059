"""A real cardiac arrest, through the firmware on MicroPython and over BLE, to the report."""

from dataclasses import replace

import numpy as np
import pytest

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.analysis.strips import strips_of
from seatbeat.devices import record
from seatbeat.files import open_file
from seatbeat.link import LinkOptions, Listener, RecordOptions
from seatbeat.recording.opening import open_recording
from seatbeat.virtual import VirtualBoard
from seatbeat.virtual.bridges import opening
from tests.firmware.rig import micropython
from tests.support import need_program, run_json

FIBRILLATION_S = 214.2  # in cu01, by its annotations
BEFORE_S, AFTER_S = 30, 40


class Alerting(Listener):
    def __init__(self):
        self.alerts, self.raised = Alerts(Limits()), []

    def records(self, records):
        self.raised += [event for event in self.alerts.push(records) if event.end_s is None]


def around_the_arrest(whole):
    ecg = whole.channel("ecg")
    first, seconds = round((FIBRILLATION_S - BEFORE_S) * ecg.rate_hz), BEFORE_S + AFTER_S
    length = round(seconds * ecg.rate_hz)
    cut = replace(ecg, length=length, read=lambda a, b: ecg.read(first + a, first + b))
    return replace(whole, duration_s=seconds, channels=(cut,))


@pytest.mark.slow
def test_a_real_arrest_sounds_the_alarm_raises_the_alert_and_is_in_the_report(
    data, tmp_path, monkeypatch
):
    need_program("dbus-daemon")
    micropython()
    beeping_s = []

    class Overheard(VirtualBoard):
        def step(self, *arguments, **options):
            output = super().step(*arguments, **options)
            if self.beeps:
                beeping_s.append(self.time_us / 1e6)
            return output

    monkeypatch.setattr(opening, "VirtualBoard", Overheard)
    played, host = around_the_arrest(open_file(data / "cudb/cu01.hea")), Alerting()
    number = record(played, RecordOptions(link=LinkOptions("ble", "micropython")), host)

    (alert,) = host.raised
    assert alert.kind == "ventricular_arrhythmia"
    assert BEFORE_S < alert.raised_s < beeping_s[0] < min(alert.raised_s + 4, BEFORE_S + 20)

    (strip,) = strips_of(open_recording(number)).of(alert)
    ecg = played.channel("ecg")
    true_mv = np.interp(strip.times_s, np.arange(ecg.length) / ecg.rate_hz, ecg.read(0, ecg.length))
    assert strip.start_s <= alert.start_s - 15 and strip.end_s >= alert.raised_s + 15
    assert np.std(strip.samples * 1000 - true_mv) < 0.1 * np.std(true_mv)

    (analysis,) = run_json("analyze", number, "--report", tmp_path / "drive.html")
    assert [event["kind"] for event in analysis["events"]] == [alert.kind]
    report = (tmp_path / "drive.html").read_text("utf-8")
    assert report.count('class="strip arrest"') == 1 and 'class="trace"' in report
