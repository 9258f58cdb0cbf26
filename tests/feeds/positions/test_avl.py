import gzip

import jsonschema
import orjson
import pytest

from reblock.feeds.positions import AvlReport, decode_avl
from reblock.model.errors import InputError
from reblock.model.positions import Position, PositionBatch
from tests.feeds.positions.messages import NOW

REPORT = {"vehicle_id": "12", "timestamp": "2025-11-06T17:03:00-04:00", "latitude": 44.5, "longitude": -63.5}
POSITION = Position("12", NOW, 44.5, -63.5)


def decoded(**fields):
    return decode_avl(orjson.dumps(REPORT | fields))


def test_numbers_serve_as_ids_blanks_as_nothing_and_unknown_fields_are_ignored():
    batch = decoded(vehicle_id=12, trip_id=7, block_id=" ", speed=3)
    assert batch == PositionBatch((Position("12", NOW, 44.5, -63.5, trip_id="7"),))


@pytest.mark.parametrize("timestamp", [NOW, NOW + 0.5, str(NOW), NOW * 1000, "2025-11-06T21:03:00.25Z"])
def test_a_timestamp_is_an_instant_or_a_posix_time(timestamp):
    assert decoded(timestamp=timestamp).positions == (POSITION,)


@pytest.mark.parametrize("timestamp", [NOW, REPORT["timestamp"]])
def test_the_schema_allows_both(timestamp):
    assert jsonschema.Draft202012Validator(AvlReport.model_json_schema()).is_valid(REPORT | {"timestamp": timestamp})


@pytest.mark.parametrize(("given", "share"), [(0.42, 0.42), (42, 0.42), ("42%", 0.42), (1, 1), (100, 1), (255, None)])
def test_the_charge_is_a_share_or_a_percentage(given, share):
    batch = decoded(state_of_charge=given)
    assert batch.positions[0].state_of_charge == share
    assert batch.repairs == (() if share else (("impossible state of charge", 1),))


def test_a_percent_sign_settles_a_small_charge():
    assert decoded(state_of_charge="1%").positions[0].state_of_charge == 0.01


@pytest.mark.parametrize(("given", "share"), [(0.3, 0.3), (30, 0.3), (120, 1), ("full", 1), (-1, None)])
def test_occupancy_is_a_share_a_percentage_or_a_word(given, share):
    assert decoded(occupancy=given).positions[0].occupancy == share


def test_a_list_and_gzip_are_read():
    assert decode_avl(gzip.compress(orjson.dumps([REPORT, REPORT]))).positions == (POSITION, POSITION)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "it is empty"),
        (b"<html>Forbidden</html>", "an HTML page"),
        (b'{"vehicle_id": "12", ', "the JSON is broken"),
        (b"12", "but got 12"),
        (REPORT | {"timestamp": None}, "timestamp is blank"),
        (REPORT | {"vehicle_id": ""}, "vehicle_id is blank"),
        (REPORT | {"vehicle_id": ["12"]}, "vehicle_id .* is neither text nor a number"),
        ({"vehicle_id": "12", "timestamp": NOW}, "no fields latitude and longitude"),
        ({"vehicle_id": "12", "timestamp": NOW, "lat": 1, "lon": 1, "stop_id": "A"}, "no fields latitude .* lat, lon"),
        (REPORT | {"timestamp": 0}, "timestamp 0 is no instant between 2000 and 2100"),
        (REPORT | {"timestamp": "1970-01-01T00:00:00Z"}, "timestamp 0 is no instant between"),
        (REPORT | {"timestamp": "2025-11-06T17:03:00"}, "timestamp .* has no offset"),
        (REPORT | {"schema_version": 2}, "schema_version"),
        ([REPORT, REPORT | {"latitude": "north"}], "report 2: .*latitude"),
    ],
)
def test_anything_else_is_refused_with_its_cause(content, said):
    with pytest.raises(InputError, match=said):
        decode_avl(content if isinstance(content, bytes) else orjson.dumps(content))
