"""`reblock record`, and the same from Python."""

import json
from datetime import UTC, date, datetime

import pytest

import reblock
from reblock.cli.main import main
from reblock.report.files import FILES
from tests.feed_builder import FeedBuilder, point
from tests.report.entries import rows, tides_faults
from tests.town import clock, town_feed

BLOCKS = {"1": "t0 D 06:00, t1 A 08:00, t2 D 08:40, t3 A 09:20, t4 D 12:00, t5 A 14:00", "2": "u1 D 07:50, u2 A 08:50"}
FEED = town_feed(BLOCKS)


def instant(time):
    return datetime.fromtimestamp(FEED.at(time), UTC).isoformat()


def journey(trip, start, *, backwards=False, vehicle="bus-1"):
    """A position each minute, from two minutes before the bus leaves until two after it arrives."""
    for minute in range(-2, 33):
        kilometres = min(max(minute, 0), 30) / 5
        latitude, longitude = point(6 - kilometres if backwards else kilometres)
        place = {"latitude": latitude, "longitude": longitude}
        yield {"vehicle_id": vehicle, "trip_id": trip, "timestamp": instant(clock(start, minute)), **place}


MORNING = [*journey("t1", "08:00"), *journey("t2", "08:47", backwards=True), *journey("t3", "09:24")]


@pytest.fixture
def record(tmp_path, capsys):
    def run(positions, *events, flags=(), status=0):
        words = ["record", FEED.write(tmp_path / "town"), "--out", tmp_path / "out", *flags]
        for flag, messages in (("positions", positions), ("events", events)):
            (path := tmp_path / f"{flag}.jsonl").write_text("\n".join(map(json.dumps, messages)))
            words += [f"--{flag}", path]
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    return run


def outcomes(tmp_path):
    table = rows((tmp_path / "out" / "trip_outcomes.csv").read_text(), "trip_id", "outcome", "evidence")
    return {trip: f"{outcome} {evidence}" for trip, outcome, evidence in table}


def test_only_the_trips_within_the_positions_period_are_reported(record, tmp_path):
    output = record(MORNING, flags=["--json"])
    assert outcomes(tmp_path) == {"t1": "run seen", "t2": "run seen", "u2": "run assumed", "t3": "run seen"}
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(FILES)
    punctuality = json.loads(output.out)["punctuality"]
    assert (punctuality["on_time"], punctuality["late"]) == (6, 3)
    assert "07:58 to 09:56" in output.err


def test_a_long_gap_in_the_positions_is_not_filled_in(record, tmp_path):
    cancelled = {"id": "c", "type": "trip_cancelled", "trip_id": "t4", "occurred_at": instant("11:00")}
    record([*journey("t1", "08:00"), *journey("t5", "14:00")], cancelled)
    assert outcomes(tmp_path).keys() == {"t1", "t5"}


def test_no_plan_is_taken_to_have_been_followed(record, tmp_path):
    """The service would give u2 to a bus that is free, but nobody was told to run it."""
    broken = {"id": "d", "type": "breakdown", "block_id": "2", "occurred_at": instant("08:30"), "actor": "Desk 1"}
    record([*journey("t1", "08:00"), *journey("t3", "09:24")], broken)
    assert rows((tmp_path / "out" / "lost_service.csv").read_text(), "cause_category", "trips_lost") == [
        ("mechanical", "1")
    ]
    assert rows((tmp_path / "out" / "decisions.csv").read_text(), "actor", "action") == [("Desk 1", "reported")]


def test_a_correction_in_the_events_and_a_setting_change_the_figures(record, tmp_path):
    correction = {"id": "c", "type": "correct", "actor": "Desk 1", "trip_id": "u2", "outcome": "lost"}
    later = {"start_date": "2025-06-02", "issued_at": "2025-06-09T10:00:00Z"}
    output = record(MORNING, correction | later, flags=["--set", "report.late_seconds=600"])
    assert outcomes(tmp_path)["u2"] == "lost corrected"
    assert "100.0%" in output.out


def test_a_bus_that_falls_silent_in_mid_trip_leaves_the_rest_of_it_assumed(record):
    positions = [*list(journey("t1", "08:00"))[:15], *journey("u2", "08:50", vehicle="bus-2")]
    service = json.loads(record(positions, flags=["--json"]).out)["service"]
    # Those are t2, and t1 from the stop after the last one at which it was seen.
    assert (service["lost_km"], service["assumed_km"]) == (0, pytest.approx(6 + 2, abs=0.1))


@pytest.mark.parametrize("is_corrected_later", [False, True])
def test_a_late_trip_that_is_under_way_when_the_positions_end_is_left_out(record, tmp_path, is_corrected_later):
    correction = {"id": "c", "type": "correct", "actor": "Desk 1", "trip_id": "t1", "vehicle_id": "bus-9"}
    events = [correction | {"issued_at": instant("20:00")}] * is_corrected_later
    output = record([*journey("t1", "08:00"), *list(journey("t2", "08:55", backwards=True))[:22]], *events)
    assert "1 trip(s) that were due within that time were not over by its end" in output.out + output.err
    assert outcomes(tmp_path).keys() == {"t1"}


def test_a_days_log_may_have_commands_about_plans_and_corrections_beyond_the_positions(record, tmp_path):
    desk = {"actor": "Desk 1", "issued_at": instant("20:00")}
    release = {"id": "r", "type": "release", "trip_id": "t3", **desk}
    record(MORNING, release, {"id": "c", "type": "correct", "trip_id": "t3", "departed_at": instant("09:50"), **desk})
    assert outcomes(tmp_path)["t3"] == "run corrected"


def test_no_positions_are_refused(record):
    assert "positions" in record([], status=2).err


def test_python_gives_the_same_files(record, tmp_path):
    record(MORNING)
    made = reblock.make_record(reblock.load(tmp_path / "town"), tmp_path / "positions.jsonl")
    assert repr(made) == "<Record of town: 4 trips, 0 decisions>"
    assert all(made.file(name).encode() == (tmp_path / "out" / name).read_bytes() for name in FILES)


def test_a_frequency_based_loop_in_the_night_of_a_clock_change_passes_the_schemas(tides, tmp_path):
    feed = FeedBuilder("Europe/Paris").trip("f", "A 00:00, B 00:10, C 00:20, A 00:30")
    feed.frequency("f", "25:30", "28:00", 600)
    saturday, (latitude, longitude) = date(2025, 10, 25), point(0)
    instants = range(feed.at("25:00", saturday), feed.at("29:00", saturday), 600)
    lines = (f"van,{instant},{latitude},{longitude}\n" for instant in instants)
    (tmp_path / "avl.csv").write_text("vehicle_id,timestamp,latitude,longitude\n" + "".join(lines))
    made = reblock.make_record(reblock.load(feed.write(tmp_path / "feed")), tmp_path / "avl.csv")
    made.write(tmp_path)
    assert tides_faults(tmp_path, tides) == []
    assert (made.summary.service_dates, made.summary.service.trips_run) == ((saturday,), 15)


@pytest.mark.long_solve
def test_five_hours_of_washington_give_a_valid_record(feeds, tides, tmp_path):
    made = reblock.make_record(reblock.load(feeds / "wmata" / "gtfs.zip"), feeds / "wmata" / "avl.csv")
    made.write(tmp_path)
    assert tides_faults(tmp_path, tides) == []
    service = made.summary.service
    assert service.trips_seen > 0.9 * service.timetabled_trips > 60


def test_one_snapshot_of_halifax_shows_no_trip_as_run_or_lost(feeds):
    halifax = feeds / "halifax"
    made = reblock.make_record(reblock.load(halifax / "gtfs.zip"), halifax / "rt" / "VehiclePositions.pb")
    assert made.trips == () and "only the instant 17:02" in made.summary.notes[0]
