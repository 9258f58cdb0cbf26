"""Writes CSV tables."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from reblock.domain.errors import InputError

Cells = Mapping[str, object]
Tables = dict[str, list[Cells]]
"""Rows by file name. A cell that a row lacks is blank."""


def write_tables(folder: Path, tables: Tables) -> None:
    """A table with no rows is not written, and an older file of its name goes. Raises `InputError` on failure."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in tables.items():
            if rows:
                # Whole or not at all, since a running service may be watching the folder.
                (draft := folder / f".{name}.part").write_text(_as_text(rows), encoding="utf-8", newline="")
                draft.replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None


def _as_text(rows: Sequence[Cells]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({column: None for row in rows for column in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
