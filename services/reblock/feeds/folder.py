"""A folder of an operator's own tables, and the count of what was ignored in it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from reblock.feeds.archive import read_archive
from reblock.feeds.repairs import Repairs
from reblock.feeds.tables import Row, read_table
from reblock.feeds.tables.writing import ESCAPED_FORMULA
from reblock.model.decoding import is_guessed
from reblock.model.errors import suggestion

_TODS_COLUMNS = ("vehicle_label", "license_plate")
_SPREADSHEET_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".ods")
_TOTAL_LABELS = ("total", "totals", "grand total")
_MAX_BYTES = 200 * 10**6
_MAX_ROWS = 2_000_000


class TableFolder:
    def __init__(self, path: Path, plain: Sequence[str], tods: Sequence[str] = ()) -> None:
        """The names of the files to read. Those of TODS may have any further columns."""
        archive = read_archive(path, (*plain, *tods), _MAX_BYTES)
        self.files, self._plain = archive.tables, plain
        self.repairs = Repairs()
        for name in archive.others:
            if name.lower().endswith(_SPREADSHEET_SUFFIXES):
                self.repairs.add(name, "files with an unknown name, ignored", name + suggestion(name, plain))

    def rows(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """A file that is absent has no rows."""
        if name not in self.files:
            return
        file = self.files[name]
        table = read_table(file.content, file.label, required=required, optional=optional, max_rows=_MAX_ROWS)
        if is_guessed(table.encoding):
            self.repairs.add(name, f"files that are not UTF-8, read as {table.encoding}", name)
        for column in table.unknown if name in self._plain else ():
            if column not in _TODS_COLUMNS:
                self.repairs.add(name, "unknown columns, ignored", column + suggestion(column, optional))
        if name in self._plain:
            table = replace(table, frame=table.frame.select(pl.all().str.replace(ESCAPED_FORMULA, "$1")))
        for row in table.rows():
            if row.index == len(table) - 1 and (row.text(required[0]) or "").lower() in _TOTAL_LABELS:
                self.repairs.add(name, "rows of totals, ignored", f"line {row.line}")
            else:
                yield row
