"""The API, over the test town."""

import asyncio
import json
import re

import jsonschema
import openapi_spec_validator
import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from reblock.messages.topics import Topic
from reblock.service.console.site import ENDPOINTS
from tests.kafka import ROOT
from tests.service.console.served import API, OWN_CLOCK, served
from tests.town import Town

BREAKDOWN = {"type": "breakdown", "vehicle_id": "1"}
BLOCKAGE = {"type": "blockage", "from_stop_id": "B", "to_stop_id": "C", "ends_at": "2025-06-02T08:50:00Z"}


@pytest.fixture
async def console(tmp_path):
    town = Town(tmp_path, deciding={"mode": "approve"}, console={"answer_seconds": 0.05}, **OWN_CLOCK)
    async with served(town.see("08:10", "1", 2, "t1")) as console:
        yield console


async def approval(console):
    await console.post("disruptions", {"id": "d", **BREAKDOWN})
    return {"type": "approve", "proposal_id": console.board.status.pending_proposal_id}


BAD_BODIES = [
    ("disruptions", {}, "type"),
    ("disruptions", {"type": "flood"}, "type"),
    ("disruptions", {"type": ["breakdown"]}, "type"),
    ("disruptions", {**BREAKDOWN, "occurred_at": "2025-06-02T08:10:00"}, "occurred_at"),
    ("disruptions", {**BREAKDOWN, "id": ""}, "id"),
    ("disruptions", {**BREAKDOWN, "type": "delay", "delay_seconds": -1}, "delay_seconds"),
    ("disruptions", {**BLOCKAGE, "to_stop_id": "Z"}, "to_stop_id"),
    ("disruptions", [BREAKDOWN], "body"),
    ("commands", {"type": "approve"}, "proposal_id"),
    ("commands", {"type": "what_if", "disruptions": "all"}, "disruptions"),
    ("commands", {"type": "what_if", "disruptions": [{**BLOCKAGE, "to_stop_id": "Z"}]}, "disruptions[0].to_stop_id"),
]
BAD_PATHS = [
    ("history?limit=0", 422, "limit"),
    ("timeline?verison=1", 422, "verison"),
    ("timeline?version=9", 404, "version"),
    ("plans/first", 422, "version"),
    ("diagram", 422, "disruption_id"),
    ("what-ifs/none", 404, "command_id"),
    ("work/horse/1", 422, "kind"),
    ("nothing", 404, "path"),
    ("../county/status", 404, "network"),
]


async def test_a_bad_request_gets_a_4xx_that_names_the_field(console):
    for path, body, field in BAD_BODIES:
        status, problem = await console.post(path, body)
        assert (status // 100, problem.get("field")) == (4, field), problem
        assert problem["error"].startswith(f"{field}: ")
    for path, expected, field in BAD_PATHS:
        status, problem = await console.get(path)
        assert (status, problem["field"]) == (expected, field)
    for raw, expected in [
        (b"{", 400),
        (b"\xff", 400),
        (b'{"a":' + b"[" * 500 + b"]" * 500 + b"}", 400),
        (b" " * 2**21, 413),
    ]:
        status, problem = await console.post(
            "disruptions", None, data=raw, headers={"Content-Type": "application/json"}
        )
        assert (status, problem["field"]) == (expected, "body")
    assert await console.post("disruptions", {"type": "breakdown"}) == (
        422,
        {"error": "give a vehicle_id, block_id or trip_id"},
    )
    assert not console.sent


async def test_what_the_coordinator_refuses_comes_back_with_its_reason(console):
    status, problem = await console.post("disruptions", {"type": "trip_cancelled", "trip_id": "zz"})
    assert status == 422 and "zz" in problem["error"]
    status, problem = await console.post("commands", {"type": "lock", "trip_id": "t1"})
    assert status == 409 and "already left" in problem["error"]
    status, receipt = await console.post("disruptions", {**BREAKDOWN, "vehicle_id": "unseen"})
    assert (status, receipt["state"]) == (200, "waiting")


async def test_two_controllers_at_once_get_one_outcome_and_a_repeat_gets_its_own(console):
    approve = await approval(console)
    answers = await asyncio.gather(*(console.post("commands", {"id": name, **approve}) for name in "ab"))
    assert sorted(status for status, _ in answers) == [200, 409]
    [outcome] = [answer for status, answer in answers if status == 200]
    name = outcome["command"]["id"]
    assert await console.post("commands", {"id": name, **approve}) == (200, outcome)
    assert (await console.post("commands", {"id": name, "type": "replan"}))[1]["field"] == "id"
    assert len(console.town.plans) == 1


async def test_an_id_that_is_used_again_for_another_trip_is_refused_and_not_called_done(console):
    lock = {"id": "c", "type": "lock", "trip_id": "t2"}
    assert [(await console.post("commands", lock))[0] for _ in range(2)] == [200, 200]
    status, problem = await console.post("commands", lock | {"trip_id": "t3"})
    assert (status, problem["field"]) == (409, "id")
    trial = {"id": "w", "type": "what_if", "disruptions": [BREAKDOWN]}
    assert [(await console.post("commands", trial))[0] for _ in range(2)] == [200, 200]


async def test_notices_come_with_their_texts_though_the_status_overtakes_them(console, monkeypatch):
    await console.post("commands", await approval(console))
    board = console.board
    late, wait_for = dict(board.notices), board.wait_for
    board.notices.clear()

    def arrive():
        board.notices.update(late)
        board.announce()

    def wait_and_get_them(*arguments):
        asyncio.get_running_loop().call_soon(arrive)
        return wait_for(*arguments)

    monkeypatch.setattr(board, "wait_for", wait_and_get_them)
    assert [bool(each["notice"]["text"]) for each in (await console.get("notices"))[1]["notices"]] == [True, True]


async def test_a_disruption_is_ended_and_the_history_says_who_did_what(console):
    await console.post("commands", await approval(console))
    assert (await console.post("disruptions", {"type": "resolved", "disruption_id": "d"}))[1]["state"] == "accepted"
    entries = (await console.get("history"))[1]["entries"]
    [version] = [each["version"] for each in entries if "version" in each]
    assert (version["approved_by"], version["causes"][0]["actor"]) == ("controller", "controller")
    assert [each["command"]["command"]["type"] for each in entries if "command" in each] == ["approve"]


async def test_without_an_answer_it_says_sent_and_without_kafka_it_sends_nothing(console):
    console.desk.outlet = lambda *_: asyncio.sleep(0)
    assert await console.post("commands", {"id": "c", "type": "replan"}) == (202, {"id": "c", "state": "sent"})
    console.desk.outlet = None
    assert (await console.post("disruptions", BREAKDOWN))[0] == 503


@pytest.mark.parametrize(("path", "body"), [("disruptions", BREAKDOWN), ("commands", {"type": "replan"})])
async def test_a_write_that_times_out_returns_its_id_and_is_done_once_if_sent_again_under_it(console, path, body):
    console.fail_next_write()
    status, problem = await console.post(path, body)
    assert (status, problem["id"]) == (503, json.loads(console.sent[0])["id"])
    before = console.board.status.disruptions, dict(console.board.outcomes)
    console.town.see("08:11", "2", 2, "u1").wait("08:12")
    console.catch_up()
    assert (await console.post(path, body | {"id": problem["id"]}))[0] == 200
    assert [each.report for each in console.board.status.disruptions] == [each.report for each in before[0]]
    assert console.board.outcomes == before[1]


async def test_what_is_refused_after_the_request_has_ended_is_listed_for_its_sender(console):
    console.hold_writes()
    _, report = await console.post("disruptions", {"type": "trip_cancelled", "trip_id": "zz"})
    _, command = await console.post("commands", {"type": "lock", "trip_id": "t1"})
    await console.deliver_held_writes()
    console.town.command("08:10", "lock", trip_id="t1", actor="another desk")
    _, problem = await console.post("commands", {"type": "approve", "proposal_id": "none"})
    refused = (await console.get("dead-letters"))[1]["refused"]
    assert [each["message"]["id"] for each in refused] == [report["id"], command["id"], problem["id"]]
    assert "already left" in refused[1]["reason"] and refused[2]["dead_letter"] == problem["dead_letter"]


async def test_receipts_list_the_fields_that_were_ignored(console):
    extra = {"garage_ticket": 7}
    assert (await console.post("disruptions", BREAKDOWN | extra))[1]["ignored_fields"] == ["garage_ticket"]
    assert (await console.get("status"))[1]["disruptions"][0]["ignored_fields"] == ["garage_ticket"]
    trial = {"type": "what_if", "disruptions": [BLOCKAGE | extra], "desk": 2}
    assert (await console.post("commands", trial))[1]["ignored_fields"] == ["desk", "disruptions[0].garage_ticket"]
    status, problem = await console.post("disruptions", BREAKDOWN | {"withdraw": True})
    assert (status, problem["field"]) == (422, "withdraw")
    console.hold_writes()
    for path, body in (("disruptions", BLOCKAGE), ("commands", {"type": "replan"})):
        status, receipt = await console.post(path, body | extra)
        assert (status, receipt["ignored_fields"]) == (202, ["garage_ticket"])


async def test_an_ending_is_not_called_accepted_because_another_disruption_has_gone(console):
    await console.post("disruptions", {"id": "b", **BLOCKAGE})
    await console.post("disruptions", {"id": "d", **BREAKDOWN})

    async def end_the_other(*_):
        console.town.report("08:10", "e", "resolved", disruption_id="b")
        console.catch_up()

    console.desk.outlet = end_the_other
    assert (await console.post("disruptions", {"type": "resolved", "disruption_id": "d"}))[0] == 202


async def test_a_correction_is_not_refused_for_the_report_that_it_corrects(console):
    await console.post("disruptions", {"id": "d", **BREAKDOWN, "vehicle_id": "unseen"})
    console.town.wait("08:12")
    status, receipt = await console.post("disruptions", {"id": "d", **BREAKDOWN})
    assert (status, receipt["state"], len(console.town.refusals)) == (200, "accepted", 1)


async def test_riders_get_the_plan_in_force_and_never_a_proposal(console):
    async def trips():
        status, content = await console.call("GET", "/gtfs-rt/trip-updates.pb?nocache=1")
        assert status == 200
        return {entity.trip_update.trip.trip_id for entity in realtime.FeedMessage.FromString(content).entity}

    approve = await approval(console)
    assert await trips() == set()
    await console.post("commands", approve)
    assert "t1" in await trips()
    assert (await console.call("GET", "/gtfs-rt/alerts.pb?format=json"))[1]["header"]


async def test_a_message_that_can_not_be_read_changes_nothing(console):
    before = await console.get("status")
    console.board.take(Topic.STATUS, b"{")
    assert await console.get("status") == before


async def test_openapi_is_valid_and_every_answer_fits_it(console):
    document = (await console.call("GET", "/openapi.json"))[1]
    openapi_spec_validator.validate(document)

    def check(value, described):
        jsonschema.validate(value, described["content"]["application/json"]["schema"] | document)

    commands = document["paths"]["/api/networks/{network}/commands"]["post"]
    approve = await approval(console)
    what_if = {"id": "what-ifs", "type": "what_if", "disruptions": [{"id": "b", **BLOCKAGE}]}
    for command in (approve, what_if, {"id": "alternatives", "type": "alternatives"}):
        check(command, commands["requestBody"])
        check((await console.post("commands", command))[1], commands["responses"]["200"])
    names = {
        "network": "town",
        "service_date": "2025-06-02",
        "version": "1",
        "kind": "vehicle",
        "id": "2",
        "proposal_id": approve["proposal_id"],
    }
    for endpoint in (each for each in ENDPOINTS if each.method == "GET" and isinstance(each.returns, type)):
        path = endpoint.path.format(**names, command_id="what-ifs" if "what-ifs" in endpoint.path else "alternatives")
        query = "?what_if_id=what-ifs&disruption_id=b" if path == f"{API}/diagram" else ""
        status, answer = await console.call("GET", path + query)
        assert status == 200, (path, answer)
        check(answer, document["paths"][endpoint.path]["get"]["responses"]["200"])


def test_the_manual_lists_every_endpoint():
    listed = set(re.findall(r"`(GET|POST|DELETE) ([^`?]+)", (ROOT / "docs" / "api.md").read_text()))
    assert listed == {(each.method, each.path.replace("/api/networks/{network}/", "")) for each in ENDPOINTS}


async def test_a_refused_revision_of_a_second_report_is_not_called_accepted(console):
    for name in ("d", "e"):
        assert (await console.post("disruptions", {"id": name, **BREAKDOWN}))[1]["state"] == "accepted"
    console.hold_writes()
    slip = {"id": "e", **BREAKDOWN, "occurred_at": "2026-06-02T08:10:00Z"}
    assert (await console.post("disruptions", slip))[1]["state"] == "sent"
