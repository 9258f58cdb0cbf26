"""Why a driver is absent is for controllers alone, and so is who the drivers are."""

import json
import logging
import re
from base64 import b64decode
from collections import defaultdict

import pytest
from pydantic import TypeAdapter

from reblock.core.events import Resumed
from reblock.core.outputs import TOPICS, value_of
from reblock.core.snapshot import Snapshot, decode
from reblock.messages.metrics import DeadLetter
from reblock.messages.topics import Topic
from reblock.outlook.runs.exporting import export_plan
from reblock.service.console.api.endpoints import NETWORK, STAFF
from reblock.service.console.site import ENDPOINTS
from reblock.service.coordinator.observer import Observer
from tests.compatibility import stored
from tests.kafka import ROOT
from tests.outlook.test_staffed_part import ANN, BOB, SAM, town_with
from tests.run_files import write_runs
from tests.service.console.served import OWN_CLOCK, TOKENS, served

SECRET = "failed (twice) a breath test"
# Three are on the roster, one signs on in the day, and the last is on no run.
DRIVERS = ANN_ID, BOB_ID, SAM_ID, RELIEF_ID, STRANGER_ID = "E7701", "E7702", "E7703", "E7704", "E7705"
PRIVATE = re.compile("|".join(["breath", *DRIVERS]))


def staffed_town(folder):
    (tokens := folder / "tokens.csv").write_text(
        "name,role,token,work\n"
        f"Desk 1,controller,{TOKENS['controller']},\n"
        f"Press office,viewer,{TOKENS['viewer']},\n"
        f"{SAM_ID},driver,{TOKENS['driver']},\n"
        f"{RELIEF_ID},driver,{TOKENS['other driver']},\n"
    )
    console = {"tokens_file": tokens, "answer_seconds": 0.05}
    rows = (f"20250602,daily,{run},{driver}\n" for run, driver in zip(("ann", "bob", "sam"), DRIVERS, strict=False))
    write_runs(folder / "runs", employee_run_dates="date,service_id,run_id,employee_id\n" + "".join(rows))
    return town_with(folder, ANN, BOB, SAM, deciding={"mode": "approve"}, console=console, service=OWN_CLOCK["service"])


def eventful_morning(folder):
    """Every kind of message that can hold a reason or a driver's id does so."""
    town, absent = staffed_town(folder), {"type": "driver_absent", "reason": SECRET}

    def approve():
        town.command("07:00", "approve", proposal_id=town.service.state.pending.id, actor="Desk 1")

    def what_if(name, **fields):
        trial = {"id": f"{name}-1", "occurred_at": town.instant("07:00"), "reason": SECRET, **fields}
        town.command("07:00", "what_if", id=name, disruptions=[trial])

    town.report("07:00", f"off_{ANN_ID}", "driver_absent", driver_id=ANN_ID, reason=SECRET, actor=ANN_ID)
    approve()
    for sent in list(town.service.state.notices.values()):
        town.command("07:00", "acknowledge", id=f"ack-{sent.driver_id}", notice_id=sent.notice_id, actor=sent.driver_id)
    town.send("assignments", {"driver_id": RELIEF_ID, "run_id": "ann"})
    what_if("tried", **absent, run_id="bob", driver_id=BOB_ID)
    what_if("refused", **absent, driver_id=STRANGER_ID)
    what_if("ended", type="resolved", disruption_id=f"off_{ANN_ID}")
    town.report("07:00", "unknown", "driver_absent", driver_id=STRANGER_ID, reason=SECRET, actor="Press office")
    town.report("07:00", "early", "resolved", disruption_id=f"off_{BOB_ID}", reason=SECRET)
    town.report("07:00", "mistake", "driver_absent", run_id="bob", reason=SECRET)
    town.command("07:00", "reject", proposal_id=town.service.state.pending.id, reason=f"{BOB_ID} has turned up")
    town.report("07:00", "mistake", "driver_absent", run_id="bob", reason=SECRET, withdrawn=True)
    town.report("07:00", "off", "trip_cancelled", trip_id="u3", reason=f"{BOB_ID} goes to a course", actor=BOB_ID)
    stretch = {"from_stop_id": "B", "to_stop_id": "C", "ends_at": town.instant("08:20")}
    town.report("07:00", "closed", "blockage", occurred="08:00", reported_at=town.instant("07:00"), **stretch)
    return town.command("07:00", "alternatives", id="offer")


def every_address(board):
    """By endpoint. One with a parameter that is not known here fails the test, so none can be left out."""
    values = {
        "network": ["town"],
        "service_date": ["2025-06-02"],
        "version": list(board.plans),
        "proposal_id": list(board.proposals),
        "command_id": list(board.outcomes),
        "kind}/{id": ["vehicle/1", "vehicle/2", "run/ann", "run/sam", *(f"driver/{each}" for each in DRIVERS)],
    }
    plans = [
        "",
        *(f"version={each}" for each in board.plans),
        *(f"proposal_id={each}" for each in board.proposals),
        *(f"what_if_id={each}" for each in board.what_ifs),
        *(f"alternatives_id={name}&name={each.alternatives[0].name}" for name, each in board.alternatives.items()),
    ]
    queries = {
        "timeline": [f"{each}&against=timetable" for each in plans],
        "diagram": [f"{each}&disruption_id=closed" for each in plans],
        "alerts.pb": ["", "format=json"],
    }
    for endpoint in (each for each in ENDPOINTS if each.method == "GET"):
        paths = [endpoint.path]
        for name, known in values.items():
            paths = {path.replace(f"{{{name}}}", str(each)) for path in paths for each in known}
        assert not any("{" in path for path in paths)
        yield endpoint, [f"{path}?{query}" for path in paths for query in queries.get(path.split("/")[-1], [""])]


async def all_that_is_read(console, who):
    """The answers by endpoint, refusals included, and the endpoints that answered 200."""
    answers, reached = defaultdict(str), set()
    for endpoint, addresses in every_address(console.board):
        for address in addresses:
            async with console.session.get(address, headers={"Authorization": f"Bearer {TOKENS[who]}"}) as response:
                # This ends a stream, which has sent each of its documents by now.
                console.desk.close()
                answers[endpoint.path] += (await response.read()).decode(errors="replace")
                console.desk.is_closing = False
            reached |= {endpoint.path} if response.status == 200 else set()
    return answers, reached


@pytest.mark.parametrize(
    ("who", "allowed"),
    [("controller", {"breath", *DRIVERS}), ("viewer", set()), ("driver", {SAM_ID}), ("other driver", {RELIEF_ID})],
)
async def test_each_role_reads_only_what_it_may_at_every_endpoint(tmp_path, who, allowed):
    async with served(eventful_morning(tmp_path)) as console:
        answers, reached = await all_that_is_read(console, who)
        for sent in console.board.status.notices:
            answer = await console.post("commands", {"type": "acknowledge", "notice_id": sent.notice_id}, who=who)
            answers["commands"] += json.dumps(answer)
    assert {(path, found) for path, text in answers.items() for found in set(PRIVATE.findall(text)) - allowed} == set()
    assert set(PRIVATE.findall("".join(answers.values()))) == allowed
    assert "event: work" in answers[f"{NETWORK}/work/{{kind}}/{{id}}/events"]
    if "driver" not in who:
        assert "event: status" in answers[f"{NETWORK}/events"]
        assert reached == {each.path for each in ENDPOINTS if each.method == "GET" and who in (each.roles or STAFF)}


async def test_a_viewer_still_gets_whole_documents_with_runs_controllers_and_other_reasons(tmp_path):
    async with served(eventful_morning(tmp_path)) as console:
        for endpoint, addresses in every_address(console.board):
            for address in addresses if isinstance(endpoint.returns, type) else ():
                status, answer = await console.call("GET", address, who="viewer")
                assert status != 200 or TypeAdapter(endpoint.returns).validate_python(answer)
        plan, status = [(await console.get(path, who="viewer"))[1] for path in ("plans/1", "status")]
        assert (await console.get(f"work/driver/{SAM_ID}", who="viewer"))[0] == 403
    assert plan["approved_by"] == "Desk 1"
    assert plan["trips"][0]["reason"] == "Run sam drives it, since the driver of run ann is absent."
    assert {each["report"].get("reason") for each in status["disruptions"]} == {None, "withheld goes to a course"}


async def test_a_drivers_number_is_not_mistaken_for_a_vehicles(tmp_path):
    town = staffed_town(tmp_path).wait("09:12").send("assignments", {"driver_id": "1", "run_id": "ann"})
    town.report("09:12", "d-1", "breakdown", block_id="1", reason="driver 1 hit the kerb at bay 11")
    async with served(town) as console:
        _, proposal = await console.get(f"proposals/{console.board.status.pending_proposal_id}", who="viewer")
    assert proposal["trips"][0]["reason"] == "Vehicle 1 has broken down (driver withheld hit the kerb at bay 11)."
    assert proposal["disruptions"] == ["d-1"]


async def test_free_text_is_withheld_until_the_console_has_the_roster(tmp_path):
    async with served(eventful_morning(tmp_path)) as console:
        console.board.network, console.board.driver_ids = None, set()
        assert not PRIVATE.search(json.dumps(await console.get("status", who="viewer")))


def test_the_reason_is_only_on_the_topics_that_the_manual_names_and_in_no_log_or_export(tmp_path, caplog):
    town = eventful_morning(tmp_path)
    holding = {
        TOPICS[type(each)].value
        for each in town.outputs
        if b"breath" in (b64decode(each.value_base64) if isinstance(each, DeadLetter) else value_of(each))
    }
    assert holding == {"status", "command-outcomes", "dead-letters"}
    assert {TOPICS[type(each)] for each in town.outputs} == set(TOPICS.values())
    row = re.search(r"^\| an absence's `reason` \|.*", (ROOT / "docs" / "api.md").read_text(), re.MULTILINE)[0]
    assert set(re.findall("`(.+?)`", row)) & set(TOPICS.values()) == holding

    with caplog.at_level(logging.DEBUG):
        observer = Observer(["town"], 0)
        observer.published([("town", each) for each in town.outputs])
    export_plan(town.plan, town.network, tmp_path / "export", town.plan.runs)
    exported = "".join(path.read_text() for path in (tmp_path / "export").iterdir())
    assert "dead letter" in caplog.text and "breath" not in caplog.text + exported


async def test_a_plan_that_an_earlier_release_published_is_served_without_the_reason(tmp_path):
    town = eventful_morning(tmp_path)
    async with served(town) as console:
        for output in town.outputs:
            if (topic := TOPICS[type(output)]) in (Topic.PLANS, Topic.PROPOSALS, Topic.ALTERNATIVES, Topic.WHAT_IFS):
                console.board.take(topic, value_of(output).replace(b"is absent", f"is absent ({SECRET})".encode()))
        answers, _ = await all_that_is_read(console, "viewer")
    assert [path for path, text in answers.items() if PRIVATE.search(text)] == []


def test_a_reason_in_the_state_that_an_earlier_release_stored_is_not_published_again(tmp_path):
    content = (stored.FOLDER / "format_1" / "drivers.json").read_text().replace("is absent", f"is absent ({SECRET})")
    town = stored.NETWORKS["drivers"](tmp_path)
    town.service.state = decode(Snapshot, content.encode()).networks["town"].state
    town.service.apply(Resumed())
    stored.approve(town, "09:01").command("09:01", "alternatives").command("09:01", "replan")
    published = b"".join(value_of(each) for each in town.outputs)
    assert b"is absent" in published and b"breath" not in published
