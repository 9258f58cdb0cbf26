"""Settings from one TOML file, then the environment, then flags: the later source wins."""

import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reblock.feeds.labour_rules import SHIPPED, with_rule_set
from reblock.feeds.toml_files import read_toml
from reblock.model.errors import InputError, describe
from reblock.model.settings import OF_THE_DEPLOYMENT, Settings

_PREFIX = "REBLOCK_"
_SEPARATOR = "__"
_NETWORKS = "networks"
_RULE_SET = "labour.based_on"
FILES = ("feed", "fleet", "runs", "track", "rolling_stock")
_OF_ONE_NETWORK = tuple(name for name in Settings.model_fields if name not in OF_THE_DEPLOYMENT)

_FIELDS = {
    f"{section}.{name}": field for section, table in Settings() for name, field in type(table).model_fields.items()
}


def load_settings(
    file: Path | None,
    environment: Mapping[str, str],
    assignments: Iterable[str] = (),
    flags: Iterable[tuple[str, object]] = (),
    network: str | None = None,
) -> Settings:
    """Raises `InputError` for a setting that is misspelt or out of range, naming where it was given."""
    file, document = _read_file(file, environment)
    own = _network_tables(file, document).get(network or "", {})
    given = _flatten(str(file), {name: table for name, table in document.items() if name != _NETWORKS})
    given += _flatten(f"{file}, [networks.{network}]", {name: own[name] for name in own if name not in FILES})
    given = [(source, name, _beside(file, value) if name == _RULE_SET else value) for source, name, value in given]
    given += _from_environment(environment)
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write it as NAME=VALUE")
        given.append(("--set", name, _parse(name, text)))
    given += [("the command line", name, value) for name, value in flags if value is not None]

    tables: dict[str, dict[str, object]] = {}
    for source, name, value in given:
        if name not in _FIELDS:
            close = get_close_matches(name, _FIELDS, n=1, cutoff=0.5)
            raise InputError(f"{source}: there is no setting {name}" + (f"; did you mean {close[0]}?" if close else ""))
        section, _, key = name.partition(".")
        tables.setdefault(section, {})[key] = value
    try:
        return with_rule_set(Settings.model_validate(tables))
    except ValidationError as error:
        faulty = ".".join(map(str, error.errors()[0]["loc"][:2]))
        source = [source for source, name, _ in given if name.startswith(faulty)][-1]
        raise InputError(f"{source}: {describe(error)}") from None


def declared_networks(file: Path | None, environment: Mapping[str, str]) -> dict[str, dict[str, Path]]:
    """The `FILES` of each `[networks.NAME]` that has a feed. Paths count from the file's folder."""
    file, document = _read_file(file, environment)
    return {
        name: {key: file.parent / table[key] for key in FILES if key in table}
        for name, table in _network_tables(file, document).items()
        if file is not None and "feed" in table
    }


def _beside(file: Path | None, rule_set: Any) -> Any:
    """A path counts from the file's folder."""
    is_path = isinstance(rule_set, str) and rule_set not in SHIPPED and Path(rule_set).suffix
    return str(file.parent / rule_set) if file and is_path else rule_set


def _network_tables(file: Path | None, document: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    networks = document.get(_NETWORKS, {})
    if not isinstance(networks, dict) or not all(isinstance(table, dict) for table in networks.values()):
        raise InputError(f"{file}: write each network as a table, [networks.NAME]")
    for name, table in networks.items():
        if not all(isinstance(table.get(key, ""), str) for key in FILES):
            raise InputError(f"{file}, [networks.{name}]: {', '.join(FILES)} are paths, in quotes")
        for key in table:
            if key not in (*FILES, *_OF_ONE_NETWORK):
                allowed = ", ".join((*FILES, *_OF_ONE_NETWORK))
                raise InputError(f"{file}, [networks.{name}]: a network has no {key}; it may have {allowed}")
    return networks


def _read_file(file: Path | None, environment: Mapping[str, str]) -> tuple[Path | None, dict[str, Any]]:
    if file is None and not environment.get(f"{_PREFIX}CONFIG"):
        return None, {}
    file = file or Path(environment[f"{_PREFIX}CONFIG"])
    document = read_toml(file)
    if document.pop("schema_version", 1) != 1:
        raise InputError(f"{file}: schema_version must be 1, the only one that this release reads")
    return file, document


def _flatten(source: str, document: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    given = []
    for section, table in document.items():
        if isinstance(table, dict) and (table or section in Settings.model_fields):
            given += [(source, f"{section}.{key}", value) for key, value in table.items()]
        else:
            given.append((source, section, table))
    return given


def _from_environment(environment: Mapping[str, str]) -> list[tuple[str, str, Any]]:
    # Without the double underscore a variable is someone else's: Kubernetes sets REBLOCK_SERVICE_HOST, for one.
    spelt_flat = {name.replace(".", "_"): name for name in _FIELDS}
    given = []
    for variable, text in sorted(environment.items()):
        name = variable.removeprefix(_PREFIX).lower()
        if variable.startswith(_PREFIX) and _SEPARATOR in name:
            name = name.replace(_SEPARATOR, ".", 1)
            given.append((variable, name, _parse(name, text)))
        elif variable.startswith(_PREFIX) and name in spelt_flat and not name.startswith("service_"):
            right = _PREFIX + spelt_flat[name].replace(".", _SEPARATOR).upper()
            raise InputError(f"{variable}: there is no such setting; did you mean {right}?")
    return given


def _parse(name: str, text: str) -> object:
    """Tables and lists are written as in TOML. The models convert everything else from text."""
    if text[:1] in ("{", "[") and name in _FIELDS and _FIELDS[name].annotation is not str:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            pass
    return text
