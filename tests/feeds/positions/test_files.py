import gzip
from zoneinfo import ZoneInfo

import pytest

from reblock.feeds.positions import read_positions
from reblock.model.errors import InputError
from reblock.model.positions import Position, StopStatus
from tests.feeds.positions.messages import NOW, message, vehicle

HALIFAX = ZoneInfo("America/Halifax")
HEADER = "vehicle_id,timestamp,latitude,longitude"
LINE = f'{{"vehicle_id": "12", "timestamp": {NOW}, "latitude": 44.5, "longitude": -63.5}}'
POSITION = Position("12", NOW, 44.5, -63.5)


@pytest.fixture
def read(tmp_path):
    def read(content, name="positions"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_positions(tmp_path / name, HALIFAX)

    return read


def flat(batches):
    return [position for batch in batches for position in batch.positions]


@pytest.mark.parametrize(
    "content",
    [
        message(vehicle("12", timestamp=NOW)),
        gzip.compress(message(vehicle("12", timestamp=NOW)), mtime=0),
        f"\n{LINE}\r\n\n",
        LINE.encode("utf-16"),
        f"[\n{LINE}\n]",
        LINE.replace(str(NOW), '"2025-11-06T17:03:00"'),
        f"{HEADER}\n12,{NOW},44.5,-63.5",
        f"\n\n{HEADER}\n12,{NOW},44.5,-63.5".encode("utf-16-le"),
        gzip.compress(f"{HEADER}\n12,{NOW}000,44.5,-63.5".encode(), mtime=0),
        "Bus;Date Time;Lat;Lng\r\n12;06.11.2025 17:03:00;44,5;-63,5\r\n",
        'VehicleID,recorded_at,lat,lon,trip\n12.0,"Nov 6, 2025 5:03:00 PM",44.5,-63.5,NA',
        "vehicle,date,time,lat,long\n12,2025-11-06,17:03:00,44.5,-63.5",
        f"{HEADER}\n12,2025-11-06 21:03:00 UTC,44.5,-63.5",
        f"{HEADER},header.timestamp\n12,0,44.5,-63.5,{NOW}",
    ],
)
def test_each_format_is_told_from_its_content(read, content):
    assert flat(read(content)) == [POSITION]


def test_rows_come_in_time_order_and_what_is_dropped_is_counted(read):
    batches = read(f"{HEADER}\na,{NOW + 5},0,0\nb,{NOW},1,1\nc,{NOW},1,1\n,{NOW},1,1\nd,0,1,1\ne,,1,1")
    assert [[position.vehicle_id for position in batch.positions] for batch in batches] == [["b", "c"], ["a"]]
    repairs = {"coordinates at (0, 0)": 1, "dropped: no vehicle id": 1, "dropped: no usable timestamp": 2}
    assert [dict(batch.repairs) for batch in batches] == [repairs, {}]


def test_a_guessed_encoding_and_an_unreadable_start_date_are_counted(read):
    [batch] = read(f"{HEADER},start_date\nPeñón,{NOW},1,1,soon".encode("cp1252"))
    assert batch.positions == (Position("Peñón", NOW, 1, 1),)
    assert dict(batch.repairs) == {"not UTF-8, so read as Windows-1252": 1, "unreadable start_date": 1}


def test_a_json_line_without_a_time_is_dropped_and_counted(read):
    [batch] = read(f"{LINE.replace(str(NOW), '0')}\n{LINE}")
    assert (batch.positions, batch.repairs) == ((POSITION,), (("dropped: no usable timestamp", 1),))


def test_local_times_keep_their_order_in_the_hour_that_autumn_repeats(read):
    times = ("00:50", "01:10", "01:30", "01:50", "01:10", "01:30")
    positions = flat(read(HEADER + "".join(f"\n12,2025-11-02 {time},1,1" for time in times)))
    assert [position.timestamp - positions[0].timestamp for position in positions] == list(range(0, 6001, 1200))


def test_a_column_of_charges_is_all_shares_or_all_percentages(read):
    positions = flat(read(f"{HEADER},soc\na,{NOW},1,1,80\nb,{NOW},1,1,1"))
    assert [position.state_of_charge for position in positions] == [0.8, 0.01]


def test_a_file_may_have_stops_and_no_coordinates(read):
    [position] = flat(read(f"vehicle_id,timestamp,stop_id,current_status\n12,{NOW},007,STOPPED_AT"))
    assert position == Position("12", NOW, stop_id="007", stop_status=StopStatus.STOPPED)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", ": the file is empty"),
        ("<html>Not found</html>", ": expected .* an HTML page"),
        ("a,b\n1,2", ", line 1: no column timestamp"),
        ("a,timestamp\n1,2", ": no column vehicle_id"),
        (f"vehicle_id,timestamp,x,y\n12,{NOW},1,1", ": no columns latitude and longitude.*x, y"),
        (f"{HEADER}\n12,{NOW},1,1\n12,{NOW},north,1", ", line 3: latitude 'north' is not a number"),
        (f"{HEADER}\n12,06/11/2025 17:03,1,1", ", line 2: timestamp .* could have the day or the month first"),
        (f"{HEADER}\n12,1.76246E+09,1,1", ", line 2: timestamp .* was rounded by a spreadsheet"),
        (f"{HEADER}\n12,45967.71,1,1", ", line 2: timestamp .* is no instant between 2000 and 2100"),
        (f"{LINE}\n{LINE[:-5]}", ", line 2: not JSON"),
        (f"{LINE[:-5]}\n{LINE}\n{LINE}", ", line 1: not JSON"),
        (f"{LINE}\n\n[{LINE}, 7]", ", line 3: report 2: expected an AVL report"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_the_line_and_the_cause(read, content, said):
    with pytest.raises(InputError, match=f"positions{said}"):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: No such file"):
        read_positions(tmp_path / "gone.csv", HALIFAX)


def test_wmatas_flattened_columns_are_read(feeds):
    positions = flat(read_positions(feeds / "wmata" / "avl.csv", ZoneInfo("America/New_York")))
    assert (len(positions), len({position.vehicle_id for position in positions})) == (20_777, 31)
    for field in ("latitude", "trip_id", "route_id", "direction_id", "start_time", "stop_sequence", "stop_status"):
        assert all(getattr(position, field) is not None for position in positions), field
