"""Reads a TOML file that a person has written."""

import tomllib
from pathlib import Path
from typing import Any

from reblock.model.decoding import decode_unicode
from reblock.model.errors import InputError

_MAX_BYTES = 10**7


def read_toml(path: Path) -> dict[str, Any]:
    """Raises `InputError` for a file that can't be read, is too large, or is not TOML."""
    try:
        with path.open("rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path}: over {_MAX_BYTES // 10**6} MB, which is too large for a TOML file")
    try:
        return tomllib.loads(decode_unicode(content, str(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not TOML: {error}") from None
