from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.report.entries import record, trip
from tests.town import clock


def every(minutes, *changes):
    """A line of two stops, with a trip for each dictionary of changes."""
    usual = {"stops": "AB", "legs": (("bus", 1, 2),)}
    return [trip(f"t{n}", clock("08:00", n * minutes), **usual | each) for n, each in enumerate(changes)]


def measured(trips, **settings):
    return record(*trips, **settings).summary.punctuality


def test_the_limits_of_on_time_are_included_and_are_settings():
    trips = every(30, *({"late": late} for late in (-151, -150, 300, 301, None)), {"legs": ()})
    found = measured(trips)
    assert (found.departures, found.early, found.on_time, found.late, found.on_time_percent) == (4, 1, 2, 1, 50)
    found = measured(trips, early_seconds=60, late_seconds=600)
    assert (found.early, found.on_time, found.late) == (2, 2, 0)


def test_a_trip_without_published_times_is_neither_early_nor_late():
    found = measured(every(30, {"headway_based": True}, {"is_extra": True}))
    assert (found.departures, found.on_time_percent) == (0, None)


def test_a_delay_across_a_clock_change_is_its_real_length():
    start = datetime(2025, 3, 30, 1, 59, tzinfo=ZoneInfo("Europe/Paris"))
    assert measured([trip("t", start, late=120)]).on_time_percent == 100


@pytest.mark.parametrize(
    ("third", "headways", "excess"),
    [
        ({}, 4, 0),
        # The headways are 10, 16, 4 and 10 minutes, so the wait is 472 / 80 minutes in place of 5.
        ({"late": 360}, 4, 54),
        # They are 10, 20 and 10 minutes: 600 / 80.
        ({"legs": ()}, 3, 150),
        # The third is overtaken. They are 10, 20, 5 and 5 minutes: 550 / 80.
        ({"late": 900}, 4, 112),
        ({"late": None}, 2, 0),
    ],
    ids=["regular", "bunched", "lost", "overtaken", "not seen"],
)
def test_excess_wait_comes_from_real_gaps_and_not_from_trips_that_were_not_seen(third, headways, excess):
    found = measured(every(10, {}, {}, third, {}, {}))
    assert (found.headways, found.timetabled_wait_seconds, found.excess_wait_seconds) == (headways, 300, excess)


def test_an_extra_trip_fills_the_gap_of_a_lost_one():
    trips = [*every(10, {}, {}, {"legs": ()}, {}, {}), trip("extra", "08:20", is_extra=True)]
    assert measured(trips).excess_wait_seconds == 0


def test_a_line_is_frequent_only_while_it_has_five_departures_an_hour():
    assert measured(every(15, *[{}] * 8)).excess_wait_seconds is None
    assert measured(every(15, *[{}] * 8), frequent_departures_per_hour=4).headways == 7
    assert measured([*every(12, *[{}] * 6), trip("evening", "20:00")]).headways == 5


def test_a_loops_second_call_at_a_stop_does_not_halve_its_headway():
    loops = every(20, *[{"stops": "ABAC", "legs": (("bus", 1, 4),)}] * 6)
    assert measured(loops).headways == 0
