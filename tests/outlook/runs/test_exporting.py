"""`reblock plan --export-tods` writes files that tods-validate accepts, and that say what the plan says."""

import csv
import json

import pytest
from tods_validate import validate_feed

from reblock.cli.main import main
from reblock.simulation.sample_city import write_sample_city
from tests.run_files import events, write_runs
from tests.town import TWO_BLOCKS, town_feed

RUNS = (
    events("ann", "t1 A 08:00 D 08:30", "t2 D 08:40 A 09:10", "t3 A 09:20 D 09:50"),
    events("bob", "u1 D 07:50 A 08:20", ":Wait A 08:20 A 10:30", "u2 A 10:30 D 11:00"),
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
    assert {"Drive ann t1 1 B", "Drive bob t1~2 2 D"} < set(driven)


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


def test_the_operators_own_files_are_never_replaced(tmp_path, capsys, town):
    runs = write_runs(tmp_path / "runs", *RUNS)
    before = (runs / "run_events.txt").read_text()
    assert main(["plan", str(town), "--at", "2025-06-02T07:00:00+00:00", "--export-tods", str(runs)]) == 2
    assert "is not from an exported plan" in capsys.readouterr().err
    assert (runs / "run_events.txt").read_text() == before
