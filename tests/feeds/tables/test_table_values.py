from datetime import date

import pytest

from reblock.feeds.tables import read_table
from reblock.model.errors import InputError


def column(*texts):
    return read_table("\n".join(["value", *(f'"{text}"' for text in texts)]).encode(), "x.csv", required=["value"])


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("number", "-63,57", -63.57),
        ("number", "\u22121e2", -100),
        ("number", "1,234.5", 1234.5),
        ("number", "1.234,5", 1234.5),
        ("number", "1 234", 1234),
        ("number", "0,125", 0.125),
        ("integer", "3.0", 3),
        ("integer", "1,234,567", 1_234_567),
        ("integer", "NULL", None),
        ("time", " 9:38:00", 34_680),
        ("time", "25:30:00", 91_800),
        ("time", "102:00:01", 367_201),
        ("time", "9:38", 34_680),
        ("time", "12:05:00 AM", 300),
        ("time", "1:05 pm", 47_100),
    ],
)
def test_a_value_reads_alike_by_column_and_by_row(kind, text, value):
    table = column(text)
    assert getattr(table, f"{kind}s")("value")[0] == getattr(next(table.rows()), kind)("value") == value


@pytest.mark.parametrize(
    "text",
    [
        "20251116",
        "2025-11-16",
        "2025/11/16",
        "16.11.2025",
        "16/11/2025",
        "11/16/2025",
        "16-Nov-2025",
        "20251116.0",
        "November 16, 2025",
        "2025-11-16 00:00:00",
    ],
)
def test_unambiguous_dates(text):
    assert column(text).dates("value")[0] == date(2025, 11, 16)


def test_other_values_in_the_file_settle_an_ambiguous_one():
    assert column("01/02/2024", "13/02/2024").dates("value")[0] == date(2024, 2, 1)
    assert column("01/02/2024", "02/13/2024").dates("value")[0] == date(2024, 1, 2)
    assert column("44,650", "44,65").numbers("value")[0] == 44.65


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("dates", "01/02/2024", "could have the day or the month first"),
        ("dates", "20250230", "is not a date in the calendar"),
        ("numbers", "1,234", "could be in thousands"),
        ("numbers", "inf", "is not a number"),
        ("integers", "1.000", "could be in thousands"),
        ("integers", "1.5", "is not a whole number"),
        ("integers", "1e30", "is too large"),
        ("times", "08:61:00", "is not a time"),
        ("times", "13:00 pm", "is not a time"),
    ],
)
def test_an_ambiguous_or_wrong_value_is_refused(kind, text, cause):
    with pytest.raises(InputError, match=f"x.csv, line 2: value '{text}' {cause}"):
        getattr(column(text), kind)("value")
