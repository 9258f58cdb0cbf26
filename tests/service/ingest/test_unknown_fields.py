"""A field that doesn't belong is listed as ignored, or refused where ignoring it would change what is done."""

import json

import pytest

import reblock
from reblock.model.errors import InputError
from reblock.service.bridge.drafts import drafts_from_text
from reblock.service.ingest.messages import KINDS
from tests.core.desk import Desk

AT, LATER = "2025-06-02T08:12:00Z", "2025-06-02T09:00:00Z"
REPORT, COMMAND = {"id": "d", "occurred_at": AT}, {"id": "c", "actor": "desk 1"}
MESSAGES = {
    "breakdown": REPORT | {"block_id": "1"},
    "delay": REPORT | {"block_id": "1", "delay_seconds": 60},
    "vehicle_unavailable": REPORT | {"block_id": "1"},
    "vehicle_restored": REPORT | {"block_id": "1"},
    "trip_cancelled": REPORT | {"trip_id": "t2"},
    "extra_trip": REPORT | {"copy_of": "t2", "departs_at": LATER},
    "blockage": REPORT | {"from_stop_id": "B", "to_stop_id": "C", "ends_at": LATER},
    "driver_absent": REPORT | {"run_id": "r"},
    "resolved": REPORT,
    "lock": COMMAND | {"trip_id": "t2"},
    "approve": COMMAND | {"proposal_id": "p"},
    "sign_on": {"vehicle_id": "7", "block_id": "1"},
}


def read(kind, **fields):
    return KINDS[kind].read(json.dumps({"type": kind, **MESSAGES[kind], **fields}).encode())


@pytest.mark.parametrize(
    ("kind", "field", "meant"),
    [
        ("breakdown", "withdraw", "withdrawn"),
        ("breakdown", "stopId", "stop_id"),
        ("breakdown", "stop", "stop_id"),
        ("breakdown", "pasengers", "passengers"),
        ("vehicle_unavailable", "end_at", "ends_at"),
        ("vehicle_unavailable", "edns_at", "ends_at"),
        ("vehicle_unavailable", "Starts At", "starts_at"),
        ("trip_cancelled", "trip_ids", "trip_id"),
        ("blockage", "both_direction", "both_directions"),
        ("resolved", "disruption", "disruption_id"),
        ("sign_on", "Type", "type"),
    ],
)
def test_a_near_miss_is_refused_with_the_name_that_was_meant(kind, field, meant):
    with pytest.raises(InputError, match=rf"{field}: this type has no such field.*did you mean {meant}\?"):
        read(kind, **{field: "1"})


@pytest.mark.parametrize(
    ("kind", "field"),
    [
        ("trip_cancelled", "stop_id"),
        ("trip_cancelled", "from_stop_id"),
        ("lock", "run_id"),
        ("lock", "until"),
        ("lock", "withdrawn"),
        ("breakdown", "ends_at"),
        ("breakdown", "is_withdrawn"),
        ("vehicle_unavailable", "duration_minutes"),
        ("vehicle_unavailable", "endTime"),
        ("vehicle_restored", "disruption_id"),
        ("extra_trip", "vehicle_id"),
        ("blockage", "route_id"),
        ("blockage", "direction_id"),
        ("driver_absent", "until"),
        ("approve", "trip_ids"),
        ("trip_cancelled", "service_date"),
        ("trip_cancelled", "from_station_id"),
        ("driver_absent", "date"),
        ("vehicle_unavailable", "to_time"),
        ("vehicle_unavailable", "back_at"),
        ("blockage", "one_way"),
        ("breakdown", "deleted"),
    ],
)
def test_a_time_place_or_person_that_would_narrow_the_action_is_refused(kind, field):
    with pytest.raises(InputError, match=f"{field}: this type has no such field"):
        read(kind, **{field: "1"})


@pytest.mark.parametrize(
    "field", ["garage_ticket", "route_id", "driver_id", "to_stop_id", "reported_by", "vehicle_type", "reason_code"]
)
def test_a_field_that_only_describes_is_accepted_and_listed(field):
    assert read("breakdown", **{field: "1"}).ignored_fields == (field,)


def test_a_breakdown_may_give_its_day_and_say_that_it_is_not_over():
    assert read("breakdown", service_date="2025-06-02", resolved=False).ignored_fields == ("service_date", "resolved")


def test_a_trips_start_time_is_not_taken_for_the_start_of_a_period(tmp_path):
    town = Desk(tmp_path).report("07:30", "u", "vehicle_unavailable", block_id="1", start_time="09:15:00")
    assert not town.plans and "did you mean starts_at?" in town.refusals[0]


@pytest.mark.parametrize("kind", MESSAGES)
def test_an_empty_field_is_an_absent_one(kind):
    assert read(kind, until=None, end_time="") == read(kind)


def test_a_blockage_closes_both_directions_unless_it_says_otherwise():
    assert (read("blockage").both_directions, read("blockage", both_directions=False).both_directions) == (True, False)


def test_the_status_lists_ignored_fields_also_after_a_restart(tmp_path):
    town = Desk(tmp_path).report("08:12", "d", "breakdown", block_id="1", garage_ticket="G-7").restart()
    assert town.command("08:13", "lock", trip_id="u2").status.disruptions[0].ignored_fields == ("garage_ticket",)


def test_a_what_if_files_and_python_refuse_what_the_topics_refuse(tmp_path):
    town, slip = Desk(tmp_path), {"type": "trip_cancelled", **MESSAGES["trip_cancelled"], "stop_id": "B"}
    assert "stop_id: this type" in town.command("08:12", "what_if", disruptions=[slip]).refusals[0]
    with pytest.raises(InputError, match="stop_id: this type"):
        reblock.plan(town.network, [slip])
    with pytest.raises(InputError, match="stop_id: this type"):
        drafts_from_text(json.dumps(slip), "events.jsonl")
