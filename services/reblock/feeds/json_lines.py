"""Reads JSON lines."""

from pathlib import Path

import orjson

from reblock.model.errors import InputError


def json_values(text: str, path: Path) -> list[tuple[int, object]]:
    """A value on each line, or one that is spread over the whole file; each with its line's number."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines and not lines[0][1].rstrip().endswith(("}", "]")):
        lines = [(1, text)]
    values = []
    for number, line in lines:
        try:
            values.append((number, orjson.loads(line.lstrip("\ufeff"))))
        except orjson.JSONDecodeError as error:
            raise InputError(f"{path}, line {number + error.lineno - 1}: not JSON: {error.msg}") from None
    return values
