import contextlib
from datetime import timedelta

import pytest
from hypothesis import given, settings

from reblock.feeds.resources import read_resources
from reblock.feeds.summary import summarize
from reblock.model.depots import BlockHome, Depot, FleetVehicle, Resources, VehicleType
from reblock.model.errors import InputError
from reblock.model.settings import TimetableSettings
from reblock.model.timetable import Mode
from tests.feed_builder import DATE, FeedBuilder, key, point
from tests.feeds.damage import damaged

TUESDAY = DATE + timedelta(days=1)
PLAIN = {
    "depots.csv": "depot_id,name,latitude,longitude,capacity\nyard,The Yard,50.01,10.01,2\nC,,,,\n",
    "vehicle_types.csv": "type_id,places,range_km,mode\nbig,120,,Bus\nbattery,70,250.5,\n",
    "vehicles.csv": "vehicle_id,type_id,depot_id,spare,fixed_cost,call_out_seconds\n"
    "01,big,yard,,,\n02,battery,,no,,\n09,big,yard,yes,500,600\n",
    "blocks.csv": "block_id,type_id,depot_id\nb,big,yard\n",
    "assignments.csv": "block_id,vehicle_id,date\nb,01,\nc,02,\nlate,01,\n",
    "allowed_types.csv": "route_id,trip_id,type_id\n1,,big\n,t3,big\n,t3,battery\n",
    "empty_running.csv": "from_id,to_id,seconds,minutes\nyard,A,100,\nyard,hall,,2.5\n",
}
TODS = {
    "vehicles.txt": "vehicle_id,vehicle_label,license_plate\n01,Old,X\n77,New,Y\n",
    "vehicle_assignments.txt": "date,service_id,block_id,vehicle_id\n20250603,daily,b,77\n",
    "stops_supplement.txt": "stop_id,stop_name,stop_lat,stop_lon,TODS_location_type,TODS_delete\n"
    "g,Garage,50.02,10,garage,\nbend,,,,,\n",
    "trips_supplement.txt": "route_id,service_id,trip_id,block_id,TODS_trip_type\n"
    "x,daily,out,c,pull-out\nx,daily,over,c,deadhead\n",
    "stop_times_supplement.txt": "trip_id,arrival_time,stop_id,stop_sequence\n"
    "out,07:50:00,A,10\nout,07:40:00,g,1\nout,07:45:00,bend,2\nover,10:00:00,C,1\nover,10:04:00,B,2\n",
}


@pytest.fixture(scope="module")
def timetable(tmp_path_factory):
    feed = FeedBuilder().stop("hall", *point(0)).stop("A", *point(0), parent="hall")
    feed.stop("B", *point(0.1), parent="hall").service("mondays", "1000000")
    feed.trip("t1", "A 08:00, C 08:30", block="b").trip("t2", "C 08:40, B 09:10", block="b")
    feed.trip("t3", "A 08:10, C 08:40", block="c").trip("t4", "A 20:00, C 20:30", block="late", service="mondays")
    return feed.trip("t5", "A 12:00, C 12:30").load(tmp_path_factory.mktemp("feed"))


def read_files(folder, timetable, files):
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_resources(folder, timetable)


@pytest.fixture
def read(tmp_path, timetable):
    return lambda files: read_files(tmp_path, timetable, files)


def test_the_plain_files(read, timetable):
    resources, stop = read(PLAIN), timetable.stops["C"]
    assert resources.depots == {
        "yard": Depot("yard", "The Yard", 50.01, 10.01, 2),
        "C": Depot("C", "C", stop.latitude, stop.longitude),
    }
    assert [*resources.vehicle_types.values()] == [
        VehicleType("big", 120, None, Mode.BUS),
        VehicleType("battery", 70, 250_500),
    ]
    assert resources.vehicles["09"] == FleetVehicle("09", "big", "yard", True, 500, 600)
    assert resources.vehicles["02"] == FleetVehicle("02", "battery")
    assert resources.blocks == {"b": BlockHome("big", "yard")}
    assert (resources.route_types, resources.trip_types) == ({"1": {"big"}}, {"t3": {"big", "battery"}})
    assert resources.empty_seconds == {("yard", "A"): 100, ("yard", "B"): 150, ("yard", "hall"): 150}
    assert [resources.assignments.get(key(name)) for name in ("b", "c", "late", "x")] == ["01", "02", "01", None]
    assert (resources.warnings, set(resources.files)) == ((), set(PLAIN))


def test_no_folder_is_no_fleet_and_a_folder_with_no_known_file_is_refused(read, timetable):
    assert read_resources(None, timetable) == Resources()
    with pytest.raises(InputError, match=r"holds none of depots\.csv, .*vehicles\.txt.*it holds buses\.csv"):
        read({"buses.csv": ""})


def test_a_dated_assignment_sets_aside_the_daily_ones_of_its_block_and_its_vehicle(read):
    rows = "block_id,vehicle_id,date\nb,1,\nc,2,\nb,2,2025-06-03\ninferred-bus-1,3,\nlate,4,2025-06-03\n"
    resources = read({"assignments.csv": rows})
    planned = [resources.assignments.get(key(name, day)) for day in (DATE, TUESDAY) for name in ("b", "c")]
    assert planned == ["1", "2", "2", None]
    assert resources.assignments[key("inferred-bus-1")] == "3"
    assert "a date on which the block doesn't run, ignored: 1 (first: line 6)" in resources.warnings[0]


def test_misspelt_files_and_columns_are_reported(read):
    file, column = read({"vehicle_types.csv": "type_id,range_kms\na,100", "vehicle.csv": ""}).warnings
    assert "vehicle.csv; did you mean vehicles.csv?" in file
    assert "range_kms; did you mean range_km?" in column


def test_a_spreadsheets_row_of_totals_is_no_vehicle(read):
    resources = read({"vehicles.csv": "vehicle_id,fixed_cost\n1,5\n2,5\nTotal,10"})
    assert list(resources.vehicles) == ["1", "2"]
    assert resources.warnings == ("vehicles.csv: rows of totals, ignored: 1 (first: line 4)",)


def test_tods_gives_vehicles_assignments_depots_and_times(read):
    resources = read(TODS)
    assert list(resources.vehicles) == ["01", "77"]
    assert dict(resources.assignments) == {key("b", TUESDAY): "77"}
    assert resources.depots == {"g": Depot("g", "Garage", 50.02, 10)}
    assert resources.empty_seconds == {("g", "A"): 600, ("C", "B"): 240}
    assert (resources.blocks, resources.warnings) == ({"c": BlockHome(None, "g")}, ())


def test_the_plain_files_add_to_tods_and_win_over_it(read):
    resources = read(TODS | PLAIN | {"empty_running.csv": "from_id,to_id,seconds\ng,A,30"})
    assert (resources.vehicles["01"].type_id, resources.vehicles["77"].type_id) == ("big", None)
    assert resources.empty_seconds["g", "A"] == 30


def test_what_tods_leaves_out_or_changes_is_reported(read):
    stops = "stop_id,TODS_location_type,TODS_delete\ng,garage,\nbend,,\nB,,1\n"
    resources = read(
        TODS | {"stops_supplement.txt": stops, "trips_supplement.txt": TODS["trips_supplement.txt"] + ",,t1,z,"}
    )
    assert (resources.depots["g"].latitude, resources.depots["g"].longitude) == point(0)
    assert [warning.split(": ")[1] for warning in resources.warnings] == [
        "deletions from the public feed, not applied",
        "changes to public trips, not applied",
        "depots with no position, placed at their nearest stop",
    ]


@pytest.mark.parametrize(
    ("file", "row", "cause"),
    [
        ("depots.csv", "yard,Other,50.01,10.01,2", "depot yard is given differently in depots.csv, line 2"),
        ("depots.csv", "A,,50.02,10,", "depot A has the id of the stop Stop A, 2,224 m away"),
        ("depots.csv", "far,,10,50,", "km from the nearest stop; are latitude and longitude swapped"),
        ("depots.csv", "lost,,,,", "needs a latitude and a longitude"),
        ("depots.csv", "half,,50,,", "longitude is blank"),
        ("vehicle_types.csv", "x,,250000,", "range_km 250000 is not between 1 and 10,000"),
        ("vehicle_types.csv", "x,,,boat", "mode 'boat' is not one of bus"),
        ("vehicles.csv", "3,batery,,,,", "type_id 'batery' is not in vehicle_types.csv; did you mean battery"),
        ("vehicles.csv", "3,,shed,,,", "depot_id 'shed' is not in depots.csv"),
        ("vehicles.csv", "3,,,1,,", "is a spare, so it needs a depot_id"),
        ("vehicles.csv", "3,,yard,maybe,,", "spare 'maybe' is not 1 or 0"),
        ("blocks.csv", "z,,", "block_id 'z' is not in the feed"),
        ("blocks.csv", "late,battery,", r"type battery can't run trip t4 \(route 1\) of block late: .* only big"),
        ("assignments.csv", "b,1,20250602", "vehicle_id '1' is not in the list of vehicles; did you mean 01"),
        ("assignments.csv", "b,09,20250602", "vehicle 09 is a spare"),
        ("assignments.csv", "b,02,20250602", "type battery can't run trip t1"),
        ("assignments.csv", "c,01,", "the vehicle of block c is given differently in assignments.csv, line 3"),
        ("allowed_types.csv", "9,,big", "route_id '9' is not in the feed"),
        ("allowed_types.csv", ",,big", "needs a route_id or a trip_id"),
        ("empty_running.csv", "A,Z,5,", "to_id 'Z' is not in the feed's stops or depots.csv"),
        ("empty_running.csv", "A,C,-5,", "seconds -5 is not between"),
        ("empty_running.csv", "A,C,60,2", "either seconds or minutes"),
        ("vehicle_assignments.txt", "20250603,daily,c,77", "vehicle 77 has blocks b and c, which run at once"),
        ("stop_times_supplement.txt", "over,09:00:00,A,3", "trip over ends before it starts"),
        ("stop_times_supplement.txt", "over,11:00:00,Z,3", "stop_id 'Z' is in neither"),
    ],
)
def test_a_row_that_contradicts_or_names_nothing_is_refused_with_its_place(read, file, row, cause):
    files = PLAIN | TODS
    with pytest.raises(InputError, match=f"{file}, line {len(files[file].splitlines()) + 1}: .*{cause}"):
        read(files | {file: files[file] + row})


def test_daily_assignments_must_not_clash_and_a_type_keeps_to_its_mode(read):
    with pytest.raises(InputError, match="line 3: vehicle 1 has blocks b and c"):
        read({"assignments.csv": "block_id,vehicle_id\nb,1\nc,1"})
    with pytest.raises(InputError, match="its mode is ferry, and the trip's is bus"):
        read({"vehicle_types.csv": "type_id,mode\nboat,ferry", "blocks.csv": "block_id,type_id\nb,boat"})


@settings(max_examples=150)
@given(damaged(PLAIN | TODS))
def test_damaged_files_give_sound_resources_or_an_input_error(tmp_path_factory, timetable, files):
    with contextlib.suppress(InputError):
        resources = read_files(tmp_path_factory.mktemp("fleet"), timetable, files)
        for known in (*resources.vehicles.values(), *resources.blocks.values()):
            assert known.type_id in (None, *resources.vehicle_types)
            assert known.depot_id in (None, *resources.depots)
        assert summarize(timetable, resources, TimetableSettings(), DATE).fleet
