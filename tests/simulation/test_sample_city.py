import shutil
from datetime import date
from itertools import pairwise

import pytest
from tods_validate import validate_feed

from reblock.feeds.gtfs import read_timetable
from reblock.feeds.resources import read_resources
from reblock.feeds.runs.summary import summarize_runs
from reblock.feeds.summary import summarize
from reblock.model.settings import Settings, TimetableSettings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from reblock.simulation.sample_city.service import FIRST_DATE, LAST_DATE


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    write_sample_city(folder)
    return folder


@pytest.fixture(scope="module")
def network(city):
    return load_network("", city, city / "fleet", Settings(), runs=city / "runs", track=city / "track.toml")


@pytest.mark.long_solve
def test_it_is_the_same_every_time(city, tmp_path):
    write_sample_city(tmp_path)
    first, second = ({file.name: file.read_bytes() for file in top.rglob("*.*")} for top in (city, tmp_path))
    assert first == second
    assert len(first) == 15


@pytest.mark.long_solve
def test_it_reads_with_no_warning_on_any_date(city):
    timetable = read_timetable(city)
    resources = read_resources(city / "fleet", timetable)
    for service_date in (SAMPLE_DATE, date(2044, 2, 29)):
        summary = summarize(timetable, resources, TimetableSettings(), service_date)
        assert (summary.warnings, summary.routes) == ((), 13)
        assert 1400 < summary.trips < 1600
        assert (summary.fleet.assigned_blocks, summary.fleet.spares, summary.fleet.depots) == (summary.blocks, 2, 2)
    assert {vehicle.type_id for vehicle in resources.vehicles.values()} == {"diesel", "electric", "tram"}


@pytest.mark.long_solve
def test_it_has_peaks_layovers_and_interlining(city):
    timetable = read_timetable(city)
    day = timetable.day(SAMPLE_DATE)
    blocks = [block.trips for block in day.blocks.values() if block.mode is Mode.BUS]
    morning, noon = (
        sum(trips[0].departure <= day.origin + hour * 3600 <= trips[-1].arrival for trips in blocks) for hour in (8, 12)
    )
    assert morning > 1.5 * noon
    links = [link for trips in blocks for link in pairwise(trips)]
    assert all(one.destination == other.origin and other.departure - one.arrival >= 240 for one, other in links)
    assert any(one.route != other.route for one, other in links)
    bus_stops = {stop_id for trips in blocks for trip in trips for stop_id in trip.pattern.stop_ids}
    assert len({timetable.stops[stop_id].name for stop_id in bus_stops}) == len(bus_stops)


@pytest.mark.long_solve
def test_its_trams_share_track_and_can_turn_and_go_round(network):
    track = network.track(SAMPLE_DATE, Mode.TRAM)
    trips = [trip for trip in network.timetable.day(SAMPLE_DATE).trips.values() if trip.route.mode is Mode.TRAM]
    lines = [{trip.route.id for trip in trips if hop in pairwise(trip.pattern.stop_ids)} for hop in track.segments]
    assert {"A", "B"} in lines
    assert "Market Square" in {track.places[stop_id].name for stop_id, _ in track.turns}
    assert any("Corn Exchange" in [track.places[each].name for each in way.stop_ids] for way in track.detours)


@pytest.mark.long_solve
def test_every_trip_has_a_driver_with_a_legal_run_on_any_date(city, network, tmp_path):
    for service_date in (SAMPLE_DATE, date(2044, 2, 29)):
        runs = network.runs.day(service_date)
        summaries = summarize_runs(runs, network.timetable.day(service_date), network.runs.generated)
        assert runs.warnings == ()
        assert [(each.mode, each.generated, each.trips_without_run) for each in summaries] == [
            (Mode.BUS, True, 0),
            (Mode.TRAM, True, 0),
        ]
        assert all(each.split_runs and each.stand_by_runs and each.interlined_runs for each in summaries)
    # The validator goes through a calendar day by day, and the city's has eight thousand years.
    copy = shutil.copytree(city, tmp_path / "city")
    for calendar in copy.rglob("calendar*.txt"):
        calendar.write_text(calendar.read_text().replace(FIRST_DATE, "20260101").replace(LAST_DATE, "20261231"))
    assert validate_feed(copy / "runs", gtfs=copy).findings == []
