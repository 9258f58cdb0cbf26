"""A feed's files, and the count of what was wrong in them."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from reblock.feeds.archive import read_archive
from reblock.feeds.repairs import Repairs
from reblock.feeds.tables import Table, read_table
from reblock.model.decoding import is_guessed
from reblock.model.errors import InputError
from reblock.model.settings.timetable import TimetableSettings

_REQUIRED = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_OPTIONAL = ("calendar.txt", "calendar_dates.txt", "frequencies.txt", "shapes.txt")
_FEED_INFO, TRANSFERS = "feed_info.txt", "transfers.txt"
_UNVERSIONED = (_FEED_INFO, TRANSFERS)
"""A change in these need not change the timetable."""
_BLANK_BYTES = b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"


class Source:
    """Holds the bytes from the start, so that a feed which is replaced on disk is never half old and half new."""

    def __init__(self, path: Path, settings: TimetableSettings) -> None:
        self.path = path
        self.settings = settings
        self.repairs = Repairs()
        files = read_archive(
            path, (*_REQUIRED, *_OPTIONAL, *_UNVERSIONED), settings.max_unpacked_megabytes * 10**6
        ).tables
        if missing := [name for name in _REQUIRED if name not in files]:
            raise InputError(f"{path}: not a whole GTFS feed: it has no {' or '.join(missing)}")
        self._files = {
            name: file for name, file in files.items() if name in _REQUIRED or file.content.lstrip(_BLANK_BYTES)
        }
        self._digest = hashlib.sha256()
        for name, file in sorted(self._files.items()):
            if name not in _UNVERSIONED:
                self.add_to_version(f"{name} {len(file.content)}\n".encode())
                self.add_to_version(file.content)

    @property
    def version(self) -> str:
        return self._digest.hexdigest()[:16]

    def add_to_version(self, content: bytes) -> None:
        self._digest.update(content)

    def has(self, name: str) -> bool:
        return name in self._files

    def take(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """Reads a table, once, and lets its bytes go. One that the feed lacks has no rows."""
        file = self._files.pop(name, None)
        label, content = (file.label, file.content) if file else (name, ",".join((*required, *optional)).encode())
        table = read_table(content, label, required=required, optional=optional, max_rows=self.settings.max_table_rows)
        if is_guessed(table.encoding):
            self.repairs.add(name, f"files that are not UTF-8, read as {table.encoding}", name)
        return table

    def take_publishers_version(self) -> str | None:
        """No plan rests on it, so a file that can't be read refuses no feed."""
        try:
            table = self.take(_FEED_INFO, ["feed_version"])
        except InputError:
            return None
        return next((row.text("feed_version") for row in table.rows()), None)

    def drop(self, name: str, table: Table, faulty: pl.Series, reason: str) -> Table:
        """The table without its faulty rows, which are counted."""
        if not faulty.any():
            return table
        self.repairs.add(name, f"{reason}, dropped", f"line {table.lines.filter(faulty)[0]}", int(faulty.sum()))
        return table.where(~faulty)

    def drop_repeats(self, name: str, table: Table, column: str) -> Table:
        """Keeps the first row for each id."""
        table = self.drop(name, table, table.text(column).is_null(), f"rows with no {column}")
        return self.drop(name, table, ~table.text(column).is_first_distinct(), f"rows that repeat a {column}")
