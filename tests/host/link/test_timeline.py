from seatbeat.link.timeline import Timeline
from shared_dsp.records import AFTER_GAP, GOOD, OUTAGE, RESTART, Angle, Beat, Contact, Gap

S = 1_000_000


def beat(seconds, flags=0):
    return Beat(round(seconds * S), 0, flags, 90)


def contact(seconds):
    return Contact(seconds * S, GOOD, 0)


def test_what_came_before_the_start_is_left_out():
    placed = Timeline(30 * S).place(
        [beat(29.5), Angle(30 * S, 1, 2), contact(30), beat(30.3), contact(31), beat(31.1)]
    )
    assert placed == [beat(0.3, AFTER_GAP), contact(1), beat(1.1)]


def test_lost_batches_become_one_gap_that_no_interval_spans():
    timeline = Timeline(0)
    timeline.place([beat(0.5), contact(1)])
    timeline.lose(OUTAGE)
    timeline.lose(OUTAGE)
    assert timeline.place([contact(700), beat(700.2), beat(701)]) == [
        Gap(1 * S, 698_000, OUTAGE),
        contact(700),
        beat(700.2, AFTER_GAP),
        beat(701),
    ]


def test_a_restarted_board_goes_on_at_the_present_time_on_the_grid():
    timeline = Timeline(0)
    timeline.place([beat(9.5), contact(10)])
    timeline.restart(board_us=4 * S, now_us=65 * S, not_before_us=0)
    timeline.lose(OUTAGE)
    assert timeline.place([beat(0.4)]) == [Gap(10 * S, 50_400, RESTART), beat(60.4, AFTER_GAP)]


def test_time_never_runs_backwards_across_a_restart():
    timeline = Timeline(0)
    timeline.place([contact(99), beat(99.5)])
    timeline.restart(board_us=4 * S, now_us=20 * S, not_before_us=0)
    assert timeline.place([beat(0)])[-1] == beat(102, AFTER_GAP)
