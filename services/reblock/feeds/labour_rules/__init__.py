"""Labour rule sets. Each is a TOML file of `labour` settings: one of those in this folder, or an operator's own."""

from pathlib import Path

from pydantic import ValidationError

from reblock.feeds.toml_files import read_toml
from reblock.model.errors import InputError, describe, suggestion
from reblock.model.settings import Settings
from reblock.model.settings.labour import NO_RULES, LabourSettings

SHIPPED = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def with_rule_set(settings: Settings) -> Settings:
    """Reads the set that `labour.based_on` names, and lays the other `labour` settings over it."""
    if (name := settings.labour.based_on) is None:
        return settings
    return settings.model_copy(update={"labour": settings.labour.over(read_rule_set(name))})


def read_rule_set(name: str) -> LabourSettings:
    """Takes a shipped set's name, or a file's path. Raises `InputError`."""
    path = SHIPPED.get(name, Path(name))
    if not path.suffix and not path.exists():
        raise InputError(f"there is no labour rule set {_unknown(name)}, or give a file of your own")
    if not (values := read_toml(path)):
        raise InputError(f"{path}: it is empty, so it would leave drivers with no rules")
    try:
        own = LabourSettings.model_validate({"name": path.stem, **values})
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    if own.based_on is not None and own.based_on not in SHIPPED:
        raise InputError(f"{path}: based_on: there is no shipped rule set {_unknown(own.based_on)}")
    if own.name in SHIPPED and path != SHIPPED[own.name]:
        raise InputError(f"{path}: {own.name} is the name of a shipped rule set; give this one a `name` of its own")
    return own.over(NO_RULES if own.based_on is None else read_rule_set(own.based_on))


def _unknown(name: str) -> str:
    return f"{name!r}{suggestion(name, SHIPPED)} (choose from {', '.join(SHIPPED)})"
