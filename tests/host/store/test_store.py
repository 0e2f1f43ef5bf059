import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from seatbeat.store import Store, StoreError, WaveBlock
from shared_dsp.records import Beat, Contact, Gap
from tests.support import refusal, run, run_json

STARTED = datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC)
RECORDS = [Beat(400_000, 0, 2, 90), Contact(1_000_000, 1, 0), Gap(900_000, 5000, 2)]


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


def stored(store, recording):
    return [record for batch in store.records(recording) for record in batch]


def test_records_come_back_in_the_order_they_came(store):
    recording = store.create_recording(STARTED, "virtual", "ada", synthetic=True)
    many = [Beat(2_000_000 + n, 0, 0, 99) for n in range(20_000)]
    store.append(recording, RECORDS)
    store.append(recording, many, cursor=("b0", {"sequence": 7}))
    assert stored(store, recording) == RECORDS + many
    assert [type(record) for record in stored(store, recording)[:3]] == [Beat, Contact, Gap]
    assert store.cursor("b0") == {"sequence": 7}
    entry = store.entry(recording)
    assert (entry.started, entry.beats, entry.synthetic, entry.closed) == (
        STARTED,
        20_001,
        True,
        False,
    )


def test_a_full_disk_commits_neither_records_nor_cursor(store):
    recording = store.create_recording(STARTED, "virtual")
    store.append(recording, RECORDS, cursor=("b0", {"sequence": 1}))
    store.query("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match="free some disk space"):
        store.append(recording, RECORDS * 5000, cursor=("b0", {"sequence": 2}))
    assert (stored(store, recording), store.cursor("b0")) == (RECORDS, {"sequence": 1})


def test_raw_blocks_of_a_fast_chip_read_back_on_true_time_with_their_hole(store):
    recording = store.create_recording(STARTED, "virtual")
    period_us = 990
    for block in (0, 1, 3):
        times_us = (block * 1000 + np.arange(1001)) * period_us
        samples = np.sin(2 * np.pi * 3 * times_us[:-1] / 1e6)
        store.append(recording, [], [WaveBlock("ecg", *times_us[[0, -1]].tolist(), 1000, samples)])
    ecg = store.recording(recording).channel("ecg")
    values = np.concatenate((ecg.read(0, 1234), ecg.read(1234, ecg.length)))
    present = np.isfinite(values)
    assert np.flatnonzero(~present)[[0, -1]] == pytest.approx([1980, 2969], abs=1.5)
    expected = np.sin(2 * np.pi * 3 * np.arange(ecg.length) / 1000)
    assert np.quantile(np.abs(values - expected)[present], 0.99) < 1e-4


def test_several_writers_can_make_and_fill_one_store():
    def write(_):
        with Store() as own:
            recording = own.create_recording(STARTED, "virtual")
            own.append(recording, RECORDS)
            return recording

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(write, range(8))) == list(range(1, 9))


@pytest.mark.slow
def test_listing_and_deleting(store):
    person = "o'hara\"; DROP TABLE records; --"
    for name in (person, None):
        store.append(store.create_recording(STARTED, "virtual", name, synthetic=True), RECORDS)
    assert [row["recording"] for row in run_json("recordings", "--person", person)] == [1]
    assert "synthetic" in run("recordings").stdout
    assert "no recording 9" in refusal("recordings", "--delete", 2, "--delete", 9)
    assert "not of bob" in refusal("recordings", "--delete", 1, "--person", "bob")
    assert run_json("recordings", "--delete", 2) == [{"deleted": 2}]
    assert (stored(store, 1), stored(store, 2)) == (RECORDS, [])
    assert store.create_recording(STARTED, "virtual") == 3


@pytest.mark.parametrize(
    ("sql", "words"),
    [("PRAGMA user_version = 99", "upgrade seatbeat"), ("PRAGMA application_id = 1", "another")],
)
def test_a_newer_or_foreign_store_is_refused_untouched(sql, words):
    with Store() as store:
        path = store.path
    with closing(sqlite3.connect(path)) as db:
        db.execute(sql)
    before = path.read_bytes()
    assert words in refusal("recordings")
    assert path.read_bytes() == before


def test_a_damaged_store_is_named(home):
    home.mkdir()
    (home / "seatbeat.sqlite").write_text("not a database " * 100)
    assert "backup" in refusal("recordings")
