"""What a format of positions declares. Each module in `formats/` has one, named `FORMAT`, and is found by itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from reblock.model.positions import PositionBatch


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
