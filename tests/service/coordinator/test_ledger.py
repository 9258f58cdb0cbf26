"""The ledger applies each event once, and its snapshot holds all that it needs to go on."""

import json
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.core.events import Refused, Resumed, Source, Tick
from reblock.core.snapshot import JournalEntry, OwnEvent, Snapshot, StoredNetwork, Stretch, decode, encode
from reblock.messages.metrics import DeadLetter
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.service.coordinator.ledger import Ledger
from reblock.service.ingest.decode import decode as ingest
from tests.feed_builder import point
from tests.town import Town


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Town(tmp_path_factory.mktemp("town"))


def ledger_of(town, snapshot=None):
    ledger = Ledger(snapshot or Snapshot(1, networks={"town": StoredNetwork()}))
    ledger.networks["town"] = town.network
    return ledger


def record(*events, offset=0, key=b"town", value=None):
    value = b"".join(event.to_json() + b"\n" for event in events) if events else value
    return SimpleNamespace(topic="lane", partition=0, offset=offset, key=key, value=value, headers=())


def refusal(offset, timestamp=0):
    return Refused(source=Source(topic="in", offset=offset, timestamp=timestamp), reason="no good")


def refused(ledger):
    return [output.offset for _, output in ledger.outputs if isinstance(output, DeadLetter)]


def position(now, offset=0):
    latitude, longitude = point(now % 60 / 10)
    report = {"vehicle_id": "bus", "timestamp": now, "latitude": latitude, "longitude": longitude, "trip_id": "t1"}
    source = Source(topic="avl", offset=offset, timestamp=now * 1000)
    return ingest(Topic.AVL_POSITIONS, None, json.dumps(report).encode(), source, ["town"])[1][0]


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 8), st.booleans()), max_size=12))
def test_however_ingest_repeats_itself_and_the_coordinator_restarts_each_event_counts_once(town, runs):
    ledger, reached, found = ledger_of(town), 0, []
    for back, count, restarts in runs:
        start = max(reached - back, 0)
        reached = max(reached, start + count)
        ledger.read(Topic.EVENTS, record(*(refusal(offset, offset % 3) for offset in range(start, start + count))))
        if restarts:
            found += refused(ledger)
            ledger = ledger_of(town, decode(Snapshot, encode(ledger.snapshot)))
    assert found + refused(ledger) == list(range(reached))


def test_a_topic_that_was_made_afresh_is_no_repeat(town):
    ledger = ledger_of(town)
    ledger.read(Topic.EVENTS, record(refusal(7, 1000), refusal(0, 2000), refusal(0, 2000), refusal(1, 2000)))
    assert refused(ledger) == [7, 0, 1]


def test_networks_that_share_an_input_partition_may_overtake_each_other(town):
    ledger = ledger_of(town)
    ledger.read(Topic.POSITION_EVENTS, record(refusal(1), key=b"other"))
    ledger.read(Topic.POSITION_EVENTS, record(refusal(0)))
    assert refused(ledger) == [1, 0]


def test_an_event_for_a_network_that_is_not_served_is_a_dead_letter(town):
    ledger = ledger_of(town)
    ledger.read(Topic.POSITION_EVENTS, record(position(town.feed.at("08:00")), key=b"x" * 10**6))
    [(_, letter)] = ledger.outputs
    assert letter.reason.startswith("the coordinator serves no network 'xxx")
    assert len(letter.to_json()) < 1000


@given(
    st.sampled_from([Topic.EVENTS, Topic.SOLVE_RESULTS]), st.none() | st.binary() | st.text("{}[]\n").map(str.encode)
)
def test_a_message_that_is_no_event_is_one_dead_letter(town, lane, value):
    ledger = ledger_of(town)
    assert ledger.read(lane, record(value=value, offset=5)) == []
    assert (refused(ledger), ledger.snapshot.offsets) == ([5], {lane.value: 6})


def test_the_journal_has_the_order_in_which_the_lanes_were_applied(town):
    ledger = ledger_of(town)
    for lane, offset in ((Topic.EVENTS, 3), (Topic.EVENTS, 5), (Topic.POSITION_EVENTS, 0)):
        ledger.read(lane, record(refusal(offset), offset=offset))
    ledger.apply(Resumed())
    steps = [Stretch("events", 3, 5), Stretch("position-events", 0, 0), OwnEvent(Resumed())]
    assert decode(JournalEntry, encode(JournalEntry(ledger.steps))).steps == steps


def test_a_state_with_numbers_that_json_lacks_can_be_read_back(town):
    ledger, now = ledger_of(town), town.feed.at("08:05")
    ledger.apply(Tick(now=now))
    ledger.read(Topic.POSITION_EVENTS, record(position(now)))
    tracks = ledger.snapshot.networks["town"].state.facts.fleet.vehicle_states
    tracks["bus"] = tracks["bus"]._replace(location=replace(tracks["bus"].location, latitude=math.inf))
    assert decode(Snapshot, encode(ledger.snapshot)) == ledger.snapshot


@pytest.mark.parametrize(
    "content", [b"", b"[]", b'{"format_version": 2}', b'{"format_version": 1, "networks": {"a": {}}}']
)
def test_a_damaged_snapshot_is_refused(content):
    with pytest.raises(InputError, match="damaged"):
        decode(Snapshot, content)


def test_the_state_does_not_grow_from_week_to_week_as_vehicles_come_and_go(town):
    ledger, sizes = ledger_of(town), []
    for day in range(28):
        now = town.feed.at("08:05") + day * 86_400
        ledger.apply(Tick(now=now))
        event = position(now, day)
        strangers = tuple(replace(event.batch.positions[0], vehicle_id=f"{day:02}-{n}") for n in range(20))
        event = event.model_copy(update={"batch": replace(event.batch, positions=strangers)})
        ledger.read(Topic.POSITION_EVENTS, record(event))
        sizes.append(len(encode(ledger.snapshot)))
    assert sizes[0] * 1.5 < sizes[6]
    assert max(sizes[7:]) < sizes[6] * 1.01
