"""The record as TIDES tables."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from reblock.model.timetable import Mode
from tests.report.entries import record, rows, tides_faults, trip

SPLIT = (("7", 1, 2), ("8", 2, 4))


def performed(entry, *columns):
    return rows(record(entry).file("trips_performed.csv"), *columns)


def visited(entry, *columns):
    return rows(record(entry).file("stop_visits.csv"), *columns)


@pytest.fixture
def awkward_day(tmp_path):
    record(
        trip("t", "08:00", legs=SPLIT),
        trip("t#2", "08:10", late=None),
        trip("t", "08:20", is_extra=True),
        trip("lost", "08:30", legs=()),
        trip("round", "08:40", stops="ABCA", legs=(("7", 1, 2), ("8", 2, 3), ("7", 3, 4))),
        trip("f", "09:00", start_time="09:00:00"),
        trip("f", "09:10", start_time="09:10:00", headway_based=True),
        trip("NA", "24:50", legs=(("NA", 1, 4),), direction_id=None),
        trip('=a,"b"\nc', "10:00"),
        *(trip(mode, "11:00", mode=mode) for mode in Mode),
    ).write(tmp_path)
    return tmp_path


def test_every_kind_of_trip_passes_the_schemas(awkward_day, tides):
    assert tides_faults(awkward_day, tides) == []


def test_a_record_with_no_trip_passes_the_schemas(tmp_path, tides):
    record().write(tmp_path)
    assert tides_faults(tmp_path, tides) == []


def test_the_validator_does_check_the_keys(awkward_day, tides):
    heading, _, second, *rest = (path := awkward_day / "trips_performed.csv").read_text().splitlines()
    path.write_text("\n".join([heading, second, second, *rest]))
    assert {kind for kind, _ in tides_faults(awkward_day, tides)} == {"primary-key", "foreign-key"}


def test_each_vehicles_part_of_a_split_trip_is_a_trip_performed():
    split = trip("t", "08:00", legs=SPLIT)
    columns = ("trip_id_performed", "trip_id_scheduled", "vehicle_id", "trip_start_stop_id", "trip_end_stop_id")
    assert performed(split, *columns) == [("t", "t", "7", "A", "B"), ("t#2", "t", "8", "B", "D")]
    calls = visited(split, "trip_stop_sequence", "scheduled_stop_sequence")
    assert calls == [("1", "1"), ("2", "2"), ("1", "2"), ("2", "3"), ("3", "4")]
    at_the_change = visited(split, "actual_arrival_time", "actual_departure_time")[1:3]
    assert at_the_change == [("2025-06-02T08:10:00Z", ""), ("", "2025-06-02T08:10:00Z")]


def test_a_relief_or_a_diversion_leaves_one_trip_with_the_stops_that_were_served():
    entry = trip("t", "08:00", stops="ABCDEF", legs=(("7", 1, 2), ("7", 2, 3), ("7", 5, 6)))
    assert performed(entry, "trip_id_performed") == [("t",)]
    assert visited(entry, "trip_stop_sequence", "stop_id") == list(zip("12345", "ABCEF", strict=True))


def test_an_assumed_time_is_not_given_as_an_actual_one():
    entry = trip("t", "08:00", late=None)
    assert performed(entry, "actual_trip_start", "actual_trip_end") == [("", "")]
    columns = ("actual_arrival_time", "actual_departure_time", "schedule_relationship")
    assert set(visited(entry, *columns)) == {("", "", "Missing")}


def test_a_lost_trip_is_cancelled_and_visits_no_stop():
    lost = trip("t", "08:00", legs=())
    assert performed(lost, "schedule_relationship", "vehicle_id", "actual_trip_start") == [("Canceled", "none", "")]
    assert visited(lost) == []


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"start_time": "08:00:00"}, ("t@08:00:00", "t", "Scheduled", "2025-06-02T08:00:00Z")),
        ({"start_time": "08:00:00", "headway_based": True}, ("t@08:00:00", "t", "Unscheduled", "")),
        ({"is_extra": True}, ("t", "", "Added", "")),
    ],
)
def test_only_a_trip_with_published_times_has_scheduled_ones(fields, expected):
    columns = ("trip_id_performed", "trip_id_scheduled", "schedule_relationship", "schedule_trip_start")
    assert performed(trip("t", "08:00", **fields), *columns) == [expected]


def test_a_night_trip_keeps_its_service_date_and_its_length_when_the_clocks_go_back():
    start = datetime(2025, 10, 26, 2, 45, tzinfo=ZoneInfo("Europe/Paris"))
    entry = trip("t", start, service_date=date(2025, 10, 25))
    assert performed(entry, "service_date", "actual_trip_start", "actual_trip_end") == [
        ("2025-10-25", "2025-10-26T00:45:00Z", "2025-10-26T01:15:00Z")
    ]
