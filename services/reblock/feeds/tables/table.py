"""A table that has been read, and its values by column or by row."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import TypeVar

import polars as pl

from reblock.feeds.tables import cells
from reblock.model.errors import InputError

_Value = TypeVar("_Value")
_LONGEST_VALUE_SHOWN = 60
_PLAIN_TIME = "^[0-9]{1,3}:[0-5][0-9]:[0-5][0-9]$"
_NO_VALUE = ("na", "n/a", "nan", "null", "none", "\\n")
"""How R, pandas and databases write a blank. Where a number or a time is expected, it can mean nothing else."""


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

    def needed(self, values: pl.Series) -> pl.Series:
        """Passes a column through, if it has no blank."""
        if values.has_nulls():
            raise self.fault(values.is_null().arg_true()[0], f"{values.name} is blank")
        return values

    def text(self, column: str) -> pl.Series:
        return self.frame[column]

    def numbers(self, column: str, *, strict: bool = True) -> pl.Series:
        cast = pl.col(column).cast(pl.Float64, strict=False)
        return self._parsed(column, pl.when(cast.is_finite()).then(cast), self._number, strict)

    def integers(self, column: str, *, strict: bool = True) -> pl.Series:
        cast = pl.col(column).cast(pl.Int64, strict=False)
        fits = cast.is_between(-cells.LARGEST_INTEGER, cells.LARGEST_INTEGER)
        return self._parsed(column, pl.when(fits).then(cast), cells.integer, strict)

    def times(self, column: str, *, strict: bool = True) -> pl.Series:
        """`H:MM:SS` as seconds."""
        text = pl.col(column)
        hours, minutes, seconds = (
            part.cast(pl.Int32, strict=False) for part in (text.str.head(-6), text.str.slice(-5, 2), text.str.tail(2))
        )
        plain = pl.when(text.str.contains(_PLAIN_TIME)).then(hours * 3600 + minutes * 60 + seconds)
        return self._parsed(column, plain, cells.seconds_of_day, strict)

    def dates(self, column: str, *, strict: bool = True) -> pl.Series:
        parse = partial(cells.calendar_date, day_first=self.day_first)
        return self._parsed(column, pl.lit(None, pl.Date), parse, strict)

    @cached_property
    def decimal_comma(self) -> bool:
        """Whether the file shows that 1,234 is a little over one."""
        return self.separator == ";" or cells.shows_decimal_comma(self._values_like(r"^[+-]?\d+,\d+$"))

    @cached_property
    def thousands_point(self) -> bool:
        """Whether the file leaves it open that 1.234 is over a thousand."""
        return self.decimal_comma and not cells.shows_decimal_point(self._values_like(r"^[+-]?\d+\.\d+$"))

    @cached_property
    def day_first(self) -> bool | None:
        """Whether the file shows that 01/02/2024 is in February; None if it shows nothing."""
        return cells.shows_day_first(self._values_like(r"^\d\d?[-/.]\d\d?[-/.]\d{4}"))

    def _values_like(self, pattern: str) -> Iterator[str]:
        for column in self.frame:
            yield from column.filter(column.str.contains(pattern)).unique()

    def _number(self, text: str) -> float:
        return cells.number(text, decimal_comma="," in text and self.decimal_comma)

    def _parsed(self, column: str, plain: pl.Expr, parse: Callable[[str], object], strict: bool) -> pl.Series:
        """`plain` reads the usual spelling of a whole column at once. `parse` gets each distinct value that is left."""
        texts = self.frame[column]
        values = texts.to_frame().with_columns(plain.alias(column)).to_series()
        if values.null_count() == texts.null_count():
            return values
        unusual = texts.filter(values.is_null()).drop_nulls().unique(maintain_order=True)
        parsed: list[object] = []
        for text in unusual:
            try:
                parsed.append(None if text.lower() in _NO_VALUE else parse(text))
            except ValueError as error:
                if strict:
                    raise self.fault((texts == text).arg_true()[0], _wrong_value(column, text, error)) from None
                parsed.append(None)
        return values.fill_null(texts.replace_strict(unusual, pl.Series(parsed, dtype=values.dtype), default=None))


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
        if self.table.thousands_point:
            self._parsed(column, cells.refuse_thousands_point)
        return self.small_number(column)

    def small_number(self, column: str) -> float | None:
        """Reads a number that never reaches a thousand, such as a latitude, so that a point in it is decimal."""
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
            return None if text is None or text.lower() in _NO_VALUE else parse(text)
        except ValueError as error:
            raise self.fault(_wrong_value(column, text or "", error)) from None


def _wrong_value(column: str, text: str, error: ValueError) -> str:
    return f"{column} {text[:_LONGEST_VALUE_SHOWN]!r} {error}"
