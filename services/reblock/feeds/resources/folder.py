"""The folder of fleet files, and the checks that their rows share."""

from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Generic, TypeVar

from reblock.feeds.archive import read_archive
from reblock.feeds.repairs import Repairs
from reblock.feeds.tables import Row, read_table
from reblock.feeds.tables.decoding import GUESSED_ENCODING

_PLAIN_FILES = (
    "depots.csv",
    "vehicle_types.csv",
    "vehicles.csv",
    "blocks.csv",
    "assignments.csv",
    "allowed_types.csv",
    "empty_running.csv",
)
_TODS_FILES = (
    "vehicles.txt",
    "vehicle_assignments.txt",
    "stops_supplement.txt",
    "trips_supplement.txt",
    "stop_times_supplement.txt",
)
_TODS_COLUMNS = ("vehicle_label", "license_plate")
_SPREADSHEET_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".ods")
_TOTAL_LABELS = ("total", "totals", "grand total")
_MAX_BYTES = 200 * 10**6
_MAX_ROWS = 2_000_000

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")
_Number = TypeVar("_Number", int, float)


class FleetFolder:
    def __init__(self, path: Path, plain: Sequence[str] = _PLAIN_FILES, tods: Sequence[str] = _TODS_FILES) -> None:
        archive = read_archive(path, (*plain, *tods), _MAX_BYTES)
        self.files, self._plain = archive.tables, plain
        self.repairs = Repairs()
        for name in archive.others:
            if name.lower().endswith(_SPREADSHEET_SUFFIXES):
                self.repairs.add(
                    name, "files that are not among the fleet files, ignored", name + suggestion(name, plain)
                )

    def rows(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """A file that is absent has no rows."""
        if name not in self.files:
            return
        file = self.files[name]
        table = read_table(file.content, file.label, required=required, optional=optional, max_rows=_MAX_ROWS)
        if table.encoding == GUESSED_ENCODING:
            self.repairs.add(name, f"files that are not UTF-8, read as {GUESSED_ENCODING}", name)
        for column in table.unknown if name in self._plain else ():
            if column not in _TODS_COLUMNS:
                self.repairs.add(name, "unknown columns, ignored", column + suggestion(column, optional))
        for row in table.rows():
            if row.index == len(table) - 1 and (row.text(required[0]) or "").lower() in _TOTAL_LABELS:
                self.repairs.add(name, "rows of totals, ignored", f"line {row.line}")
            else:
                yield row


class Entries(Generic[_Key, _Value]):
    """Values by key. A key may come twice only with the same value."""

    def __init__(self) -> None:
        self.values: dict[_Key, _Value] = {}
        self.rows: dict[_Key, Row] = {}

    def add(self, row: Row, key: _Key, value: _Value, subject: str) -> None:
        first = self.rows.setdefault(key, row)
        if self.values.setdefault(key, value) != value:
            raise row.fault(f"{subject} is given differently in {Path(first.table.name).name}, line {first.line}")


def reference(row: Row, column: str, known: Mapping[str, object], where: str) -> str | None:
    """The id in this column, which must be blank or known."""
    value = row.text(column)
    if value is not None and value not in known:
        raise row.fault(f"{column} {value!r} is not in {where}{suggestion(value, known) or _lost_zeros(value, known)}")
    return value


def bounded(row: Row, column: str, value: _Number | None, least: float, most: float) -> _Number | None:
    if value is not None and not least <= value <= most:
        raise row.fault(f"{column} {row[column]} is not between {least:,} and {most:,}")
    return value


def suggestion(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name, list(known), n=1, cutoff=0.75)
    return f"; did you mean {close[0]}?" if close else ""


def _lost_zeros(value: str, known: Container[str]) -> str:
    """Spreadsheets drop the zeros that an id starts with."""
    padded = ("0" * zeros + value for zeros in range(1, 8))
    return next((f"; did you mean {name}?" for name in padded if name in known), "")
