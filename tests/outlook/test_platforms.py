"""A station, and each of its platforms, stands for the others."""

import pytest

from reblock.feeds.rolling_stock.stations import infer_stations
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from tests.feed_builder import DATE, key
from tests.outlook.line import Line, line_feed
from tests.run_files import events, write_runs


@pytest.mark.parametrize("stop_id", ["C1", "C2", "C3", "C"])
def test_a_breakdown_cuts_its_trip_at_the_station_named(tmp_path, stop_id):
    line = Line(tmp_path).report("08:19", "d", "breakdown", block_id="1", stop_id=stop_id)
    assert line.plan.trips[0].legs[0].to_stop_name == "C"


@pytest.mark.parametrize("route_type", [3, 0])
@pytest.mark.parametrize("stop_id", ["F1", "F3", "F"])
def test_a_vehicle_that_is_restored_at_a_station_leaves_from_its_own_platform(tmp_path, route_type, stop_id):
    line = Line(tmp_path, route_type, rules={"notice_seconds": 0}).report(
        "08:20", "d", "breakdown", block_id="1", passengers=0
    )
    line.report("08:40", "r", "vehicle_restored", block_id="1", stop_id=stop_id)
    assert "t2" not in line.changes


@pytest.mark.parametrize("route_type", [3, 1])
@pytest.mark.parametrize("ends", [("C2", "D2"), ("C3", "D"), ("C1", "D3")])
def test_a_blockage_closes_the_way_between_the_two_stations(tmp_path, route_type, ends):
    line = Line(tmp_path, route_type).block("08:05", "08:20", *ends, both_directions=False)
    assert line.changes["t1"].startswith("1:1-3 ")


@pytest.mark.parametrize(("route_type", "named", "used"), [(3, "A3", "A3"), (3, "A", "A2"), (0, "A3", "A2")])
def test_an_extra_trip_calls_at_the_platforms_of_its_direction(tmp_path, route_type, named, used):
    line = Line(tmp_path, route_type)
    calls = [{"stop_id": stop, "at": line.instant(at)} for stop, at in (("B", "10:44"), (named, "10:50"))]
    line.report("10:31", "x", "extra_trip", route_id="1", calls=calls)
    [times] = line.service.state.facts.extra_trips.values()
    assert times.stop_ids == ("B2", used)


def test_files_may_name_any_platform(tmp_path):
    (tmp_path / "fleet").mkdir()
    (tmp_path / "fleet" / "empty_running.csv").write_text("from_id,to_id,seconds\nA1,C1,100\nA2,C1,200\n")
    runs = write_runs(tmp_path / "runs", events("1", "t1 A1 08:00 C2* 08:12"))
    network = load_network("", line_feed(2).write(tmp_path / "feed"), tmp_path / "fleet", Settings(), runs=runs)
    assert [network.resources.empty_seconds[pair] for pair in (("A1", "C2"), ("A2", "C2"))] == [100, 200]
    assert network.runs.day(DATE).runs[key("1")].spells[0].stints[0].last_call == 2
    stations = infer_stations(network.timetable)
    assert stations["C3"] is stations["C1"]
