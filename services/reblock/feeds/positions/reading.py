"""Reads a file or a message of positions, whose format is told from its content."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zoneinfo import ZoneInfo

from reblock.feeds.positions.faults.packed import MOST_FILE_BYTES, unpacked
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.format import Format
from reblock.feeds.positions.formats import FORMATS
from reblock.model.errors import InputError
from reblock.model.positions import PositionBatch


def read_positions(path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    """Reads a file in any format, packed with gzip or not, as batches in time order.

    Times without an offset are in `timezone`. Raises `InputError`, naming the file, the line and the cause.
    """
    with _naming(path):
        content = unpacked(path.read_bytes(), MOST_FILE_BYTES)
        found = _format_of(path, content)
        if found.read_file is None:
            assert found.decode is not None
            return [found.decode(content)]
    return found.read_file(content, path, timezone)


def decode_positions(topic: str, message: bytes) -> PositionBatch:
    """Reads a message, packed with gzip or not. Raises `InputError`, saying what arrived, if it is in no format."""
    content = unpacked(message)
    *narrower, broadest = (each for each in FORMATS if each.decode and each.topic == topic)
    found = next((each for each in narrower if each.recognises(content)), broadest)
    assert found.decode is not None
    return found.decode(content)


def _format_of(path: Path, content: bytes) -> Format:
    by_name = (each for each in FORMATS if each.suffixes.intersection(path.suffixes))
    by_content = (each for each in FORMATS if each.recognises(content))
    if (found := next(by_name, None) or next(by_content, None)) is None:
        *others, last = (each.title for each in FORMATS)
        raise wrong_content(f"{', '.join(others)} or {last}", content)
    return found


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
