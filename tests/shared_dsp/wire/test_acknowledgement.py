import pytest

from shared_dsp.wire.acknowledgement import BY_HOST, acknowledgement, acknowledges

S = 1_000_000


@pytest.mark.parametrize(
    ("kind", "start_s", "end_s", "answered"),
    [
        ("no_pulse", 40, None, True),
        ("no_pulse", 41, 45, True),  # the same, under other limits
        ("no_pulse", 30, 45, True),  # the host joined it late
        ("slow_pulse", 40, None, False),
        ("no_pulse", 20, 30, False),
        ("no_pulse", 290, None, False),  # a later one, which was on when the old was answered
    ],
)
def test_an_acknowledgement_answers_its_own_alert(kind, start_s, end_s, answered):
    record = acknowledgement(300 * S, "no_pulse", 40 * S, BY_HOST)
    assert acknowledges(record, kind, start_s * S, end_s and end_s * S) == answered
