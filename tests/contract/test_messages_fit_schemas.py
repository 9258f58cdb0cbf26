"""What the service really writes, and what the manual shows, fit the published schemas."""

import json
import re
import tomllib
from functools import cache
from itertools import islice

import pytest
from jsonschema import Draft202012Validator

from reblock.cli.main import main
from reblock.contract.asyncapi import CHANNELS
from reblock.core.events import Refused, Source
from reblock.core.outputs import TOPICS
from reblock.messages.topics import Topic
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.service.bridge.drafts import KINDS
from reblock.service.ingest.decode import decode
from reblock.simulation.morning import Morning
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.core.desk import Desk
from tests.kafka import ROOT
from tests.outlook.test_staffed_part import ANN, BOB, town_with
from tests.solvers.vehicles.random_problems import random_problem

# The fields by which a documented message is known. The first that fits wins.
SIGNS = {
    "crew-notice": {"notice_id"},
    "dead-letter": {"value_base64"},
    "alternatives": {"alternatives", "network"},
    "plan": {"version", "trips"},
    "metric-record": {"kind", "network"},
    "fleet-state": {"as_of", "vehicles"},
    "vehicle-problem": {"travel_seconds"},
    "vehicle-solution": {"routes", "cancelled"},
    "command-outcome": {"command", "outcome"},
    "disruption": {"id", "type", "occurred_at"},
    "command": {"actor"},
    "avl-report": {"vehicle_id", "timestamp"},
    "assignment": {"vehicle_id", "type"},
}


@cache
def validator(shape):
    return Draft202012Validator(json.loads((ROOT / "schemas" / f"{shape}.schema.json").read_text()))


def json_values(text):
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        yield value
        text = text[end:]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    write_sample_city(folder := tmp_path_factory.mktemp("city"))
    return folder


@pytest.mark.long_solve
def test_a_mornings_messages_fit(city, tmp_path):
    settings = Settings.model_validate({"solver": {"improve_seconds": 0, "alternatives_seconds": 0.5}})
    morning = Morning(load_network("alderwick", city, city / "fleet", settings), SAMPLE_DATE)
    moments = list(islice(morning, 22))
    outputs = [output for moment in moments for output in moment.outputs]
    outputs += morning.service.send(Topic.COMMANDS, b'{"id": "c", "type": "alternatives", "actor": "desk"}')
    outputs += morning.service.send(Topic.DISRUPTIONS, b"\xff")
    town = Desk(tmp_path, deciding={"mode": "approve"}).report("08:12", "d", "breakdown", block_id="1")
    trial = {"id": "e", "type": "breakdown", "occurred_at": town.instant("08:12"), "block_id": "2"}
    outputs += town.command("08:12", "what_if", disruptions=[trial]).approve("08:12").outputs
    (tmp_path / "staffed").mkdir()
    outputs += town_with(tmp_path / "staffed", ANN, BOB).wait("07:00").wait("12:00").outputs
    newest_first = {type(output): [] for output in outputs}
    for output in reversed(outputs):
        newest_first[type(output)].append(output)
    assert newest_first.keys() == TOPICS.keys()
    for kind, written in newest_first.items():
        for output in written[:8] if CHANNELS[TOPICS[kind]].shape else ():
            message = json.loads(output.to_json())
            validator(CHANNELS[TOPICS[kind]].shape).validate(message)
            assert not validator(CHANNELS[TOPICS[kind]].shape).is_valid(message | {"schema_version": 2})
    [mishap] = [moment.mishap for moment in moments if moment.mishap]
    validator("disruption").validate(json.loads(mishap.message))
    validator("avl-report").validate(json.loads(next(iter(morning.fleet.positions(moments[-1].now + 30))).to_json()))


@pytest.mark.long_solve
def test_what_the_commands_print_fits(city, tmp_path, capsys):
    (problem := tmp_path / "problem.json").write_bytes(random_problem(1).to_json())
    validator("vehicle-problem").validate(json.loads(problem.read_text()))
    commands = {
        "feed-summary": ["inspect", city, "--date", SAMPLE_DATE],
        "vehicle-solution": ["solve", problem],
        "solved-alternatives": ["solve", problem, "--alternatives"],
        "sample-city": ["sample-city", city],
        "topic-listing": ["topics"],
        "acl-listing": ["topics", "--acls"],
        "disruption": ["send", "delay", "block_id=7", "delay_seconds=60", "--dry-run"],
    }
    for shape, words in commands.items():
        assert main([*map(str, words), "--json"]) == 0
        validator(shape).validate(json.loads(capsys.readouterr().out))
    validator("track").validate(tomllib.loads((city / "track.toml").read_text()))


def test_the_example_messages_cover_every_type_and_ingest_takes_them():
    types = set()
    for topic, channel in CHANNELS.items():
        if channel.action == "receive" and channel.shape:
            for line in (ROOT / "examples" / "messages" / f"{channel.shape}.jsonl").read_bytes().splitlines():
                validator(channel.shape).validate(json.loads(line))
                [event] = decode(topic, None, line, Source(topic=topic, offset=0), ["town"])[1]
                assert not isinstance(event, Refused), event.reason
                types.add(json.loads(line).get("type"))
    assert types == {*KINDS, None}


def test_the_messages_in_the_manual_fit():
    checked = 0
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for block in re.findall(r"```jsonl?\n(.*?)```", page.read_text(), re.DOTALL):
            for message in (value for value in json_values(block) if isinstance(value, dict)):
                if shape := next((shape for shape, signs in SIGNS.items() if signs <= message.keys()), None):
                    assert [error.message for error in validator(shape).iter_errors(message)] == [], page.name
                    checked += 1
    assert checked
