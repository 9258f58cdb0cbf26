"""The checks that rows of an operator's files share."""

from collections.abc import Container, Hashable, Mapping
from pathlib import Path
from typing import Generic, TypeVar

from reblock.feeds.tables.table import Row
from reblock.model.errors import suggestion

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")
_Number = TypeVar("_Number", int, float)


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


def _lost_zeros(value: str, known: Container[str]) -> str:
    """Spreadsheets drop the zeros that an id starts with."""
    padded = ("0" * zeros + value for zeros in range(1, 8))
    return next((f"; did you mean {name}?" for name in padded if name in known), "")
