"""Finds a table's header and splits its rows."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import polars as pl

from reblock.feeds.tables.table import Table
from reblock.model.decoding import decode
from reblock.model.errors import InputError

_SEPARATORS = ",;\t|"
_LINES_SEARCHED_FOR_HEADER = 30
_LONGEST_HEADER = 20_000
_LONGEST_HEADER_SHOWN = 200
_ROWS_PER_BATCH = 20_000
_CHARACTERS_PER_BATCH = 2_000_000
_LINE = "line"
_CLOSING_FENCES = ("\n```", "\n```\n")
"""A table that was copied from Markdown ends so. Its opening fence is skipped like a title."""


@dataclass(frozen=True, slots=True)
class _Header:
    names: list[str]
    separator: str
    line: int
    end: int


def read_table(
    content: bytes,
    name: str,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    max_rows: int | None = None,
) -> Table:
    """Reads the columns named, which are written in lower case with underscores.

    `name` is what messages call the file. The header is the line near the top that holds most of the columns, in any
    letter case. `aliases` gives the column for each other name that it may have; if several of a column's names are
    there, its own wins, and then the alias listed first. Empty rows are skipped.
    """
    text, encoding = decode(content, name)
    if text.endswith(_CLOSING_FENCES):
        text = text[: text.rindex("\n```") + 1]
    columns = [*required, *optional]
    meanings = {column: column for column in columns} | {_plain(alias): to for alias, to in (aliases or {}).items()}
    header = _find_header(text, name, meanings)
    positions = _positions(header, name, meanings)
    if missing := [column for column in required if column not in positions]:
        found = ", ".join(header.names)[:_LONGEST_HEADER_SHOWN]
        raise InputError(f"{name}, line {header.line}: no column {' or '.join(missing)}; the header has: {found}")
    if max_rows is not None and text.count("\n", header.end, -1) >= max_rows:
        raise InputError(f"{name}: more than {max_rows:,} rows, which is the limit")

    cells = {f"_{column}": _trimmed(positions.get(column)) for column in columns}
    filled = pl.any_horizontal(pl.exclude(_LINE).is_not_null())
    batches = (pl.DataFrame(schema={_LINE: pl.UInt32(), **_schema(header)}),), _split(text, header, name)
    fields = pl.concat(batch.lazy().select(_LINE, **cells).filter(filled).collect() for batch in chain(*batches))
    frame = fields.select(**{column: f"_{column}" for column in columns})
    unknown = tuple(found for found in header.names if found and found not in meanings)
    return Table(name, frame, fields[_LINE], frozenset(positions), unknown, header.separator, encoding)


def _plain(column: str) -> str:
    return re.sub(r"[\s-]+", "_", column.strip().lstrip("\ufeff#").strip().lower())


def _find_header(text: str, name: str, meanings: Mapping[str, str]) -> _Header:
    candidates = []
    line, counted_to = 1, 0
    for match in islice(re.finditer(r"[^\n]+", text), _LINES_SEARCHED_FOR_HEADER):
        line += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        for separator in _SEPARATORS if match[0].strip() else ():
            names = next(csv.reader([match[0][:_LONGEST_HEADER]], delimiter=separator, skipinitialspace=True))
            candidates.append(_Header([_plain(found) for found in names], separator, line, match.end() + 1))
    if not candidates:
        raise InputError(f"{name}: the file is empty")
    return max(candidates, key=lambda header: len(meanings.keys() & header.names))


def _positions(header: _Header, name: str, meanings: Mapping[str, str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for spelling, column in meanings.items():
        if header.names.count(spelling) > 1:
            raise InputError(f"{name}, line {header.line}: the column {spelling} is there twice")
        if spelling in header.names:
            positions.setdefault(column, header.names.index(spelling))
    return positions


def _schema(header: _Header) -> dict[str, pl.DataType]:
    return {str(position): pl.String() for position in range(len(header.names))}


def _trimmed(position: int | None) -> pl.Expr:
    if position is None:
        return pl.lit(None, pl.String)
    cell = pl.col(str(position)).str.strip_chars()
    return pl.when(cell != "").then(cell)


def _split(text: str, header: _Header, name: str) -> Iterator[pl.DataFrame]:
    """The fields, in batches so that a long file takes little more memory than the columns that are kept."""
    start, line = header.end, header.line + 1
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_PER_BATCH) + 1 or len(text)
        fields = _split_regular(text[start:end].removesuffix("\n"), header)
        if fields is None:
            records = _records(text[start:], line, header, name)
            while batch := list(islice(records, _ROWS_PER_BATCH)):
                yield pl.DataFrame(batch, schema={_LINE: pl.UInt32(), **_schema(header)}, orient="row")
            return
        yield fields.with_row_index(_LINE, line)
        start, line = end, line + fields.height


def _split_regular(text: str, header: _Header) -> pl.DataFrame | None:
    """The fast way, for text with a row to a line and quotes only round whole values. None for any other."""
    if '"' in text:
        separator = f"\\x{ord(header.separator):02x}"
        field = f'(?:"(?:[^"\n]|"")*"|[^"\n{separator}]*)'
        if not pl.Series([text]).str.contains(f"^{field}(?:[\n{separator}]{field})*$")[0]:
            return None
    schema = _schema(header)
    content = f"{header.separator.join(schema)}\n{text}\n".encode()
    try:
        fields = pl.read_csv(content, separator=header.separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    return fields if fields.height == text.count("\n") + 1 else None


def _records(text: str, first_line: int, header: _Header, name: str) -> Iterator[list[int | str]]:
    # The text holds no zero byte, so one at its end shows whether the last quote was closed.
    reader = csv.reader(io.StringIO(text + "\n\x00"), delimiter=header.separator, skipinitialspace=True)
    width, line = len(header.names), first_line
    unclosed = "a quote opens here and is never closed"
    try:
        for record in reader:
            if record == ["\x00"]:
                return
            if record and record[-1].endswith("\x00"):
                raise InputError(f"{name}, line {line}: {unclosed}")
            if any(extra.strip() for extra in record[width:]):
                raise InputError(
                    f"{name}, line {line}: {len(record)} values under {width} column names; "
                    f"a value that holds {header.separator!r} needs quotes round it"
                )
            yield [line, *record[:width], *[""] * (width - len(record))]
            line = first_line + reader.line_num
    except csv.Error:
        raise InputError(f"{name}, line {line}: a value is too long to be real, or {unclosed}") from None
