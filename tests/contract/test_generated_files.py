"""The generated files are up to date, valid, and true of the code."""

import json
import re
import tomllib

import pytest
import yaml
from jsonschema import Draft202012Validator
from pydantic import ValidationError

from reblock.cli.settings_sources import declared_networks, load_settings
from reblock.contract.__main__ import TARGETS, main
from reblock.contract.asyncapi import CHANNELS
from reblock.contract.permissions import GRANTS
from reblock.contract.settings_page import NetworkTable
from reblock.core.outputs import TOPICS
from reblock.messages.topics import Topic
from reblock.model.errors import InputError
from reblock.model.settings import Settings
from reblock.service.ingest.decode import DECODERS
from tests.kafka import ROOT


def test_no_generated_file_has_drifted(tmp_path):
    main([*TARGETS, "--root", str(tmp_path)])
    fresh = {str(path.relative_to(tmp_path)): path.read_bytes() for path in tmp_path.glob("*/*")}
    kept = {
        str(path.relative_to(ROOT)): path.read_bytes() for path in [*ROOT.glob("schemas/*"), ROOT / "docs/settings.md"]
    }
    drifted = sorted(name for name in fresh.keys() | kept.keys() if fresh.get(name) != kept.get(name))
    assert not drifted, "run: python -m reblock.contract schemas settings"


def test_every_schema_is_valid_and_every_message_has_a_version():
    schemas = {path.name: json.loads(path.read_text()) for path in ROOT.glob("schemas/*.schema.json")}
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    for name, schema in schemas.items():
        members = [schema["$defs"][each["$ref"].rpartition("/")[2]] for each in schema.get("oneOf", ())] or [schema]
        assert all("schema_version" in member["properties"] for member in members), name


@pytest.mark.filterwarnings('ignore:Field name "schema"')
def test_asyncapi_follows_its_specification_and_refers_to_schemas_that_exist():
    from asyncapi3 import AsyncAPI3

    document = yaml.safe_load((ROOT / "schemas" / "asyncapi.yaml").read_text())
    AsyncAPI3.model_validate(document)
    files = re.findall(r'"\$ref": "\./([^"]+)"', json.dumps(document))
    assert len(files) == sum(channel.shape is not None for channel in CHANNELS.values())
    assert all((ROOT / "schemas" / name).is_file() for name in files)
    document["operations"]["send-plans"]["action"] = "publish"
    with pytest.raises(ValidationError):
        AsyncAPI3.model_validate(document)


def test_asyncapi_has_every_topic_that_the_service_reads_from_others_or_writes_for_them():
    actions = dict.fromkeys(DECODERS, "receive") | dict.fromkeys(TOPICS.values(), "send")
    assert {topic: channel.action for topic, channel in CHANNELS.items()} == actions


def test_the_manual_has_every_topic_and_exactly_the_acls():
    page = (ROOT / "docs" / "kafka.md").read_text()
    assert [topic for topic in Topic if f"| `{topic.value}` |" not in page] == []
    rows = [
        (who, grant.operation, grant.resource, ", ".join(f"`{name}{'*' * grant.prefixed}`" for name in grant.names))
        for who, grants in GRANTS.items()
        for grant in grants
    ]
    assert re.findall(r"^\| (\w+) \| (Describe|Read|Write) \| (\S+) \| (.+) \|$", page, re.MULTILINE) == rows


@pytest.mark.parametrize("page", ["settings.md", "kafka.md", "deciding.md", "translating.md"])
def test_the_settings_in_the_manual_load_and_fit_their_schema(page, tmp_path):
    validator = Draft202012Validator(json.loads((ROOT / "schemas" / "settings.schema.json").read_text()))
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        validator.validate(tomllib.loads(block))
        (file := tmp_path / "reblock.toml").write_text(block)
        for network in declared_networks(file, {}) or [None]:
            assert load_settings(file, {}, network=network) != Settings()
    assert not validator.is_valid({"costs": {"reasignment": 1}})


@pytest.mark.parametrize("section", Settings.model_fields)
def test_the_schema_and_the_loader_agree_on_what_a_network_may_set(section, tmp_path):
    (file := tmp_path / "reblock.toml").write_text(f"[networks.town.{section}]\n")
    if section in NetworkTable.model_fields:
        assert load_settings(file, {}, network="town") == Settings()
    else:
        with pytest.raises(InputError, match=f"a network has no {section}"):
            load_settings(file, {}, network="town")
