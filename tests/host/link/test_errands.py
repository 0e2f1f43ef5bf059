"""Strips, acknowledgements and the person's limit, between a recording and its board."""

import numpy as np
import pytest

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.analysis.strips import Strips
from seatbeat.devices import record
from seatbeat.link import Acknowledger, RecordOptions
from seatbeat.store import Store
from seatbeat.virtual.synthetic import Episode
from shared_dsp.records import Gap
from shared_dsp.strips import Strip
from shared_dsp.wire import messages
from shared_dsp.wire.acknowledgement import BY_HOST, Acknowledgement
from shared_dsp.wire.frames import FrameReader
from tests.firmware.rig import OpenBoard, drive
from tests.host.link.rig import KEY, FromTheStart, Notes, stored


def board_with(kind, start_s, end_s, seconds):
    return OpenBoard(drive(seconds, scenario=[Episode(kind, start_s, end_s)]), key=KEY)


def first_alert_and_strip(recording):
    records, strips = stored(recording), Strips()
    strips.add(records)
    event = next(e for e in Alerts(Limits()).push(records) if e.kind != "signal_lost")
    (strip,) = strips.of(event)
    return event, strip.times_s[np.isfinite(strip.samples)]


class LosesTheFirstKeep(FromTheStart):
    keeps = 0

    def write(self, data):
        is_keep = FrameReader().feed(data)[0].kind == messages.KEEP
        self.keeps += is_keep
        if not is_keep or self.keeps > 1:
            super().write(data)


@pytest.mark.slow
def test_a_slower_alert_gets_30_s_around_its_raising_though_a_request_is_lost():
    with board_with("fast-pulse", 20, 80, 80) as board:
        air = LosesTheFirstKeep(board, step_ms=500)
        recording = record(air)
    event, known_s = first_alert_and_strip(recording)
    assert event.kind == "fast_pulse" and air.keeps == 2
    assert (known_s[0], known_s[-1]) == pytest.approx(
        (event.raised_s - 15, event.raised_s + 15), abs=0.02
    )
    assert np.diff(known_s).max() < 0.008 and len(stored(recording, Strip)) < 33


@pytest.mark.slow
def test_an_urgent_strip_outlasts_an_outage():
    with board_with("pause", 25, 40, 160) as board:
        air = FromTheStart(board, step_ms=1000)
        air.script = {8: air.leave, 150: air.come_back}
        event, known_s = first_alert_and_strip(record(air))
    assert event.kind == "no_pulse" and np.diff(known_s).max() < 0.008
    assert (known_s[0], known_s[-1]) == pytest.approx(
        (event.start_s - 15, event.raised_s + 15), abs=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("outage", [False, True])
def test_an_acknowledgement_is_stored_and_silences_the_board_once_it_can(outage):
    def acknowledge():
        (event,) = Alerts(Limits()).push(notes.told)[:1]
        look()
        assert acknowledger.acknowledge(event.kind, event.start_s)

    def look():
        states.append(board.device.describe()["alarm"])

    acknowledger, notes, states = Acknowledger(), Notes(), []
    with board_with("pause", 15, 45, 40) as board:
        air = FromTheStart(board, script={28: acknowledge, 31: look, 38: look})
        if outage:
            air.script |= {27: air.leave, 32: air.come_back}
        recording = record(air, listener=notes, acknowledger=acknowledger)
    assert states == ["sounding", "sounding" if outage else "silenced", "silenced"]
    (answer,) = stored(recording, Acknowledgement)
    assert answer.by == BY_HOST and answer.time_us == pytest.approx(28e6, abs=1e6)
    assert answer in notes.told


@pytest.mark.parametrize("given", [None, Limits(no_pulse_s=7.5)], ids=["stored", "given"])
def test_the_persons_limit_reaches_the_board_and_costs_no_signal(given):
    with Store() as store:
        store.set_person_setting("ada", "limits", {"no_pulse_s": 12})
    with OpenBoard(drive(6), key=KEY) as board:
        recording = record(FromTheStart(board), RecordOptions(person="ada", limits=given))
        assert board.device.settings["no_pulse_s"] == (7.5 if given else 12)
    assert stored(recording, Gap) == []


def test_a_board_that_cannot_store_the_limit_is_recorded_all_the_same():
    def full(*_):
        raise OSError(28)

    notes = Notes()
    with OpenBoard(drive(6), key=KEY) as board:
        board.world.flash.open = full
        record(FromTheStart(board), RecordOptions(limits=Limits(no_pulse_s=9)), notes)
    assert notes.told and "keeps its own no_pulse_s" in notes.notes[0]
