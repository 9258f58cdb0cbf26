"""The settings file as a model, and its page of the manual."""

import json
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field, create_model

from reblock.model.settings import OF_THE_DEPLOYMENT, Settings
from reblock.model.settings.base import Section

_OF_ONE_NETWORK: dict[str, Any] = {
    name: (field.annotation, field) for name, field in Settings.model_fields.items() if name not in OF_THE_DEPLOYMENT
}

NetworkTable = create_model(
    "NetworkTable",
    __base__=Section,
    __doc__="One network's files, and the settings in which it differs.",
    feed=(str | None, Field(default=None, description="A GTFS zip or folder, counted from this file's folder.")),
    fleet=(str | None, Field(default=None, description="A folder of vehicles, depots and empty running times.")),
    runs=(str | None, Field(default=None, description="A folder of drivers' runs, as TODS files.")),
    track=(str | None, Field(default=None, description="A TOML file of turning points, detours and relief points.")),
    rolling_stock=(str | None, Field(default=None, description="A folder of train units and their compositions.")),
    **_OF_ONE_NETWORK,
)


class SettingsFile(Settings):
    """The TOML file that `--config` names."""

    schema_version: Literal[1] = 1
    networks: dict[str, NetworkTable] = Field(default_factory=dict)


_HEAD = f"""\
# Settings

<!-- Written by `python -m reblock.contract settings`, from the models in services/reblock/model/settings. -->

Every command takes its settings from these sources. A later one wins.

| source | example |
| --- | --- |
| The defaults below | |
| One TOML file, named by `--config FILE` or `REBLOCK_CONFIG` | `reassignment = 50` under `[costs]` |
| That file's `[networks.NAME]` table, for that network | `costs.reassignment = 50` |
| The environment: `REBLOCK_`, the table, two underscores and the name | `REBLOCK_COSTS__REASSIGNMENT=50` |
| `--set NAME=VALUE`, which may be repeated | `--set costs.reassignment=50` |
| A command's own flags | `--kafka`, `--time-limit` |

A misspelt name or a value out of range is an error that says where it was given. In the environment and after `--set`,
write a table as in TOML: `--set 'costs.route_weights={{"10" = 2}}'`. An editor can check the file against
[its schema](../schemas/settings.schema.json).

## Several networks

With no FEED, `reblock serve` serves each `[networks.NAME]` table that has a `feed`. NAME is the key of its Kafka
messages, and paths to its files count from the file's folder. A network may set anything but
{", ".join(f"`[{name}]`" for name in OF_THE_DEPLOYMENT)} for itself.

```toml
[kafka]
bootstrap_servers = "kafka-1:9092,kafka-2:9092"
partitions = 4

[networks.city]
feed = "city/gtfs.zip"
fleet = "city/fleet"

[networks.county]
feed = "county/gtfs.zip"
rules.max_delay_seconds = 1200
```
"""

_KINDS = {"integer": "whole number", "number": "number", "string": "text", "object": "table", "array": "list"}
_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to", "exclusiveMaximum": "below"}


def settings_page() -> str:
    return _HEAD + "".join(f"{line}\n" for name, section in Settings() for line in _section(name, section))


def _section(name: str, defaults: Section) -> Iterator[str]:
    schema = type(defaults).model_json_schema()
    yield from ("", f"## `[{name}]`", "", schema["description"], "")
    yield from ("| name | default | values | meaning |", "| --- | --- | --- | --- |")
    for key, default in defaults:
        field = schema["properties"][key]
        shown = "unset" if default is None else f"`{_as_toml(default)}`"
        meaning = " ".join(field["description"].split()).replace("|", r"\|")
        yield f"| `{key}` | {shown} | {_values(field, schema.get('$defs', {}))} | {meaning} |"


def _as_toml(value: object) -> str:
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)


def _values(field: dict[str, Any], definitions: dict[str, Any]) -> str:
    if "$ref" in field:
        return _values(definitions[field["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in field:
        return ", or ".join(_values(each, definitions) for each in field["anyOf"] if each.get("type") != "null")
    if "enum" in field or "const" in field or field["type"] == "boolean":
        choices = field.get("enum") or ([field["const"]] if "const" in field else ["true", "false"])
        return ", ".join(f"`{choice}`" for choice in choices)
    bounds = [f"{word} {field[bound]:,.15g}" for bound, word in _BOUNDS.items() if bound in field]
    kind = {"path": "path", "password": "secret"}.get(field.get("format", ""), _KINDS[field["type"]])
    return " ".join([kind, *bounds])
