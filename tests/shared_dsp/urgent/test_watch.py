"""The watch on made records, a letter to a second."""

import pytest

from shared_dsp.records import ABSENT, FROM_ECG, GOOD, NOISY, OFF, Beat, Contact
from shared_dsp.urgent.records import BEATING, HIDDEN, STILL, SUSPECT, VENTRICULAR, Verdict
from shared_dsp.urgent.watch import Watch

# The state of the ECG, whether it gives a beat, and the finding. A space has no record at all.
SECONDS = {
    "b": (GOOD, True, 0),
    "_": (GOOD, False, 0),
    "n": (NOISY, True, 0),
    "o": (OFF, False, 0),
    "s": (NOISY, False, SUSPECT),
    "V": (NOISY, True, VENTRICULAR),
    "-": (NOISY, False, STILL),
    "p": (GOOD, False, BEATING),
    "d": (GOOD, False, HIDDEN),
}


def alerts(letters, no_pulse_s=5):
    """The first letter of the alert that is on after each second."""
    watch, shown = Watch(no_pulse_s), ""
    for second, letter in enumerate(letters):
        if letter != " ":
            end_us, (state, beats, finding) = (second + 1) * 1_000_000, SECONDS[letter]
            records = [Beat(end_us - 500_000, FROM_ECG, 0, 100)] * beats
            records += [Verdict(end_us, finding, 1, 0, 0)] * bool(finding)
            before = watch.kind
            changed = [watch.push(each) for each in (*records, Contact(end_us, state, ABSENT))]
            assert changed == [False] * len(records) + [watch.kind != before]
        shown += (watch.kind or ".")[0]
    return shown


@pytest.mark.parametrize(
    ("letters", "shown"),
    [
        ("bb_______b_b", "......nnnnn."),
        ("bb____bbb", "......n.."),  # the beat came just as the pause reached its limit
        ("bb___b___b", ".........."),
        ("bb___n____n", "..........."),
        ("bb______oooooo", "......nnnnnn.."),
        ("bb___    ____", "............."),
        ("bb______dddddd", "......nnnnnn.."),
        ("bbddd_____", ".........n"),
        ("bb__pppppppp", "............"),
        ("bbssssssssbb", "............"),
        ("bbsVVnnnnnnnnnnbbbbbb", "...vvvvvvvvvvvvvvvv.."),
        ("VbbbbVbbbbb", "vvvvvvvvvv."),
        ("VV------VV", "vvvvvvnnvv"),
        ("VVooooVooooo", "vvvvvvvvvvv."),
        ("VV      n", "vvvvvvvv."),
        ("VVppppp", "vvvvvv."),
    ],
)
def test_the_alert_follows_the_records(letters, shown):
    assert alerts(letters) == shown


def test_the_pause_is_the_persons_own():
    assert alerts("bb_________", no_pulse_s=8) == ".........nn"
