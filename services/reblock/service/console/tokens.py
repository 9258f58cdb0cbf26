"""Who may use the console: identities, and the file that gives each a token."""

import logging
import re
from hashlib import sha256
from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import Field

from reblock.feeds.tables import Row, read_table
from reblock.model.decoding import is_guessed
from reblock.model.documents import Id, Model
from reblock.model.errors import InputError
from reblock.model.settings.console import Role

_log = logging.getLogger(__name__)

WorkKind = Literal["vehicle", "run", "driver"]

LONGEST_NAME = 200
_SHORTEST_TOKEN = 16
_DIGEST = "sha256:"


class Worker(Model):
    """Whose work is meant: a vehicle's, a run's or a driver's."""

    kind: WorkKind
    id: Id

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `run:R12`. Raises `ValueError`."""
        kind, _, name = (part.strip() for part in text.partition(":"))
        if kind.lower() not in get_args(WorkKind) or not 0 < len(name) <= LONGEST_NAME:
            raise ValueError(f"{text[:80]!r} is not written as vehicle:ID, run:ID or driver:ID")
        return cls.model_validate({"kind": kind.lower(), "id": name})


class Identity(Model):
    name: str = Field(description="It stands in the history beside all that they do.")
    role: Role
    work: Worker | None = Field(default=None, description="A driver's own.")
    network: str | None = Field(default=None, description="The only one that they may use, if not all.")


class Tokens:
    """Follows its file, so that a token is given or taken back without a restart."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError`."""
        self._path, self._seen = path, _fingerprint(path)
        self._holders = read_tokens(path)

    def holder(self, token: str) -> Identity | None:
        if (current := _fingerprint(self._path)) != self._seen:
            self._seen = current
            try:
                self._holders = read_tokens(self._path)
            except InputError as error:
                _log.error("keeping the old tokens: %s", error)
        # The time of a look-up by digest tells nothing of any token.
        return self._holders.get(_digest(token))


def read_tokens(path: Path) -> dict[str, Identity]:
    """By the digest of each token. No message quotes one."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    holders: dict[str, Identity] = {}
    table = read_table(content, str(path), required=["name", "role", "token"], optional=["work", "network"])
    if is_guessed(table.encoding):
        raise InputError(f"{path}: save it as UTF-8, since its names could be read in more than one way")
    # A misspelt `network` would give its holders every network.
    if table.unknown:
        raise InputError(f"{path}, line 1: the only columns are name, role, token, work and network")
    for row in table.rows():
        if (digest := _stored_digest(row)) in holders:
            raise row.fault(f"this token is also that of {holders[digest].name}")
        holders[digest] = _identity(row)
    return holders


def _identity(row: Row) -> Identity:
    name, role = row["name"], row["role"].lower()
    if role not in get_args(Role):
        raise row.fault(f"role must be one of {', '.join(get_args(Role))}")
    if len(name) > LONGEST_NAME:
        raise row.fault(f"name has more than {LONGEST_NAME} characters")
    try:
        work = Worker.parse(row.text("work") or f"driver:{name}") if role == "driver" else None
    except ValueError:
        raise row.fault("work must be written as vehicle:ID, run:ID or driver:ID") from None
    return Identity.model_validate({"name": name, "role": role, "work": work, "network": row.text("network")})


def _stored_digest(row: Row) -> str:
    token = row["token"]
    if token.startswith(_DIGEST):
        if not re.fullmatch(r"[0-9a-fA-F]{64}", digest := token.removeprefix(_DIGEST)):
            raise row.fault(f"{_DIGEST} must be followed by 64 hexadecimal digits")
        return digest.lower()
    if len(token) < _SHORTEST_TOKEN or not re.fullmatch(r"[\w.~+/=-]+", token, re.ASCII):
        raise row.fault(f"a token needs at least {_SHORTEST_TOKEN} characters, all letters, digits or .~+/=_-")
    return _digest(token)


def _digest(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()


def _fingerprint(path: Path) -> tuple[int, int, int] | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_mtime_ns, stat.st_size
