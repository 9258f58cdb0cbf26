from datetime import date
from itertools import pairwise

import pytest

from reblock.domain.settings import TimetableSettings
from reblock.feeds.gtfs import read_timetable
from reblock.feeds.resources import read_resources
from reblock.feeds.summary import summarize
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    write_sample_city(folder)
    return folder


def test_it_is_the_same_every_time(city, tmp_path):
    write_sample_city(tmp_path)
    first, second = ({file.name: file.read_bytes() for file in top.rglob("*.*")} for top in (city, tmp_path))
    assert first == second
    assert len(first) == 12


def test_it_reads_with_no_warning_on_any_date(city):
    timetable = read_timetable(city)
    resources = read_resources(city / "fleet", timetable)
    for service_date in (SAMPLE_DATE, date(2044, 2, 29)):
        summary = summarize(timetable, resources, TimetableSettings(), service_date)
        assert (summary.warnings, summary.routes) == ((), 10)
        assert 900 < summary.trips < 1100
        assert (summary.fleet.assigned_blocks, summary.fleet.spares, summary.fleet.depots) == (summary.blocks, 2, 2)
    assert {vehicle.type_id for vehicle in resources.vehicles.values()} == {"diesel", "electric"}


def test_it_has_peaks_layovers_and_interlining(city):
    timetable = read_timetable(city)
    day = timetable.day(SAMPLE_DATE)
    blocks = [block.trips for block in day.blocks.values()]
    morning, noon = (
        sum(trips[0].departure <= day.origin + hour * 3600 <= trips[-1].arrival for trips in blocks) for hour in (8, 12)
    )
    assert morning > 1.5 * noon
    links = [link for trips in blocks for link in pairwise(trips)]
    assert all(one.destination == other.origin and other.departure - one.arrival >= 240 for one, other in links)
    assert any(one.route != other.route for one, other in links)
    assert len({stop.name for stop in timetable.stops.values()}) == len(timetable.stops)
