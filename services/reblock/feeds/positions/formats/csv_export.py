"""Reads positions from a CSV export."""

from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from reblock.feeds.positions.columns import ALIASES, COLUMNS
from reblock.feeds.positions.format import Format
from reblock.feeds.positions.intake import Intake
from reblock.feeds.positions.records import RecordReader
from reblock.feeds.tables import read_table
from reblock.model.decoding import is_guessed
from reblock.model.errors import InputError
from reblock.model.positions import PositionBatch

_MEASUREMENTS = frozenset({"timestamp", "header_timestamp", "latitude", "longitude"})
_PLAIN_NUMBER = r"^-?[0-9]{1,19}(\.[0-9]+)?$"


def _read_rows(content: bytes, path: Path, timezone: ZoneInfo) -> list[PositionBatch]:
    optional = [column for column in COLUMNS if column != "timestamp"]
    table = read_table(content, str(path), required=["timestamp"], optional=optional, aliases=ALIASES)
    has, others = table.present, ", ".join(table.unknown)[:200] or "none"
    if not {"vehicle_id", "vehicle_label"} & has:
        raise InputError(f"{path}: no column vehicle_id; the columns not known are: {others}")
    if not ({"latitude", "longitude"} <= has or {"stop_id", "stop_sequence"} & has):
        raise InputError(f"{path}: no columns latitude and longitude, nor stop_id; the columns not known are: {others}")
    intake = Intake(lambda index: f"{path}, line {table.lines[index]}: ")
    if is_guessed(table.encoding):
        intake.repairs[f"not UTF-8, so read as {table.encoding}"] += 1
    rows = table.frame.select(sorted(has))
    # These hardly repeat, so a column of plain numbers is converted at once. JSON gives the reader numbers too.
    plain = [name for name in has & _MEASUREMENTS if rows[name].str.contains(_PLAIN_NUMBER).all()]
    rows = rows.with_columns(pl.col(plain).cast(pl.Float64))
    reader = RecordReader(
        lambda: enumerate(rows.iter_rows(named=True)),
        intake,
        timezone,
        decimal_comma=table.separator == ";",
        is_table=True,
    )
    reader.read()
    return intake.as_file()


FORMAT = Format("csv", "CSV", lambda content: content.lstrip()[:1] != b"<", read_file=_read_rows, breadth=2)
