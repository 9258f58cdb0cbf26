"""Reads a file of positions, whose format is told from its content."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from zoneinfo import ZoneInfo

import orjson

from reblock.domain.errors import InputError
from reblock.domain.positions import Position, PositionBatch
from reblock.feeds.positions.avl import avl_positions
from reblock.feeds.positions.csv_export import csv_positions
from reblock.feeds.positions.faults.packed import MOST_FILE_BYTES, unpacked
from reblock.feeds.positions.faults.wrong_content import is_text, wrong_content
from reblock.feeds.positions.gtfs_realtime import decode_gtfs_realtime
from reblock.feeds.tables import decode

_PROTOBUF_SUFFIXES = {".pb", ".pbf", ".proto", ".bin"}


def read_positions(path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    """Reads GTFS-Realtime, AVL JSON lines or a CSV export, packed with gzip or not, as batches in time order.

    A GTFS-Realtime file is one batch. The others give one for each second, and the first holds all of the `repairs`.
    Times without an offset are in `timezone`. Raises `InputError`, naming the file, the line and the cause.
    """
    try:
        content = unpacked(path.read_bytes(), MOST_FILE_BYTES)
        # A FeedMessage opens with its header, whose tag is a line feed.
        if _PROTOBUF_SUFFIXES & set(path.suffixes) or (content[:1] == b"\n" == content[2:3] and not is_text(content)):
            return [decode_gtfs_realtime(content)]
        if content.lstrip()[:1] == b"<":
            raise wrong_content("GTFS-Realtime, AVL JSON lines or CSV", content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    repairs: Counter[str] = Counter()
    text, _ = decode(content, str(path))
    if text.lstrip()[:1] in ("{", "["):
        positions = _json_positions(text, path, timezone, repairs)
    else:
        positions = csv_positions(content, str(path), timezone, repairs)
    moment = attrgetter("timestamp")
    batches = [PositionBatch(tuple(together)) for _, together in groupby(sorted(positions, key=moment), moment)]
    return [replace(first, repairs=tuple(repairs.items())) for first in batches[:1]] + batches[1:]


def _json_positions(text: str, path: Path, timezone: ZoneInfo, repairs: Counter[str]) -> list[Position]:
    positions = []
    for line, content in _json_values(text, path):
        try:
            positions += avl_positions(content, timezone, repairs)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return positions


def _json_values(text: str, path: Path) -> list[tuple[int, object]]:
    """A value on each line, or one that is spread over the whole file."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines[0][1].rstrip().endswith(("}", "]")):
        lines = [(1, text)]
    values = []
    for number, line in lines:
        try:
            values.append((number, orjson.loads(line.lstrip("\ufeff"))))
        except orjson.JSONDecodeError as error:
            raise InputError(f"{path}, line {number + error.lineno - 1}: not JSON: {error.msg}") from None
    return values
