"""Writes CSV tables, and minds the cells that a spreadsheet would take for formulas."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from reblock.model.errors import InputError

Cells = Mapping[str, object]
Tables = dict[str, list[Cells]]
"""Rows by file name. A cell that a row lacks is blank."""

_FORMULA = re.compile(r"\s*[=+@-]")
_MORE_THAN_A_NUMBER = re.compile(rf"(?!-[0-9]+\Z){_FORMULA.pattern}")
ESCAPED_FORMULA = r"^'('*\s*[=+@-])"
"""The readers of reblock's own tables take this apostrophe off again."""


def write_tables(folder: Path, tables: Tables) -> None:
    """Writes reblock's own tables, in which an apostrophe keeps text such as `=1+1` from being a formula."""
    for name, rows in tables.items():
        _write(folder / name, [{column: _escaped(cell) for column, cell in row.items()} for row in rows])


def csv_text(columns: Sequence[str], rows: Iterable[Cells]) -> str:
    """Gives a table for others to open, which has its header even with no rows.

    An apostrophe keeps text from being a formula. An id such as `-12` is only a number, so it stays as it is.
    """
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    for row in rows:
        formulas = (name for name, cell in row.items() if isinstance(cell, str) and _MORE_THAN_A_NUMBER.match(cell))
        writer.writerow({**row, **{name: f"'{row[name]}" for name in formulas}})
    return text.getvalue()


def write_standard_tables(folder: Path, tables: Tables) -> list[str]:
    """Writes GTFS or TODS, whose ids must stay as they are. Returns a warning for each file that holds a formula."""
    warnings = []
    for name, rows in tables.items():
        cells = (cell for row in rows for cell in row.values() if isinstance(cell, str))
        formula = next(filter(_FORMULA.match, cells), None)
        _write(folder / name, rows, quote_text=formula is not None)
        if formula is not None:
            warnings.append(
                f"{name} holds {formula[:60]!r}, which a spreadsheet may run as a formula. The standard allows no "
                "change to it, so import the file with every column as text."
            )
    return warnings


def _escaped(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(ESCAPED_FORMULA, f"'{cell}") else cell


def _write(path: Path, rows: Sequence[Cells], *, quote_text: bool = False) -> None:
    """A table with no rows is not written, and an older file of its name goes. Raises `InputError` on failure."""
    text, columns = io.StringIO(), list({column: None for row in rows for column in row})
    writer = csv.DictWriter(
        text, columns, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL
    )
    writer.writeheader()
    writer.writerows(rows)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if rows:
            # It appears whole or not at all, since a running service may be watching the folder.
            (draft := path.with_name(f".{path.name}.part")).write_text(text.getvalue(), encoding="utf-8", newline="")
            draft.replace(path)
        else:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None
