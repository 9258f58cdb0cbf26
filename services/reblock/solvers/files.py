"""Reads a problem file."""

import gzip
import zlib
from pathlib import Path

import orjson
from pydantic import TypeAdapter, ValidationError

from reblock.model.decoding import decode_unicode
from reblock.model.errors import InputError, describe
from reblock.solvers.families import Problem

MAX_PROBLEM_BYTES = 512 * 2**20
_PROBLEMS = TypeAdapter[Problem](Problem)


def read_problem(path: Path) -> Problem:
    """JSON, plain or gzipped whatever its name. Raises `InputError` with the place and cause of a fault."""
    try:
        with path.open("rb") as file:
            content = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(
                MAX_PROBLEM_BYTES + 1
            )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_PROBLEM_BYTES:
        raise InputError(f"{path}: it holds more than {MAX_PROBLEM_BYTES // 2**20} MiB, the limit for a problem")
    try:
        document = orjson.loads(decode_unicode(content, str(path)))
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}: not JSON: {error}") from None
    return parse_problem(document, str(path))


def parse_problem(document: object, source: str) -> Problem:
    try:
        return _PROBLEMS.validate_python(document)
    except ValidationError as error:
        raise InputError(f"{source}: {describe(error, within=1)}") from None
