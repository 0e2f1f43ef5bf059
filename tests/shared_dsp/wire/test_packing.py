import struct

from hypothesis import given
from hypothesis import strategies as st

from seatbeat.link.payloads import read_batch
from shared_dsp.records import Beat, Contact
from shared_dsp.wire.packing import KINDS, Batch, pack_fields, unpack_fields

WEEK_US = 7 * 86400 * 10**6


@st.composite
def record_lists(draw):
    time_us, records = draw(st.integers(0, 50 * WEEK_US)), []
    for code in draw(st.lists(st.sampled_from(sorted(KINDS)), max_size=30)):
        time_us = max(0, time_us + draw(st.integers(-9_000_000, 9_000_000) | st.just(10**10)))
        if draw(st.booleans()):
            time_us -= time_us % 10**6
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
    (batch,) = batches([Beat(7_250_000, 0, 0, 90), Contact(8_000_000, 1, 0)])
    assert batch.hex(" ") == "07 00 00 00 07 90 d0 03 00 00 5a 09 01 01 00"


def test_the_codes_that_stores_hold_stay():
    names = [KINDS[code][0].__name__ for code in range(1, 9)]
    assert names == ["Beat", "Contact", "Angle", "Gap", "LinkChange", "Sound", "Apex", "Pulse"]
