"""A table that has been read, and its values by column or by row."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import TypeVar

import polars as pl

from reblock.domain.errors import InputError
from reblock.feeds.tables import cells

_Value = TypeVar("_Value")
_LONGEST_VALUE_SHOWN = 60


@dataclass(frozen=True, eq=False)
class Table:
    """Every column that was asked for, as trimmed text. A blank cell is null, and so is all of an absent column.

    The typed readers raise `InputError` at the first value that is wrong; with `strict=False` it becomes null.
    """

    name: str
    frame: pl.DataFrame
    lines: pl.Series
    """The line of the file on which each row starts."""
    present: frozenset[str]
    """The columns that the file really has."""
    unknown: tuple[str, ...]
    """The file's other columns."""
    separator: str
    encoding: str

    def __len__(self) -> int:
        return self.frame.height

    def fault(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[index]}: {cause}")

    def where(self, kept: pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(kept), lines=self.lines.filter(kept))

    def rows(self) -> Iterator["Row"]:
        for index, values in enumerate(self.frame.iter_rows(named=True)):
            yield Row(self, index, values)

    def require_values(self, *columns: str) -> None:
        for column in columns:
            if self.frame[column].has_nulls():
                raise self.fault(self.frame[column].is_null().arg_true()[0], f"{column} is blank")

    def text(self, column: str) -> pl.Series:
        return self.frame[column]

    def numbers(self, column: str, *, strict: bool = True) -> pl.Series:
        plain = self.frame[column].cast(pl.Float64, strict=False)
        if plain.is_finite().sum() == self.frame[column].count():
            return plain
        return self._parsed(column, partial(cells.number, decimal_comma=self.decimal_comma), pl.Float64(), strict)

    def integers(self, column: str, *, strict: bool = True) -> pl.Series:
        return self._parsed(column, cells.integer, pl.Int64(), strict)

    def times(self, column: str, *, strict: bool = True) -> pl.Series:
        """`H:MM:SS` as seconds."""
        return self._parsed(column, cells.seconds_of_day, pl.Int32(), strict)

    def dates(self, column: str, *, strict: bool = True) -> pl.Series:
        return self._parsed(column, partial(cells.calendar_date, day_first=self.day_first), pl.Date(), strict)

    @cached_property
    def decimal_comma(self) -> bool:
        """Whether the file shows that 1,234 is a little over one."""
        return self.separator == ";" or cells.shows_decimal_comma(self._values_like(r"^[+-]?\d+,\d+$"))

    @cached_property
    def day_first(self) -> bool | None:
        """Whether the file shows that 01/02/2024 is in February; None if it shows nothing."""
        return cells.shows_day_first(self._values_like(r"^\d\d?[-/.]\d\d?[-/.]\d{4}"))

    def _values_like(self, pattern: str) -> Iterator[str]:
        for column in self.frame:
            yield from column.filter(column.str.contains(pattern)).unique()

    def _parsed(self, column: str, parse: Callable[[str], object], dtype: pl.DataType, strict: bool) -> pl.Series:
        # Long columns repeat a few values, so each is parsed once.
        texts = self.frame[column]
        distinct = texts.drop_nulls().unique(maintain_order=True)
        if distinct.is_empty():
            return texts.cast(pl.Null).cast(dtype)
        values: list[object] = []
        for text in distinct:
            try:
                values.append(parse(text))
            except ValueError as error:
                if strict:
                    raise self.fault((texts == text).arg_true()[0], _wrong_value(column, text, error)) from None
                values.append(None)
        return texts.replace_strict(distinct, pl.Series(values, dtype=dtype), default=None, return_dtype=dtype)


@dataclass(frozen=True, slots=True)
class Row:
    """One row. `row[column]` is text that must be there; the other readers give None for a blank."""

    table: Table
    index: int
    values: Mapping[str, str | None]

    @property
    def line(self) -> int:
        return int(self.table.lines[self.index])

    def fault(self, cause: str) -> InputError:
        return self.table.fault(self.index, cause)

    def __getitem__(self, column: str) -> str:
        return self.needed(column, self.values[column])

    def needed(self, column: str, value: _Value | None) -> _Value:
        if value is None:
            raise self.fault(f"{column} is blank")
        return value

    def text(self, column: str) -> str | None:
        return self.values[column]

    def number(self, column: str) -> float | None:
        return self._parsed(column, partial(cells.number, decimal_comma=self.table.decimal_comma))

    def integer(self, column: str) -> int | None:
        return self._parsed(column, cells.integer)

    def flag(self, column: str) -> bool | None:
        return self._parsed(column, cells.flag)

    def time(self, column: str) -> int | None:
        return self._parsed(column, cells.seconds_of_day)

    def date(self, column: str) -> date | None:
        return self._parsed(column, partial(cells.calendar_date, day_first=self.table.day_first))

    def _parsed(self, column: str, parse: Callable[[str], _Value]) -> _Value | None:
        text = self.values[column]
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise self.fault(_wrong_value(column, text or "", error)) from None


def _wrong_value(column: str, text: str, error: ValueError) -> str:
    return f"{column} {text[:_LONGEST_VALUE_SHOWN]!r} {error}"
