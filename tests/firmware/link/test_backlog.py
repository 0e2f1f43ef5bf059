import struct

from hypothesis import given
from hypothesis import strategies as st

from seatbeat.link.payloads import read_batch
from seatbeat_firmware.link.backlog import BACKLOG_BYTES, DETAILS, Backlog
from shared_dsp.breathing import Height
from shared_dsp.mic.records import Apex, Breath, Seat, Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import Angle, Beat, Contact
from shared_dsp.strips import Strip
from shared_dsp.urgent.records import Verdict
from shared_dsp.wire.packing import CODES, KINDS, unpack_fields

S = 1_000_000
steps = st.lists(st.tuples(st.sampled_from(("add", "add", "release", "read")), st.integers(1, 30)))


@given(st.integers(0, 700), steps)
def test_it_holds_the_newest_batches_however_its_memory_is_split(split, steps):
    memory = memoryview(bytearray(700))
    backlog, made, released = Backlog((memory[:split], memory[split:])), [], 0
    for step, count in steps * 3:
        if step == "add":
            made.append([Beat(len(made) * 10**6 + n, 0, 0, n) for n in range(count)])
            for beat in made[-1]:
                backlog.add(beat)
            backlog.seal()
        elif step == "release":
            before = backlog.oldest
            backlog.release(before + count // 10)
            released += backlog.oldest - before
        elif backlog.oldest < backlog.end:
            number = backlog.oldest + count % (backlog.end - backlog.oldest)
            assert read_batch(backlog.read(number)) == made[number]
    held = [backlog.read(number) for number in range(backlog.oldest, backlog.end)]
    assert [read_batch(batch) for batch in held] == made[backlog.oldest :]
    assert backlog.oldest == released + backlog.lost
    if backlog.lost and not released:
        assert sum(len(batch) + 1 for batch in held) > 700 - 256


def second_of_a_drive(second, rate_bpm):
    """Every record that a board can make of a second, with all channels on."""
    end_us = (second + 1) * S
    beats = [Beat(second * S + 7 + n * S * 60 // rate_bpm, 0, 0, 90) for n in range(rate_bpm // 60)]
    yield from beats
    yield from (Verdict(end_us, 2, 9, rate_bpm, 0), Contact(end_us, 1, 1))
    for beat in beats:
        yield from (blank(kind, beat.time_us) for kind in (Height, Sound, Pulse))
    for kind, every_s in ((Angle, 3), (Apex, 10), (Breath, 10), (Seat, 10)):
        if not second % every_s:
            yield blank(kind, end_us)


def blank(kind, time_us):
    return unpack_fields(CODES[kind], time_us, bytes(struct.calcsize(KINDS[CODES[kind]][1])))


def after_an_outage(seconds, rate_bpm, strip_seconds=()):
    """What was made and what is held, each record with its kind; and the backlog."""
    memory = memoryview(bytearray(BACKLOG_BYTES))
    backlog, made = Backlog((memory[:5003], memory[5003:])), []
    for second in range(seconds):
        made += second_of_a_drive(second, rate_bpm)
        if second in strip_seconds:
            made.append(blank(Strip, (second - 20) * S + 5))
    for record in made:
        backlog.add(record)
    backlog.seal()
    held = [r for n in range(backlog.oldest, backlog.end) for r in read_batch(backlog.read(n))]
    return [(type(r), r) for r in made], [(type(r), r) for r in held], backlog


def of(records, *kinds):
    return [record for record in records if record[0] in kinds]


VITAL = (Beat, Contact, Verdict, Seat)


def test_ten_minutes_at_180_keep_every_beat_and_an_urgent_strip_and_the_latest_details():
    made, held, _ = after_an_outage(600, 180, range(30, 75))
    assert of(held, *VITAL, Strip) == of(made, *VITAL, Strip)
    details = of(held, *DETAILS)
    assert details and details == of(made, *DETAILS)[-len(details) :]


def test_a_flood_of_strips_costs_the_later_strips_and_no_beat():
    made, held, _ = after_an_outage(600, 180, range(30, 600))
    assert of(held, *VITAL) == of(made, *VITAL)
    assert of(held, Strip)[:46] == of(made, Strip)[:46]


def test_a_longer_outage_loses_the_oldest_beats_rather_than_a_new_strip():
    made, held, backlog = after_an_outage(2400, 60, range(2300, 2400))
    assert backlog.lost and of(held, Strip) == of(made, Strip)
    vital = of(held, *VITAL)
    assert len(of(vital, Contact)) > 600 and vital == of(made, *VITAL)[-len(vital) :]
