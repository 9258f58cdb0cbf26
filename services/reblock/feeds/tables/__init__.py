"""Reads CSV tables, as programs, people and spreadsheets write them.

    table = read_table(content, "buses.csv", required=["vehicle_id"], optional=["range_km"])
    table.numbers("range_km")                      # a column at a time, for long tables
    for row in table.rows():                       # or a row at a time
        raise row.fault("this bus is not ours")    # buses.csv, line 2: this bus is not ours

Every failure is an `InputError` that names the file, the line and the cause.
"""

from reblock.feeds.tables.reading import read_table
from reblock.feeds.tables.table import Row, Table
from reblock.model.decoding import decode

__all__ = ["Row", "Table", "decode", "read_table"]
