"""What a format of positions declares. Each module in `formats/` has one, named `FORMAT`, and is found by itself."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from zoneinfo import ZoneInfo

from reblock.domain.positions import Position, PositionBatch


@dataclass(frozen=True, slots=True)
class Format:
    """Its functions get content that is not packed. They raise `InputError` for what they can't read."""

    name: str
    """As `reblock bridge --format` takes it."""
    title: str
    recognises: Callable[[bytes], bool]
    decode: Callable[[bytes], PositionBatch] | None = None
    """Reads one message. Without it, the format comes in files only."""
    topic: str = "positions.avl"
    """Where its messages arrive. Formats that share a topic are told apart by `recognises`."""
    read_file: Callable[[bytes, Path, ZoneInfo], list[PositionBatch]] | None = None
    """Needed unless a file is just one message. Its errors name the file, and the zone is that of bare times."""
    suffixes: frozenset[str] = frozenset()
    """A file with one of these is in this format, whatever it holds."""
    breadth: int = 0
    """Those that recognise more are asked later, so that a new kind of JSON comes before JSON in general."""


def by_second(positions: Iterable[Position], repairs: Counter[str]) -> list[PositionBatch]:
    """A file's reports in time order. The first batch holds all of the repairs."""
    moment = attrgetter("timestamp")
    batches = [PositionBatch(tuple(together)) for _, together in groupby(sorted(positions, key=moment), moment)]
    return [replace(first, repairs=tuple(repairs.items())) for first in batches[:1]] + batches[1:]
