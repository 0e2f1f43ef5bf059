import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from seatbeat.link.payloads import read_batch
from shared_dsp.mic.records import Sound
from shared_dsp.records import Beat, Contact
from shared_dsp.wire.packing import KINDS, Batch, pack_fields, unpack_fields
from tests.support import ROOT

PROTOCOL = (ROOT / "docs/protocol.md").read_text("utf-8")
WEEK_US = 7 * 86400 * 10**6


@st.composite
def record_lists(draw):
    time_us, records = draw(st.integers(0, 50 * WEEK_US)), []
    for code in draw(st.lists(st.sampled_from(sorted(KINDS)), max_size=30)):
        time_us = max(0, time_us + draw(st.integers(-9_000_000, 9_000_000) | st.just(10**10)))
        if draw(st.booleans()):
            time_us -= time_us % 10**6
        elif records and draw(st.booleans()):
            time_us = draw(st.sampled_from(records)).time_us
        size = struct.calcsize(KINDS[code][1])
        records.append(unpack_fields(code, time_us, draw(st.binary(min_size=size, max_size=size))))
    return records


def batches(records):
    batch = Batch()
    for record in records:
        if not batch.add(record):
            yield bytes(batch.take())
            assert batch.add(record)
    if batch.size:
        yield bytes(batch.take())


@pytest.mark.slow
@given(record_lists())
def test_records_come_back_exactly_and_in_order(records):
    packed = list(batches(records))
    back = [record for batch in packed for record in read_batch(batch)]
    assert [(type(r), r) for r in back] == [(type(r), r) for r in records]
    assert all(len(batch) <= 255 for batch in packed)


@given(record_lists())
def test_the_stored_form_comes_back_exactly(records):
    for record in records:
        code, fields = pack_fields(record)
        assert unpack_fields(code, record.time_us, fields) == record


def test_a_batch_has_the_documented_bytes():
    sound = Sound(7_250_000, 48, 318, 0, 0, 0, 0, 0, 0, 80)
    (batch,) = batches([Beat(7_250_000, 0, 0, 90), Contact(8_000_000, 1, 0), sound])
    assert batch.hex(" ") in " ".join(PROTOCOL.split())
    assert batch.hex(" ") == (
        "07 00 00 00 10 90 d0 03 00 00 5a 29 01 00 61 30 3e 01 00 00 00 00 00 00 50"
    )


def test_the_documented_records_are_the_real_ones():
    for code, (kind, layout) in KINDS.items():
        fields = ", ".join(kind._fields[1:])
        assert f"| {code} | {kind.__name__} | `{layout}` | {fields} |" in PROTOCOL


def test_a_reference_to_a_missing_beat_is_refused():
    with pytest.raises(ValueError, match="not there"):
        read_batch(bytes.fromhex("07000000 210100"))


def test_the_codes_that_stores_hold_stay():
    names = [KINDS[code][0].__name__ for code in range(1, 9)]
    assert names == ["Beat", "Contact", "Angle", "Gap", "LinkChange", "Sound", "Apex", "Pulse"]
