"""Reads a file of positions, whose format is told from its content."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from zoneinfo import ZoneInfo

from reblock.domain.errors import InputError
from reblock.domain.positions import Position, PositionBatch
from reblock.feeds.json_lines import json_values
from reblock.feeds.positions.avl import avl_positions, is_undated
from reblock.feeds.positions.csv_export import csv_positions
from reblock.feeds.positions.faults.packed import MOST_FILE_BYTES, unpacked
from reblock.feeds.positions.faults.timestamps import NO_TIME
from reblock.feeds.positions.faults.wrong_content import wrong_content
from reblock.feeds.positions.gtfs_realtime import decode_gtfs_realtime
from reblock.feeds.tables.decoding import GUESSED_ENCODING, decode

_PROTOBUF_SUFFIXES = {".pb", ".pbf", ".proto", ".bin"}
# A FeedMessage opens with its header, and that with a version such as "2.0".
_PROTOBUF_START = re.compile(rb"\n.{1,2}\n[\x01-\x08]", re.DOTALL)


def read_positions(path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    """Reads GTFS-Realtime, AVL JSON lines or a CSV export, packed with gzip or not, as batches in time order.

    A GTFS-Realtime file is one batch. The others give one for each second, and the first holds all of the `repairs`.
    Times without an offset are in `timezone`. Raises `InputError`, naming the file, the line and the cause.
    """
    try:
        content = unpacked(path.read_bytes(), MOST_FILE_BYTES)
        if _PROTOBUF_SUFFIXES & set(path.suffixes) or _PROTOBUF_START.match(content):
            return [decode_gtfs_realtime(content)]
        if content.lstrip()[:1] == b"<":
            raise wrong_content("GTFS-Realtime, AVL JSON lines or CSV", content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    repairs: Counter[str] = Counter()
    text, encoding = decode(content, str(path))
    if encoding == GUESSED_ENCODING:
        repairs[f"not UTF-8, so read as {encoding}"] += 1
    if text.lstrip()[:1] in ("{", "["):
        positions = _json_positions(text, path, timezone, repairs)
    else:
        positions = csv_positions(content, str(path), timezone, repairs)
    moment = attrgetter("timestamp")
    batches = [PositionBatch(tuple(together)) for _, together in groupby(sorted(positions, key=moment), moment)]
    return [replace(first, repairs=tuple(repairs.items())) for first in batches[:1]] + batches[1:]


def _json_positions(text: str, path: Path, timezone: ZoneInfo, repairs: Counter[str]) -> list[Position]:
    positions = []
    for line, content in json_values(text, path):
        if is_undated(content):
            repairs[NO_TIME] += 1
            continue
        try:
            positions += avl_positions(content, timezone, repairs)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if repairs[NO_TIME] and not positions:
        raise InputError(f"{path}: no report has a timestamp")
    return positions
