"""Whatever arrives gives sound positions or an `InputError`."""

from contextlib import suppress
from zoneinfo import ZoneInfo

import orjson
from hypothesis import given, settings
from hypothesis import strategies as st

from reblock.feeds.positions import AvlReport, decode_avl, decode_gtfs_realtime, read_positions
from reblock.feeds.positions.columns import COLUMNS
from reblock.model.errors import InputError
from tests.feeds.positions.messages import NOW, message, vehicle

REPORT = {"vehicle_id": "12", "timestamp": NOW, "latitude": 44.5, "longitude": -63.5}
SAMPLES = [
    message(vehicle(trip={"trip_id": "t", "start_date": "20251106"}, occupancy_percentage=40), vehicle("other")),
    orjson.dumps(REPORT | {"timestamp": "2025-11-06T17:03:00-04:00", "state_of_charge": 50}),
    b"vehicle_id,timestamp,latitude,longitude,soc\n12,2025-11-06 17:03:00,44.5,-63.5,50\n13,1762462980,44,-63,1\n",
]
AWKWARD = st.sampled_from(
    ["", "NA", "inf", "nan", "1e999", "9" * 400, "%", "-1", "25:61", "0001-01-01T00:00:00+23:00", "9999-12-31 23:59"]
)
VALUES = AWKWARD | st.none() | st.booleans() | st.floats() | st.integers(-(2**63), 2**63) | st.text(max_size=8)


@st.composite
def damaged(draw):
    sample = draw(st.sampled_from(SAMPLES))
    start = draw(st.integers(0, len(sample)))
    return sample[:start] + draw(st.binary(max_size=3)) + sample[start + draw(st.integers(0, 3)) :]


def assert_sound_or_refused(read):
    with suppress(InputError):
        for position in (position for batch in read() for position in batch.positions):
            assert isinstance(position.vehicle_id, str)
            assert position.vehicle_id
            assert 946_684_800 <= position.timestamp < 4_102_444_800
            assert (position.latitude is None) == (position.longitude is None)
            assert abs(position.latitude or 0) <= 90
            assert 0 <= (position.state_of_charge or 0) <= 1
            assert 0 <= (position.occupancy or 0) <= 1


def assert_file_is_sound_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any-positions"
    path.write_bytes(content)
    assert_sound_or_refused(lambda: read_positions(path, ZoneInfo("America/Halifax")))


@settings(max_examples=400)
@given(st.binary() | damaged())
def test_any_bytes(tmp_path_factory, data):
    assert_sound_or_refused(lambda: [decode_gtfs_realtime(data)])
    assert_sound_or_refused(lambda: [decode_avl(data)])
    assert_file_is_sound_or_refused(tmp_path_factory, data)


@settings(max_examples=400)
@given(st.sampled_from(list(AvlReport.model_fields)), VALUES | st.lists(VALUES, max_size=1))
def test_any_value_in_a_report(field, value):
    assert_sound_or_refused(lambda: [decode_avl(orjson.dumps(REPORT | {field: value}))])


@settings(max_examples=200)
@given(st.sampled_from(COLUMNS), VALUES)
def test_any_value_in_a_row(tmp_path_factory, column, value):
    row = REPORT | {column: value}
    assert_file_is_sound_or_refused(tmp_path_factory, f"{','.join(row)}\n{','.join(map(str, row.values()))}".encode())
