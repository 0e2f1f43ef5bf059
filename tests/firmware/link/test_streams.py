"""What a board sends, and how much, on fast, slow and stalled links."""

import struct

import numpy as np
import pytest

from seatbeat.devices import record
from seatbeat.link import RecordOptions
from seatbeat.link.session import Session
from seatbeat.store import Store
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import RESTART, Contact, Gap, LinkChange
from shared_dsp.wire import messages
from shared_dsp.wire.auth import USB_KEY
from tests.firmware.rig import OpenBoard, drive
from tests.host.link.rig import (
    KEY,
    Air,
    FromTheStart,
    Notes,
    Sealer,
    features,
    hello,
    micropython,
    started,
    stored,
)
from tests.host.link.traffic import bytes_per_second

EVERYTHING = messages.WANT_FEATURES | messages.WANT_PREVIEW | messages.WANT_RAW


def raw_channel(recording, kind):
    with Store() as store:
        channel = store.recording(recording).channel(kind)
    return channel.read(0, channel.length)


@pytest.mark.slow
def test_features_fit_100_bytes_a_second_with_every_channel_on():
    rates = bytes_per_second(120)
    assert 40 < rates[messages.FEATURES] <= 100
    assert 300 < rates[messages.PREVIEWS] <= 700


@pytest.mark.slow
def test_live_traces_alone_are_not_answered():
    with started(drive(30)) as board:
        air, notes = Air(board), Notes()
        record(air, RecordOptions(seconds=20, preview=True), notes)
    assert len(air.said) < 2 * air.clock() and len(notes.previews) > 75


@pytest.mark.slow
def test_every_mtu_carries_the_same_and_no_packet_is_too_long():
    results = []
    for mtu in (23, 24, 185, 517):
        with started(driver(20)) as board:
            air = FromTheStart(board, mtu)
            results.append(features(record(air, RecordOptions(raw=True))))
        assert max(map(len, air.heard)) == min(mtu - 3, 244)
    assert len(results[0]) > 50
    assert all(result == results[0] for result in results)


@pytest.mark.slow
def test_raw_waveforms_come_back_in_volts_on_the_recordings_clock():
    drive = driver(20)
    with started(drive, micropython(), settings={"mic_polarity": -1, "ecg_gain": 12}) as board:
        recording = record(FromTheStart(board, step_ms=1), RecordOptions(raw=True))
    for kind, volts_per_unit in (("ecg", 1e-3), ("mic", -1)):
        sent = drive.channel(kind).read(0, 20_000)[100:19_900] * volts_per_unit
        back = raw_channel(recording, kind)[100:19_900]
        assert np.std(back - sent) < 0.12 * np.std(sent)


@pytest.mark.slow
def test_raw_on_a_slow_link_never_starves_the_features():
    class Delays(Notes):
        def records(self, records):
            delays_s.extend(
                air.clock() - r.time_us / 1e6 for r in records if isinstance(r, Contact)
            )

    worst_s = {}
    for raw in (False, True):
        delays_s, notes = [], Delays()
        with started(driver(60)) as board:
            board.set_radio_rate(100)  # 2 kB/s, a third of what raw needs
            air = FromTheStart(board, mtu=23)
            recording = record(air, RecordOptions(raw=raw, preview=raw), notes)
        assert len(stored(recording, Contact)) == 60
        assert stored(recording, LinkChange) == []
        worst_s[raw] = max(delays_s)
    assert worst_s[True] < worst_s[False] + 2.5
    assert notes.statuses[-1].lost_raw_blocks > 100
    assert 0.1 < np.isfinite(raw_channel(recording, "ecg")).mean() < 0.4


@pytest.mark.slow
def test_a_stalled_radio_cannot_fill_the_heap():
    with started(driver(200)) as board:
        board.step(100_000)
        air = Air(board)
        session = Session(air)
        air.heard.clear()
        board.set_radio_rate(0)
        while air.clock() < 160:
            session.acknowledge(0, EVERYTHING)
            air.step()
        board.set_radio_rate(None)
        queued = sum(map(len, air.step()))
    assert 2000 < queued < 6500


def lose_abruptly(air):
    """The host is out of reach at once, and the link's supervision notices 5 s later."""
    air.board.set_radio_rate(0)
    air.board.step(5000)
    air.close()
    air.board.set_radio_rate(None)


@pytest.mark.slow
def test_an_abrupt_loss_leaks_little():
    with OpenBoard(driver(60), key=KEY) as board:
        air = FromTheStart(board, script={8: lambda: lose_abruptly(air)})
        record(air, RecordOptions(seconds=20, preview=True))
        assert 0 < board.world.radio.leaked_bytes < 2000


@pytest.mark.slow
def test_a_board_restarts_before_leaks_exhaust_its_heap_and_loses_no_record():
    with OpenBoard(drive(200), key=KEY) as board:
        board.world.heap_free = 58 * 1024
        air = FromTheStart(board)
        air.script = {time_s: lambda: lose_abruptly(air) for time_s in range(5, 50, 8)}
        recording = record(air, RecordOptions(seconds=90, raw=True))
        assert (board.runner.boots, board.world.radio.leaked_bytes) == (2, 0)
    (gap,) = stored(recording, Gap)
    assert gap.cause == RESTART and gap.length_ms < 6000


@pytest.mark.slow
def test_a_usb_host_that_stops_reading_costs_no_sample():
    with started(driver(60)) as board:
        sealed = Sealer(board.step(50, hello()).usb, USB_KEY)
        board.set_usb_reading(False)
        for _ in range(40):
            ack = sealed(messages.ACK, struct.pack(messages.ACK_LAYOUT, 0, 0, EVERYTHING))
            board.step(500, ack)
        board.step(11_000)
        notes = Notes()
        recording = record(FromTheStart(board), listener=notes)
    assert notes.statuses[-1].lost_samples == 0
    assert len(stored(recording, Contact)) == 60


@pytest.mark.slow
def test_the_preview_shows_each_beat_where_it_is():
    drive, notes = driver(20), Notes()
    with started(drive, micropython()) as board:
        record(FromTheStart(board), RecordOptions(preview=True), notes)
    assert {piece.channel for piece in notes.previews} == {"ecg", "apex"}
    ecg = [piece for piece in notes.previews if piece.channel == "ecg"]
    volts = np.concatenate([piece.volts for piece in ecg])
    time_s = np.concatenate([p.time_us / 1e6 + np.arange(len(p.volts)) / p.rate_hz for p in ecg])
    for beat_s in drive.truth.beat_s[3:-1]:
        near = np.abs(time_s - beat_s) < 0.3
        assert time_s[near][volts[near].argmax()] == pytest.approx(beat_s, abs=0.02)
        assert 0.3e-3 < volts[near].max() < 3e-3
