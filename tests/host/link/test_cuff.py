"""A cuff's packets, what is made of them, and the whole way through bleak."""

import struct
import time
from datetime import UTC, datetime, timedelta

import pytest

from seatbeat.devices.cuff import open_cuff
from seatbeat.link import LinkOptions
from seatbeat.link.cuff.measurement import (
    MEASUREMENT_UUID,
    SERVICE_UUID,
    Burst,
    Status,
    decode,
    sfloat,
)
from seatbeat.link.cuff.sifting import Sifter
from seatbeat.virtual.cuff import CuffPeripheral
from tests.support import need_program, refusal, run, run_json

STARTED = datetime(2026, 3, 14, 9, tzinfo=UTC)
NOW = STARTED + timedelta(minutes=30)
LOCAL_NOW = NOW.astimezone().replace(tzinfo=None)


def packet(sbp, stamp=None, user=None, status=0):
    cuff = CuffPeripheral(lambda: stamp or LOCAL_NOW)
    cuff.measure(sbp, 80, user, Status(status))
    return cuff.held[0]


def sift(*packets, clock=None, woke=True, person="ada", user=None, learns=False):
    burst = Burst(list(packets), NOW, clock, woke)
    return Sifter("ble:cuff", person, user, learns).sift(burst, STARTED)


def used(deliveries):
    return [(each.reading.sbp, each.time_s) for each in deliveries if each.reading]


@pytest.mark.parametrize(
    ("bits", "value"),
    [(0x0078, 120), (0xF4B5, 120.5), (0x100C, 120), (0x0FFF, -1), (0x07FD, 2045), (0xF7FF, 204.7)],
)
def test_sfloat(bits, value):
    assert sfloat(bits) == pytest.approx(value)


@pytest.mark.parametrize("special", [0x07FE, 0x07FF, 0x0800, 0x0801, 0x0802])
def test_a_special_value_is_no_reading(special):
    (only,) = sift(struct.pack("<BHHH", 0, special, 80, 93))
    assert only.reading is None and "could not measure" in only.note


def test_every_field_in_its_place():
    whole = bytes.fromhex("1f a0f0 6bf0 ff07 ea07030e091e05 4600 02 2400")
    flags = Status.IRREGULAR_PULSE | Status.WRONG_POSITION
    assert decode(whole) == (120.0, 80.3, datetime(2026, 3, 14, 9, 30, 5), 2, flags)
    assert decode(bytes.fromhex("18 7900 4f00 5d00 ff 0000")) == (121, 79, None, None, 0)
    assert all(decode(whole[:size]) is None for size in range(len(whole)))
    assert "cut short" in sift(whole[:9])[0].note


@pytest.mark.parametrize(
    ("status", "word"), [(0x01, "moved"), (0x02, "loose"), (0x20, "badly placed")]
)
def test_a_flagged_reading_is_not_used_and_the_user_is_told(status, word):
    (only,) = sift(packet(150, status=status))
    assert only.reading is None and word in only.note


def test_an_irregular_pulse_is_used_with_a_note():
    (only,) = sift(packet(150, status=0x04))
    assert only.reading.sbp == 150 and "irregular" in only.note


@pytest.mark.parametrize("error", [timedelta(), timedelta(hours=-1), timedelta(days=-4000)])
@pytest.mark.parametrize("readable", [True, False])
def test_a_burst_is_placed_by_the_differences_of_a_wrong_clock(error, readable):
    now = LOCAL_NOW + error
    burst = [
        packet(sbp, now - timedelta(minutes=m)) for sbp, m in ((140, 900), (130, 10), (120, 0))
    ]
    deliveries = sift(*burst, clock=now if readable else None)
    assert used(deliveries) == [(130, 1200), (120, 1800)]
    assert "1 of the cuff's stored" in deliveries[0].note


def test_with_an_unset_clock_only_the_last_is_from_now():
    unset = [struct.pack("<BHHH7x", 2, sbp, 80, 93) for sbp in (140, 120)]
    assert used(sift(*unset)) == [(120, 1800)]


def test_a_cuff_that_was_on_the_air_all_along_may_hold_nothing_new():
    assert not used(sift(packet(140, LOCAL_NOW - timedelta(days=1)), woke=False))
    assert not used(sift(packet(141, LOCAL_NOW - timedelta(days=1)), clock=LOCAL_NOW))


def test_a_repeat_counts_once_even_in_a_later_session():
    assert used(sift(packet(120), packet(120))) == [(120, 1800)]
    assert not used(sift(packet(120), person="bo"))


def test_another_users_reading_is_never_taken():
    (only,) = sift(packet(120, user=1))
    assert only.reading is None and "--cuff-user 1" in only.note and "120" not in only.note
    mixed = sift(packet(121, user=1), packet(160, user=2), packet(170, user=255), user=1)
    assert used(mixed) == [(121, 1800)]
    assert used(sift(packet(122, user=1), packet(161, user=2))) == [(122, 1800)]


def test_a_guided_session_learns_the_user_unless_it_is_anothers_or_in_doubt():
    assert not used(sift(packet(118, user=1), packet(119, user=2), learns=True))
    assert used(sift(packet(120, user=1), learns=True))
    assert not used(sift(packet(160, user=2), learns=True))
    assert not used(sift(packet(121, user=1), person="bo", learns=True))


@pytest.fixture
def air():
    need_program("dbus-daemon")
    from seatbeat.virtual.bridges.bluez import on_the_air

    return on_the_air


def awaited(cuff, started):
    deadline = time.monotonic() + 120
    while not (deliveries := cuff.poll(started, 0)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return deliveries


@pytest.mark.slow
def test_through_bleak_it_pairs_reads_the_clock_and_waits_for_each_measurement(air):
    started, age = datetime.now(UTC), timedelta(days=1)
    model = CuffPeripheral(lambda: datetime.now() - timedelta(hours=5) - age)
    model.measure(150, 95)
    age = timedelta()
    name = f"ble:{model.address.lower()}"
    with air(model), open_cuff(name, None, "ada", None, LinkOptions()) as cuff:
        assert "stored readings" in awaited(cuff, started)[0].note
        model.measure(121, 79)
        (only,) = awaited(cuff, started)
    assert only.reading[:2] == (121, 79) and not only.synthetic
    assert started - timedelta(seconds=2) <= only.reading.logged <= datetime.now(UTC)


@pytest.mark.slow
def test_a_cuff_that_refuses_says_how_to_pair(air):
    class Mute(CuffPeripheral):
        def services(self):
            return {SERVICE_UUID: {MEASUREMENT_UUID.replace("2a35", "2a49"): 0x02}}

    model = Mute()
    model.measure(120, 80)
    with air(model), open_cuff(f"ble:{model.address}", None, None, None, LinkOptions()) as cuff:
        assert "pairing mode" in awaited(cuff, datetime.now(UTC))[0].note


@pytest.mark.slow
def test_scan_lists_a_cuff(air):
    model = CuffPeripheral()
    model.measure(120, 80)
    with air(model):
        (found,) = run_json("scan", "--seconds", 2)
    assert (found["device"], found["kind"]) == (f"ble:{model.address}", "cuff")


@pytest.mark.slow
def test_record_stores_the_virtual_cuffs_reading_with_its_signal():
    need_program("dbus-daemon")
    flags = ("--cuff-device", "virtual", "--via", "ble", "--runtime", "cpython", "--person", "ada")
    done = run("record", "virtual", "--seconds", 40, *flags)
    assert "cuff reading" in done.stderr
    (row,) = run_json("calibrate", "--person", "ada", "--list")[0]["list"]
    assert row["has_features"] and row["synthetic"] and 105 < row["sbp"] < 135


@pytest.mark.slow
def test_calibrate_needs_no_typing():
    flags = ("--cuff-device", "virtual", "--cuff-user", 2, "--runtime", "cpython")
    (done,) = run_json("calibrate", "virtual", *flags, input="")
    assert done["cases"] == 1 and done["readings"] >= 2 and done["synthetic"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("virtual", "--cuff-device", "omron"), "is no cuff"),
        (("serial:none", "--cuff-device", "virtual"), "makes its readings up"),
        (("--cuff-device", "virtual", "--cuff", "120/80"), "leave out --cuff"),
    ],
)
def test_a_wrong_cuff_is_refused(arguments, words):
    assert words in refusal("calibrate", *arguments)
