import gzip
from datetime import date

import pytest

from reblock.feeds.positions import decode_gtfs_realtime
from reblock.feeds.positions.faults.packed import MOST_MESSAGE_BYTES
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch, StopStatus
from tests.feeds.positions.messages import NOW, message, vehicle


def decoded(*entities, **header):
    return decode_gtfs_realtime(message(*entities, **header))


def test_every_field_is_read():
    trip = {"trip_id": "t", "route_id": "r", "direction_id": 0, "start_date": "20251106", "start_time": "17:00:00"}
    batch = decoded(vehicle(trip=trip, stop_id="s", current_stop_sequence=0, current_status=1, occupancy_status=5))
    expected = Position(
        "bus",
        NOW - 10,
        44.5,
        -63.5,
        "t",
        None,
        "r",
        0,
        date(2025, 11, 6),
        "17:00:00",
        "s",
        0,
        StopStatus.STOPPED,
        None,
        1,
    )
    assert batch == PositionBatch((expected,), snapshot_at=NOW)


def test_fields_that_are_not_set_are_not_read_as_their_defaults():
    assert decoded(vehicle(position=None)).positions == (Position("bus", NOW - 10),)


@pytest.mark.parametrize(
    ("timestamp", "expected", "repair"),
    [
        ((NOW - 10) * 1000 + 999, NOW - 10, "timestamp in milliseconds"),
        ((NOW - 10) * 10**9, NOW - 10, "timestamp in nanoseconds"),
        (0, NOW, "timestamp taken from the header"),
        (None, NOW, "timestamp taken from the header"),
        (61_380, NOW, "timestamp taken from the header"),
        (2**64 - 1, NOW, "timestamp taken from the header"),
    ],
)
def test_timestamps_are_converted_or_taken_from_the_header(timestamp, expected, repair):
    batch = decoded(vehicle(timestamp=timestamp))
    assert (batch.positions[0].timestamp, batch.repairs) == (expected, ((repair, 1),))


def test_a_report_with_no_time_anywhere_is_dropped_and_never_dated_1970():
    batch = decoded(vehicle(timestamp=0), vehicle("other"), timestamp=0)
    assert ([each.vehicle_id for each in batch.positions], batch.repairs) == (
        ["other"],
        (("dropped: no usable timestamp", 1),),
    )
    with pytest.raises(InputError, match="vehicle 1: timestamp 0 is no instant"):
        decoded(vehicle(timestamp=0), timestamp=0)


@pytest.mark.parametrize(
    ("position", "repair"),
    [
        ({"latitude": 0, "longitude": 0}, "coordinates at (0, 0)"),
        ({"latitude": float("nan"), "longitude": 3}, "impossible coordinates"),
        ({"latitude": 91, "longitude": 3}, "impossible coordinates"),
        ({"latitude": 44}, "impossible coordinates"),
    ],
)
def test_bad_coordinates_are_dropped_and_the_rest_kept(position, repair):
    batch = decoded(vehicle(position=position, trip={"trip_id": "t"}))
    assert (batch.positions, batch.repairs) == ((Position("bus", NOW - 10, trip_id="t"),), ((repair, 1),))


def test_a_vehicle_without_an_id_goes_by_its_label_or_its_entity():
    batch = decoded(vehicle(vehicle={"label": "12"}), vehicle("x", vehicle=None))
    assert [position.vehicle_id for position in batch.positions] == ["12", "entity-x"]


def test_an_id_that_is_not_utf8_is_still_text():
    assert decode_gtfs_realtime(message(vehicle("bus")).replace(b"bus", b"b\xfcs")).positions[0].vehicle_id == "büs"


def test_only_a_full_dataset_is_a_snapshot():
    assert decoded() == PositionBatch((), snapshot_at=NOW)
    assert decoded(incrementality="DIFFERENTIAL") == PositionBatch(())


def test_gzip_is_read():
    assert decode_gtfs_realtime(gzip.compress(message(vehicle()))) == decoded(vehicle())


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "it is empty"),
        (b"\n<!DOCTYPE html>\n<title>502 Bad Gateway</title>", "an HTML page.*502 Bad Gateway"),
        (b"Rate limit exceeded", "text: 'Rate limit exceeded'"),
        (b'{"header": {}}', "JSON"),
        (b'header {\n gtfs_realtime_version: "2.0"', "its text form"),
        (message(vehicle())[:-4], "perhaps cut short"),
        (gzip.compress(message(vehicle()))[:-12], "gzip that is damaged or cut short"),
        (gzip.compress(bytes(MOST_MESSAGE_BYTES + 1), 1), "more than 32 MiB"),
        (message({"id": "1", "trip_update": {"trip": {"trip_id": "t"}}}), "only 1 trip updates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_else_is_refused_with_what_arrived(data, said):
    with pytest.raises(InputError, match=said):
        decode_gtfs_realtime(data)
