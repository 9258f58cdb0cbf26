"""`reblock plan --export-tods` writes files that tods-validate accepts, and that say what the plan says."""

import csv
import json
from datetime import date

import pytest
from tods_validate import validate_feed

from reblock.cli.main import main
from reblock.messages.instants import posix
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.simulation.sample_city import write_sample_city
from tests.feed_builder import DATE, point
from tests.outlook.runs.exports import export_whole_day, read_back
from tests.run_files import events, write_runs
from tests.town import TWO_BLOCKS, town_feed

RUNS = (
    events("ann", "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10", "t3 A 09:20 D 09:50"),
    events("bob", "u1 D 07:50 A 08:20", ":Wait A 08:20 A 10:30", "u2 A 10:30 D 11:00"),
)

# Block 1 runs empty from D to A between its trips. Sam stands by in the garage.
GARAGE_BLOCKS = {"1": "t1 A 08:00, t2 A 09:00", "2": "u1 D 08:10, u2 A 08:50"}
GARAGE_RUNS = (
    events(
        "ann",
        ":Pull-out G 07:50 A 07:55",
        "t1 A 08:00 D 08:30",
        ":Empty run D 08:30 A 08:50",
        "t2 A 09:00 D 09:30",
        ":Pull-in D 09:30 G 09:50",
    ),
    events("bob", ":Pull-out G 07:45 D 08:05", "u1 D 08:10 A 08:40", "u2 A 08:50 D 09:20", ":Pull-in D 09:20 G 09:40"),
    events("sam", ":Stand-by G 07:00 G 12:00"),
)


def export(folder, capsys, feed, disruptions, *flags):
    (file := folder / "events.jsonl").write_text("\n".join(map(json.dumps, disruptions)))
    command = ["plan", feed, "--events", file, "--export-tods", folder / "out", "--set", "solver.work_limit=20", *flags]
    assert main([*map(str, command), "--json"]) == 0
    assert validate_feed(folder / "out", gtfs=feed).findings == []
    output, notes = capsys.readouterr()
    return json.loads(output), notes


def rows(folder, name, *columns):
    with (folder / "out" / name).open() as file:
        return [" ".join(row.get(column) or "-" for column in columns) for row in csv.DictReader(file)]


def report(kind, time, day="2025-06-02", **fields):
    return {"id": f"{kind}-{time}", "type": kind, "occurred_at": f"{day}T{time}:00+00:00", **fields}


@pytest.fixture
def town(tmp_path):
    return town_feed(TWO_BLOCKS).write(tmp_path / "feed")


def test_a_rescue_is_a_trip_of_its_own_and_the_runs_follow(tmp_path, capsys, town):
    runs = write_runs(tmp_path / "runs", *RUNS)
    export(tmp_path, capsys, town, [report("breakdown", "08:10", block_id="1")], "--runs", runs)
    assert rows(tmp_path, "trips_supplement.txt", "trip_id", "block_id")[0] == "t1~2 2"
    calls = rows(tmp_path, "stop_times_supplement.txt", "trip_id", "stop_sequence", "TODS_delete")
    assert [each for each in calls if each.startswith("t1")] == ["t1 3 1", "t1 4 1", "t1~2 2 -", "t1~2 3 -", "t1~2 4 -"]
    driven = rows(tmp_path, "run_events.txt", "event_type", "run_id", "trip_id", "block_id", "end_location")
    assert {"Drive ann t1 1 B", "Deadhead bob - 2 B", "Drive ann t1~2 2 D"} < set(driven)


def garage_town(folder, *, has_blocks=True):
    feed = town_feed(GARAGE_BLOCKS).write(folder / "feed")
    if not has_blocks:
        trips = feed / "trips.txt"
        trips.write_text(trips.read_text().replace("block_id", "remark"))
    garage = "stop_id,stop_name,stop_lat,stop_lon\nG,Garage,{},{}\n".format(*point(-1))
    runs = write_runs(folder / "runs", *GARAGE_RUNS, stops_supplement=garage)
    settings = Settings(solver={"work_limit": 20})
    return feed, load_network("", feed, None, settings, runs=runs)


def day_of(folder, run_id):
    events = rows(folder, "run_events.txt", "run_id", "event_type", "piece_id", "start_location", "end_location")
    return [each.partition(" ")[2] for each in events if each.startswith(f"{run_id} ")]


@pytest.mark.parametrize("has_blocks", [True, False])
def test_runs_that_stand_keep_their_empty_runs_and_read_back_the_same(tmp_path, has_blocks):
    feed, network = garage_town(tmp_path, has_blocks=has_blocks)
    assert export_whole_day(network, [report("delay", "06:00", trip_id="t1", delay_seconds=1)], tmp_path / "out") == {}
    assert validate_feed(tmp_path / "out", gtfs=feed).findings == []
    _, read = read_back(tmp_path / "out", feed, DATE)
    planned = network.runs.day(DATE).runs
    assert {key: run.spells for key, run in read.runs.items()} == {key: run.spells for key, run in planned.items()}


def test_a_piece_of_work_lasts_from_the_pull_out_to_the_pull_in(tmp_path):
    export_whole_day(
        garage_town(tmp_path)[1], [report("delay", "06:00", trip_id="t1", delay_seconds=1)], tmp_path / "out"
    )
    assert [each for each in day_of(tmp_path, "ann") if not each.startswith("Break")] == [
        "Sign-on - G G",
        "Pull-out ann-1 G A",
        "Drive ann-1 A D",
        "Deadhead ann-1 D A",
        "Drive ann-1 A D",
        "Pull-in ann-1 D G",
        "Sign-off - G G",
    ]


@pytest.mark.parametrize("has_blocks", [True, False])
@pytest.mark.parametrize(
    "disruption",
    [
        report("driver_absent", "07:00", run_id="ann"),
        report("driver_absent", "08:15", run_id="ann"),
        report("driver_absent", "07:00", run_id="ann", ends_at="2025-06-02T08:20:00+00:00"),
        report("breakdown", "08:10", trip_id="t1"),
        report("delay", "08:05", trip_id="t1", delay_seconds=1200),
        report("trip_cancelled", "07:00", trip_id="t1"),
        report("trip_cancelled", "07:00", trip_id="u2"),
    ],
    ids=lambda each: each["id"],
)
def test_a_revised_run_has_the_plans_empty_runs_and_travel_and_reads_back(tmp_path, disruption, has_blocks):
    feed, network = garage_town(tmp_path, has_blocks=has_blocks)
    revised = export_whole_day(network, [disruption], tmp_path / "out")
    assert revised
    assert validate_feed(tmp_path / "out", gtfs=feed).findings == []
    written = rows(tmp_path, "run_events.txt", "run_id", "event_type", "start_location", "end_location")
    kinds = {"pull_out": "Pull-out", "deadhead": "Deadhead" if has_blocks else "Empty run", "pull_in": "Pull-in"}
    day, read = read_back(tmp_path / "out", feed, DATE)
    assert [each for each in read.warnings if "left out" in each] == []
    by_id = {run.run_id: run for run in read.runs.values()}
    for run in revised.values():
        ways = [*((kinds[each.kind], each) for each in run.empty_runs), *(("Travel", each) for each in run.travel)]
        assert {f"{run.run_id} {kind} {each.from_stop_id} {each.to_stop_id}" for kind, each in ways} <= set(written)
        spells = by_id[run.run_id].spells if run.run_id in by_id else ()
        assert [each.times(day.trips[each.trip_key]) for spell in spells for each in spell.stints] == [
            (posix(each.departs_at), posix(each.arrives_at)) for each in run.work
        ]
        # An empty run is read by the trips that it adjoins, so a run with no trip has none.
        assert [(each.from_stop_id, each.to_stop_id) for spell in spells for each in spell.deadheads] == [
            (each.from_stop_id, each.to_stop_id) for each in run.empty_runs if run.work
        ]


def test_the_outlook_is_exported_and_named_as_not_ordered(tmp_path, capsys, town):
    runs = write_runs(tmp_path / "runs", *RUNS)
    ahead = report("breakdown", "08:35", block_id="1", reported_at="2025-06-02T06:00:00+00:00")
    plan, notes = export(tmp_path, capsys, town, [ahead], "--runs", runs, "--labour-rules", "nl-tram")
    assert (plan["trips"], plan["runs"]) == ([], [])
    assert rows(tmp_path, "trips_supplement.txt", "trip_id", "block_id") == ["t2 2", "t3 2"]
    driven = rows(tmp_path, "run_events.txt", "run_id", "trip_id", "block_id")
    assert {f"{trip['run_id']} {trip['trip_id']} 2" for trip in plan["outlook"]} < set(driven)
    assert "trips that are only expected, and not ordered: t2, t3." in notes
    assert "bob" in notes.partition("runs that are only expected")[2]


def test_cancelled_and_added_trips_without_runs(tmp_path, capsys, town):
    extra = report("extra_trip", "07:01", trip_id="x1", copy_of="t1", departs_at="2025-06-02T08:25:00+00:00")
    export(tmp_path, capsys, town, [report("trip_cancelled", "07:00", trip_id="t3"), extra])
    assert rows(tmp_path, "trips_supplement.txt", "trip_id", "block_id", "TODS_delete") == ["x1 2 -", "t3 - 1"]
    assert "x1 08:55:00" in rows(tmp_path, "stop_times_supplement.txt", "trip_id", "arrival_time")
    assert not (tmp_path / "out" / "run_events.txt").exists()
    export(tmp_path, capsys, town, [], "--at", "2025-06-02T07:00:00+00:00")
    assert not (tmp_path / "out" / "trips_supplement.txt").exists()


def test_a_trip_id_like_a_formula_is_kept_in_quotes_with_a_warning(tmp_path, capsys):
    feed = town_feed({"1": "=1+1 A 08:00, t2 D 08:40"}).write(tmp_path / "feed")
    (file := tmp_path / "events.jsonl").write_text(json.dumps(report("trip_cancelled", "07:00", trip_id="=1+1")))
    assert main(["plan", str(feed), "--events", str(file), "--export-tods", str(tmp_path / "out")]) == 0
    assert "trips_supplement.txt holds '=1+1', which a spreadsheet may run" in capsys.readouterr().err
    assert '\n"=1+1",' in (tmp_path / "out" / "trips_supplement.txt").read_text()
    assert validate_feed(tmp_path / "out", gtfs=feed).findings == []


@pytest.mark.long_solve
def test_a_tram_blockage_and_an_absent_driver_in_the_sample_city(tmp_path, capsys):
    write_sample_city(city := tmp_path / "city")
    ends = {"from_stop_id": "1001a", "to_stop_id": "1052a", "ends_at": "2026-03-10T08:20:00+00:00"}
    disruptions = [
        report("driver_absent", "07:59", "2026-03-10", run_id="bus-010"),
        report("blockage", "08:00", "2026-03-10", both_directions=True, **ends),
    ]
    plan, _ = export(tmp_path, capsys, city, disruptions, "--runs", city / "runs", "--track", city / "track.toml")
    driven = {each.rpartition("~")[0] or each for each in rows(tmp_path, "run_events.txt", "run_id", "trip_id")}
    whole_day = {trip["trip_id"]: trip for trip in plan["trips"] + plan["outlook"]}
    listed = [(trip, part) for trip in whole_day.values() for part in trip.get("legs", [trip]) if "run_id" in part]
    assert {part["run_id"].partition("-")[0] for _, part in listed} == {"bus", "tram"}
    assert {f"{part['run_id']} {trip['trip_id']}" for trip, part in listed} <= driven


def test_new_yorks_export_is_valid_and_the_runs_that_stand_read_back_the_same(feeds, tmp_path):
    folder, day = feeds / "nyc-staten-island-2014", date(2014, 3, 11)
    feed, breakdown = folder / "gtfs.zip", report("breakdown", "14:00", day, block_id="18363289")
    network = load_network("", feed, None, Settings(solver={"work_limit": 10}), runs=folder / "runs")
    revised = export_whole_day(network, [breakdown], tmp_path / "out")
    assert validate_feed(tmp_path / "out", gtfs=feed).findings == []
    planned, (_, read) = network.runs.day(day).runs, read_back(tmp_path / "out", feed, day)
    assert read.runs.keys() == planned.keys()
    differing = {run.run_id for key, run in planned.items() if run.spells != read.runs[key].spells}
    assert differing and differing <= revised.keys()


def test_the_operators_own_files_are_never_replaced(tmp_path, capsys, town):
    runs = write_runs(tmp_path / "runs", *RUNS)
    before = (runs / "run_events.txt").read_text()
    assert main(["plan", str(town), "--at", "2025-06-02T07:00:00+00:00", "--export-tods", str(runs)]) == 2
    assert "is not from an exported plan" in capsys.readouterr().err
    assert (runs / "run_events.txt").read_text() == before
