import json
from base64 import b64decode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.core.events import DisruptionReported, Refused, Source
from reblock.messages.topics import Topic
from reblock.service.ingest.decode import DECODERS, decode

SOURCE = Source(topic="t", offset=7)
BREAKDOWN = {"id": "d-1", "type": "breakdown", "occurred_at": "2025-11-06T17:03:00-04:00", "vehicle_id": "1234"}


def read(value, topic=Topic.DISRUPTIONS, key=None, networks=("town",)):
    return decode(
        topic, key, value if isinstance(value, bytes | None) else json.dumps(value).encode(), SOURCE, networks
    )


def test_unknown_fields_a_byte_order_mark_and_an_id_as_a_number_do_no_harm():
    network, [event] = read(b"\xef\xbb\xbf" + json.dumps(BREAKDOWN | {"vehicle_id": 1234, "colour": "red"}).encode())
    assert (network, type(event), event.report.vehicle_id) == ("town", DisruptionReported, "1234")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (None, "empty"),
        (b"<html>", "Invalid JSON"),
        (b"[" * 5000, "recursion limit"),
        (b" " * 300_000 + b"{}", "the limit is 262144"),
        ({"id": "d"}, "type: Field required"),
        (BREAKDOWN | {"type": "meteor"}, "type: 'meteor' is not one of 'breakdown'"),
        (BREAKDOWN | {"occurred_at": "2025-11-06T17:03:00"}, "occurred_at: Input should have timezone info"),
        (BREAKDOWN | {"occurred_at": "0001-01-01T00:00:00Z"}, "the year 1 is not plausible"),
        (BREAKDOWN | {"vehicle_id": None}, "give a vehicle_id, block_id or trip_id"),
        (BREAKDOWN | {"schema_version": 2}, "schema_version"),
        (BREAKDOWN | {"type": "delay", "delay_seconds": -5}, "delay_seconds"),
        (BREAKDOWN | {"type": "vehicle_unavailable", "ends_at": "2025-11-06T17:00:00-04:00"}, "later than its start"),
        (BREAKDOWN | {"type": "extra_trip"}, "give copy_of and departs_at"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_disruption_is_refused_with_its_cause(value, cause):
    _, [event] = read(value)
    assert isinstance(event, Refused)
    assert cause in event.reason


@pytest.mark.parametrize(("key", "cause"), [(b"city", "its key 'city' is not a network"), (None, "it has no key")])
def test_with_several_networks_a_message_must_name_one(key, cause):
    assert read(BREAKDOWN, key=b"port", networks=("town", "port"))[0] == "port"
    assert cause in read(BREAKDOWN, key=key, networks=("town", "port"))[1][0].reason


def test_a_large_fleet_becomes_several_events_that_can_be_told_apart():
    reports = [
        {"vehicle_id": str(n), "timestamp": 1762462980, "latitude": 44.6, "longitude": -63.5} for n in range(5001)
    ]
    _, events = read(reports, Topic.AVL_POSITIONS)
    assert [(event.source.part, len(event.batch.positions)) for event in events] == [(0, 5000), (1, 1)]


values = st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3)
fields = [*BREAKDOWN, "actor", "block_id", "trip_id", "start_date", "start_time", "ends_at", "calls", "passengers"]
damaged = st.dictionaries(st.sampled_from(fields), values, max_size=3).map(lambda d: json.dumps(BREAKDOWN | d).encode())


@given(
    topic=st.sampled_from(list(DECODERS)), value=st.binary(max_size=60) | damaged, key=st.none() | st.binary(max_size=4)
)
def test_anything_gives_events_that_can_be_sent_and_a_refusal_keeps_the_bytes(topic, value, key):
    _, events = read(value, topic, key)
    assert events
    for event in events:
        assert type(event).model_validate_json(event.to_json()).source == event.source
        if isinstance(event, Refused):
            assert "unexpectedly" not in event.reason
            assert b64decode(event.source.dead_letter(event.reason).value_base64) == value
