"""Programs written against a release keep working, and the state that it stored opens whole."""

import json

import pytest

from reblock.core.events import Resumed
from reblock.core.migration import from_format_1
from reblock.core.snapshot import Checkpoint, JournalEntry, Snapshot, decode, encode
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.model.recovery import Recovery
from tests.compatibility import stored, surface
from tests.town import clock

KINDS = dict.fromkeys(stored.NETWORKS, Snapshot) | {"checkpoint": Checkpoint, "journal": JournalEntry}
FORMATS = [1]


def content(version, name):
    return (stored.FOLDER / f"format_{version}" / f"{name}.json").read_bytes()


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*path, key))
    else:
        yield path, value


def test_no_released_name_has_gone():
    assert surface.as_text(surface.released() - surface.current()) == ""


def test_a_field_that_becomes_required_counts_as_a_loss():
    optional = {"properties": {"id": {}}}
    before, after = (set(surface.fields(each, {}, "x")) for each in (optional, optional | {"required": ["id"]}))
    assert before - after == {("x", "id?")}


@pytest.mark.parametrize("name", KINDS)
def test_nothing_that_was_stored_is_lost(name):
    old = content(1, name)
    assert (
        set(leaves(from_format_1(json.loads(old)))) - set(leaves(json.loads(encode(decode(KINDS[name], old))))) == set()
    )


@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize(
    ("name", "time"), [("buses", "08:14"), ("drivers", "09:01"), ("trams", "08:02"), ("trains", "07:06")]
)
def test_the_service_carries_on_from_a_stored_state(tmp_path, version, name, time):
    town = stored.NETWORKS[name](tmp_path)
    town.service.state = state = decode(Snapshot, content(version, name)).networks["town"].state
    in_force, proposed = state.version, state.pending.prepared.plan
    town.service.apply(Resumed())
    stored.approve(town, time)
    assert (town.plan.version, town.plan.trips) == (in_force + 1, proposed.trips)
    assert town.command(time, "replan").refusals == []


@pytest.mark.parametrize(
    ("name", "time"), [("buses", "08:14"), ("drivers", "09:01"), ("trams", "08:02"), ("trains", "07:06")]
)
def test_the_orders_of_format_1_stand_and_none_is_sent_again(tmp_path, name, time):
    town = stored.NETWORKS[name](tmp_path, orders={})
    town.service.state = state = decode(Snapshot, content(1, name)).networks["town"].state
    ordered, version = state.facts.orders, state.version
    assert ordered != Recovery()
    town.outputs += town.service.apply(Resumed())
    town.wait(clock(time, 1))
    assert (state.facts.orders, state.version, town.published(Plan | CrewNotice)) == (ordered, version, [])
