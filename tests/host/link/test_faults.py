"""Whatever happens to the link or the host, each record is stored exactly once."""

import os
import random
import resource
import secrets
import signal
import subprocess
from dataclasses import replace
from itertools import pairwise

import pytest

from seatbeat.devices import record
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.store import Store
from seatbeat.virtual.bridges.pacing import PacedBoard
from seatbeat.virtual.bridges.terminal import serve_terminal
from seatbeat.virtual.synthetic import driver
from shared_dsp.mic.records import Sound
from shared_dsp.records import AFTER_GAP, OUTAGE, RESTART, Angle, Beat, Contact, Gap, LinkChange
from tests.host.link.rig import Air, FromTheStart, Notes, features, started, stored, wait_for
from tests.support import SEATBEAT

S = 1_000_000


def ecg_only(seconds, **options):
    drive = driver(seconds, **options)
    return replace(drive, channels=(drive.channel("ecg"),))


def undisturbed(drive):
    with started(drive) as board:
        return record(FromTheStart(board, step_ms=1000))


class Stormy(FromTheStart):
    """Drops, repeats and corrupts packets both ways, stalls, and hangs up."""

    def __init__(self, board, seed, mtu):
        super().__init__(board, mtu)
        self._chance = random.Random(seed)
        self.faults = dict.fromkeys(("drop", "repeat", "corrupt", "stall", "disconnect"), 0)
        self.calm = True

    def _befalls(self, fault, odds):
        hit = not self.calm and self._chance.random() < odds
        self.faults[fault] += hit
        return hit

    def damage(self, packets):
        passed = []
        for packet in packets:
            if self._befalls("corrupt", 0.01):
                at = self._chance.randrange(len(packet))
                packet = packet[:at] + self._chance.randbytes(1) + packet[at + 1 :]
            if not self._befalls("drop", 0.01):
                passed += [packet] * (1 + self._befalls("repeat", 0.02))
        return passed

    def step(self):
        self.calm = self.clock() < 2
        if self._befalls("stall", 0.012):
            self.board.set_radio_rate(0)
            end_s = self.clock() + self._chance.uniform(1, 12)
            self.script[end_s] = lambda: self.board.set_radio_rate(None)
        if self.connected and self._befalls("disconnect", 0.2):
            self.close()
        return super().step()


@pytest.mark.slow
def test_a_seeded_storm_loses_and_repeats_nothing(monkeypatch):
    # Nonces decide which bytes are escaped, and so where the packets end.
    nonces = random.Random(0)
    monkeypatch.setattr(os, "urandom", nonces.randbytes)
    monkeypatch.setattr(secrets, "token_bytes", nonces.randbytes)
    drive = ecg_only(450, premature_share=0.05)
    expected, notes = features(undisturbed(drive)), Notes()
    with started(drive) as board:
        air = Stormy(board, seed=3, mtu=64)
        recording = record(air, RecordOptions(preview=True), notes)
    assert air.faults["disconnect"] >= 100
    assert min(air.faults.values()) >= 8
    assert features(recording) == expected
    assert notes.told == stored(recording)
    changes = stored(recording, LinkChange)
    assert [change.up for change in changes] == [0, 1] * (len(changes) // 2)
    assert all(a.time_us <= b.time_us for a, b in pairwise(changes))


@pytest.mark.slow
def test_the_board_keeps_ten_minutes_with_every_channel_on():
    with started(driver(640, heart_rate_bpm=75)) as board:
        air = FromTheStart(board, step_ms=1000)
        air.script = {15: air.leave, 615: air.come_back}
        recording = record(air)
    assert stored(recording, Gap) == []
    sounds_s = [sound.time_us / S for sound in stored(recording, Sound) if sound.time_us > 15 * S]
    assert sounds_s[0] < 615 - 8 * 60  # the details of the latest eight minutes are there too
    assert [c.time_us for c in stored(recording, Contact)] == list(range(S, 641 * S, S))
    assert {type(r).__name__ for r in stored(recording)} >= {"Sound", "Apex", "Pulse", "Angle"}
    down, up = stored(recording, LinkChange)
    assert down.time_us < 15 * S < 615 * S < up.time_us


@pytest.mark.slow
def test_a_longer_outage_is_one_marked_gap():
    with started(ecg_only(1300, heart_rate_bpm=180)) as board:
        air = FromTheStart(board, step_ms=1000)
        air.script = {15: air.leave, 1280: air.come_back}
        recording = record(air)
    (gap,) = stored(recording, Gap)
    before, after = next(
        pair for pair in pairwise(stored(recording, Beat)) if pair[1].time_us > gap.time_us
    )
    assert gap.cause == OUTAGE
    assert after.flags & AFTER_GAP
    assert gap.length_ms > 60_000
    assert abs(after.time_us - before.time_us - gap.length_ms * 1000) < 3 * S
    assert stored(recording, Contact)[-1].time_us == 1300 * S


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["restart", "crash"])
def test_a_board_that_starts_again_leaves_a_gap_and_keeps_time(fault):
    drive, notes = ecg_only(90), Notes()
    with started(drive) as board:
        air = FromTheStart(board, script={31: getattr(board, fault)})
        recording = record(air, listener=notes)
    (gap,) = stored(recording, Gap)
    beats = stored(recording, Beat)
    assert gap.cause == RESTART
    assert next(b for b in beats if b.time_us > gap.time_us).flags & AFTER_GAP
    assert all(a.time_us < b.time_us for a, b in pairwise(beats))
    assert all(angle.time_us % (3 * S) == 0 for angle in stored(recording, Angle))
    assert abs(beats[-1].time_us / S - drive.truth.beat_s[-1]) < 3.5
    assert ("crashed" in notes.links[-1][1]) == (fault == "crash")


@pytest.mark.slow
def test_a_silent_stream_is_noticed_and_made_good():
    drive, notes = ecg_only(60), Notes()
    options = RecordOptions(link=LinkOptions(runtime="cpython", outages=((20, 35),)))
    recording = record(drive, options, notes)
    assert [up for up, _ in notes.links] == [False, True]
    assert "fell silent" in notes.links[0][1]
    assert features(recording) == features(undisturbed(drive))


@pytest.mark.slow
def test_a_timed_recording_gives_up_on_a_board_that_stays_away():
    with started(ecg_only(200)) as board:
        air = FromTheStart(board, step_ms=1000)
        air.script = {10: air.leave}
        recording = record(air, RecordOptions(seconds=20))
        assert 50 <= air.clock() < 55
    with Store() as store:
        assert store.entry(recording).closed


@pytest.mark.slow
def test_a_new_recording_leaves_out_the_previous_drivers_backlog():
    with started(ecg_only(90)) as board:
        air = Air(board)
        record(air, RecordOptions(seconds=10, person="ada"))
        air.pause(60 - air.clock())
        second = record(air, RecordOptions(person="ada"))
    assert stored(second, Contact)[0].time_us == S
    assert 24 * S <= stored(second, Contact)[-1].time_us <= 30 * S


class Killed(BaseException):
    pass


@pytest.mark.slow
@pytest.mark.parametrize(("person", "goes_on"), [("ada", True), ("bob", False)])
def test_only_the_same_person_takes_up_an_interrupted_recording(person, goes_on):
    def kill():
        raise Killed

    with started(ecg_only(60)) as board:
        air = Air(board, script={15: kill})
        with pytest.raises(Killed):
            record(air, RecordOptions(person="ada"))
        air.pause(20)
        second = record(air, RecordOptions(person=person))
    with Store() as store:
        entry = store.entry(second)
    assert (entry.duration_s > 40) == goes_on == ("continues" in entry.notes)


def beats_so_far():
    with Store() as store:
        return sum(entry.beats for entry in store.entries())


@pytest.mark.slow
def test_a_killed_host_and_a_full_disk_lose_and_repeat_nothing():
    def fill_disk_soon():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    drive = ecg_only(400)
    with Store():
        pass
    paced = LinkOptions(speed=50)  # so that the drive outlasts the kills
    with started(drive) as board, serve_terminal(PacedBoard(board, paced)) as port:
        command = [*SEATBEAT, "record", f"serial:{port}"]
        full = subprocess.run(command, preexec_fn=fill_disk_soon, capture_output=True, text=True)
        assert full.returncode == 1
        assert "record again" in full.stderr.splitlines()[-1]
        for _ in range(2):
            goal = beats_so_far() + 20
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as host:
                wait_for(lambda goal=goal: beats_so_far() >= goal)
                host.send_signal(signal.SIGKILL)
        record(f"serial:{port}")
    with Store() as store:
        entries = store.entries()
    assert [entry.closed for entry in entries] == [False, False, False, True]

    # The same rhythm, beat for beat, from wherever the first recording began.
    expected = [beat.time_us for beat in stored(undisturbed(drive), Beat)]
    found = [(e.id, beat.time_us) for e in entries for beat in stored(e.id, Beat)]
    assert len(found) > 400
    origins = {
        (number, true - time_us)
        for (number, time_us), true in zip(found[::-1], expected[::-1], strict=False)
    }
    assert len(origins) == len(entries)
    assert all(origin_us % (3 * S) == 0 for _, origin_us in origins)
