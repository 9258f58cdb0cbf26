"""The rolling stock files: what is read from them, and what is refused."""

from datetime import timedelta

import pytest

from reblock.feeds.rolling_stock import read_rolling_stock
from reblock.model.errors import InputError
from tests.feed_builder import DATE, key, point
from tests.railway import railway, write_files


def read(folder, feed, files):
    return read_rolling_stock(write_files(folder / "stock", files), feed.load(folder / "feed"))


def names(points):
    return [trip_key.partition("/")[2] for trip_key, _ in points]


def test_transitions_follow_from_where_the_units_go(tmp_path):
    planned = read(tmp_path, *railway(portions=True)).day(DATE).planned
    found = {(*names(each.arriving), ">", *names(each.departing)): each.reverses for each in planned.transitions}
    assert found["d0600", ">", "u0700"] and found["y1", ">", "express"]
    assert not found["x1", ">", "x1e", "x1f"] and not found["y1e", "y1f", ">", "y1"] and not found["z", ">", "z"]
    assert planned.uncoupled(planned.stages[key("z")][0]) == ("32",)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "stations",
            "D,160",
            "D,120",
            r"compositions.csv, line 33: trip z .*31\+32 is 125 m long, but the platform at D has 120 m",
        ),
        (
            "compositions",
            "d0630,12",
            "d0630,11",
            r"line 4: .*unit 11 is in two places: it leaves at 06:30, but is on trip d0600 until 06:40 \(see line 2\)",
        ),
        (
            "compositions",
            "u0700,11",
            "u0700,29",
            r"line 10: .*unit 11 is in two places: it leaves A, but trip d0600 has taken it to E \(see line 2\)",
        ),
        ("compositions", "d0630,12", "d0630,12+12", "line 4: unit 12 is in two places: it is in this train twice"),
        ("compositions", "d0630,12", "d0630,120", "line 4: unit '120' is not in units.csv; did you mean 12?"),
        ("compositions", "d0630,12,\n", "", "compositions.csv: no row gives units to trip d0630"),
        ("compositions", "d0630,12", "d0631,12", "line 4: trip_id 'd0631' is not in the feed"),
        ("compositions", "z,31,C", "z,31,C\nd0600,12,", "line 35: trip d0600 is given differently in line 2"),
        ("compositions", "z,31,C", "z,31,F", "line 34: trip z doesn't leave from F"),
        ("compositions", "z,31+32,\n", "", "line 33: trip z has no units from its first stop"),
        (
            "compositions",
            "express,32+31",
            "express,31+32",
            r"line 32: .*reverses at A, so its units leave in the order 32\+31",
        ),
        (
            "compositions",
            "z,31,C",
            "z,32,C",
            r"line 34: .*C would uncouple 31 in 31\+32, but can uncouple only at the rear",
        ),
        ("compositions", "z,31,C", "z,31,D", "line 34: .*D would uncouple 32 .* at neither end"),
        ("compositions", "u1230,14", "u1230,14+29", "line 25: .*E would couple 29 .* only at the front"),
        (
            "compositions",
            "d1000,11,\nu1100,11",
            "d1000,11+19,\nu1100,29+11",
            "line 19: .*can't both lose and gain units",
        ),
        ("unit_types", "long,x", "long,y", r"compositions.csv, line 26: .*31\+32 couples the families x and y"),
        ("unit_types", "200,3", "200,1", "compositions.csv, line 26: .*has 2 units, but max_units is 1"),
        ("unit_types", "300,", "300,2", "unit_types.csv, line 3: max_units of the family x is given differently"),
        ("unit_types", "2,50", "2,0", "unit_types.csv, line 2: length_meters 0 is not between"),
        (
            "units",
            "19,short,A",
            "19,short,A\n19,short,E",
            "units.csv, line 7: unit 19 is given differently in units.csv, line 6",
        ),
        ("units", "19,short", "19,tiny", "units.csv, line 6: type_id 'tiny' is not in unit_types.csv"),
        ("units", "19,short,A", "19,short,Z", "units.csv, line 6: station_id 'Z' is not in the stations"),
        ("units", "19,short", "1 9,short", "units.csv, line 6: unit_id '1 9' holds ' '"),
        (
            "stations",
            "C,160,front",
            "C,160,left",
            "stations.csv, line 4: couple 'left' is not one of none, front, rear, either",
        ),
        ("stations", "B,160", "Q,160", "stations.csv, line 3: station_id 'Q' is not in the feed"),
    ],
)
def test_a_contradiction_is_refused_with_its_file_line_and_cause(tmp_path, name, old, new, message):
    feed, files = railway(portions=True)
    assert old in files[name]
    with pytest.raises(InputError, match=message):
        read(tmp_path, feed, files | {name: files[name].replace(old, new)})


def test_a_unit_needs_time_to_change_trains(tmp_path):
    feed, files = railway()
    feed.trip("in", "B 05:40, A 05:50", block="in").trip("out", "A 05:55, B 06:05", block="out")
    files["units"] += "41,short,B\n42,short,B\n"
    files["compositions"] = files["compositions"].replace("d0600,11", "d0600,11+42")
    files["compositions"] += "in,41+42,\nout,41,\n"
    with pytest.raises(InputError, match=r"line 2: .*unit 42 reaches A at 05:50 and leaves in another train at 06:00"):
        read(tmp_path, feed, files)


def test_a_file_that_is_missing_is_named(tmp_path):
    feed, files = railway()
    del files["units"]
    with pytest.raises(InputError, match=r"it has no units\.csv"):
        read(tmp_path, feed, files)


def test_reverses_overrules_the_lie_of_the_track(tmp_path):
    feed, files = railway()
    rows = files["compositions"].replace("from_stop_id", "reverses").replace("u0700,11,", "u0700,11,no")
    planned = read(tmp_path, feed, files | {"compositions": rows}).day(DATE).planned
    assert [planned.before[key(trip), 0].reverses for trip in ("u0700", "u0730")] == [False, True]


def test_a_dated_plan_stands_for_every_day_with_its_trips(tmp_path):
    feed, files = railway()
    feed.service("saturday", days="0000010").trip("special", "A 13:00, B 13:10", block="special", service="saturday")
    header, *rows = files["compositions"].splitlines()
    dated = "\n".join([f"date,{header}", *(f"{DATE},{row}" for row in rows)])
    stock = read(tmp_path, feed, files | {"compositions": dated})
    assert [stock.day(DATE + timedelta(days=later)) is not None for later in (1, 5, 6, 70)] == [True, False, True, True]
    assert "kinds of day that it doesn't plan" in stock.warnings[0]
    with pytest.raises(InputError, match=f"line 26: trip special doesn't run on {DATE}"):
        read(tmp_path, feed, files | {"compositions": f"{dated}\n{DATE},special,19,"})


def test_a_dates_own_rows_are_exceptions_to_the_others(tmp_path):
    feed, files = railway()
    rows = files["compositions"].replace("from_stop_id", "date") + f"d1130,19,{DATE}\nu1230,19,{DATE}\n"
    stock = read(tmp_path, feed, files | {"compositions": rows})
    days = (DATE, DATE + timedelta(days=7))
    assert [stock.day(day).planned.stages[key("d1130", day)][0].units for day in days] == [("19",), ("14",)]


def test_demand_may_change_on_the_way(tmp_path):
    feed, files = railway(portions=True)
    day = read(tmp_path, feed, files | {"demand": "trip_id,from_stop_id,passengers\nz,,300\nz,D,450\nz,C,90\n"}).day(
        DATE
    )
    assert [day.passengers(stage) for stage in (*day.planned.stages[key("z")], *day.planned.stages[key("x1")])] == [
        450,
        90,
        None,
    ]


def test_platforms_make_one_station(tmp_path):
    feed, files = railway()
    feed.stop("A2", *point(0, 0.05), name="A").stop("Yard", *point(-1)).trip(
        "late", "Yard 14:00, A2 14:05", block="late"
    )
    files["compositions"] += "late,11,\n"
    with pytest.raises(InputError, match="unit 11 is in two places: it leaves Stop Yard"):
        read(tmp_path, feed, files)
    stock = read(tmp_path, feed, files | {"stations": "station_id,part_of\nYard,A2\n"}).day(DATE).stock
    assert {stock.station(stop).id for stop in ("A", "A2", "Yard")} == {"A"}


def test_demand_that_may_be_in_thousands_is_refused(tmp_path):
    feed, files = railway()
    with pytest.raises(InputError, match=r"demand.csv, line 3: passengers '1.200' could be in thousands"):
        read(tmp_path, feed, files | {"demand": "trip_id,passengers\nd0600,85.5\nd0630,1.200\n"})
