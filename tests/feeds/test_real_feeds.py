from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from reblock.feeds.empty_running import EmptyRunning
from reblock.feeds.gtfs import read_timetable
from reblock.feeds.summary import summarize
from reblock.model.depots import Resources
from reblock.model.settings import TimetableSettings
from reblock.model.timetable import Mode

COUNTS = {
    "halifax": ("2025-11-06", 4_200, 467),
    "wmata": ("2026-02-16", 462, 76),
    "whatcom": ("2026-06-15", 1_109, 67),
    "hart-2021": ("2020-11-20", 3_093, 125),
    "strasbourg": ("2026-01-22", 6_142, 502),
    "septa-rail": ("2018-08-24", 767, 485),
    "cairns": ("2014-05-30", 636, 0),
    "cdmx": ("2018-06-06", 40_346, 0),
}


@pytest.fixture(scope="module", params=COUNTS)
def real(request, feeds):
    service_date, *counts = COUNTS[request.param]
    timetable = read_timetable(feeds / request.param / "gtfs.zip")
    return timetable, timetable.day(date.fromisoformat(service_date)), counts


def test_the_counts_are_right(real):
    timetable, day, counts = real
    summary = summarize(timetable, Resources(), TimetableSettings(), day.service_date)
    assert [summary.trips, summary.blocks] == counts
    assert sum(mode.trips for mode in summary.modes) == summary.trips


@pytest.mark.parametrize("speed", [30, 5])
def test_the_timetable_as_published_can_be_run(real, speed):
    timetable, day, _ = real
    running = EmptyRunning(timetable, Resources(), TimetableSettings(empty_speed_kmh=speed))
    places = sorted({stop for trip in day.trips.values() for stop in (trip.origin, trip.destination)})
    numbers = {place: number for number, place in enumerate(places)}
    seconds = {mode: running.matrices(places, [day], mode)[0] for mode in Mode}
    for block in day.blocks.values():
        assert {(trip.route.mode, trip.block_key) for trip in block.trips} == {(block.mode, block.key)}
        for before, after in pairwise(block.trips):
            needed = seconds[block.mode][numbers[before.destination], numbers[after.origin]]
            assert needed == running.seconds(before.destination, after.origin, [day], block.mode)
            assert before.arrival + needed <= after.departure


def test_every_call_is_placed_in_order_on_its_course(real):
    timetable, day, _ = real
    for pattern in {trip.pattern for trip in day.trips.values()}:
        course = timetable.course(pattern)
        assert len(course.call_meters) == len(pattern.stop_ids)
        assert (np.diff(course.call_meters) >= 0).all()
