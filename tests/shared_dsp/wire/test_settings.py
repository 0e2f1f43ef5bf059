import pytest

from shared_dsp.wire.settings import DEFAULTS, changed, is_valid


def test_the_defaults_are_in_range():
    assert all(is_valid(name, value) for name, value in DEFAULTS.items())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mains_hz", 55),
        ("mains_hz", 50.0),
        ("mains_hz", "50"),
        ("ecg_gain", 5),
        ("ecg_gain", True),
        ("mic_polarity", 0),
        ("heart_rate_service", 1),
        ("name", ""),
        ("name", "x" * 21),
        ("name", "tab\there"),
        ("name", "Zoë"),
        ("name", None),
        ("bf_curve", [0, 12]),
        ("bf_curve", [0, 0, 400]),
        ("bf_curve", [0, 0, float("nan")]),
        ("bf_curve", [0, 0, "12"]),
        ("bf_curve", [10**400, 0, 12]),
        ("colour", "red"),
    ],
)
def test_one_bad_value_refuses_the_whole_change(name, value):
    with pytest.raises(ValueError, match=name):
        changed(DEFAULTS, {"mic_gain": 2, name: value})


def test_a_change_leaves_the_rest_and_the_original():
    before = dict(DEFAULTS)
    changes = {"mains_hz": 60, "bf_curve": [0, 0, 12]}
    assert changed(DEFAULTS, changes) == before | changes
    assert before == DEFAULTS
