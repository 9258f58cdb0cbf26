"""Reads one cell. Each function raises `ValueError` with words that complete "the value ..."."""

import math
import re
from collections.abc import Iterable
from datetime import date

LARGEST_INTEGER = 2**53 - 1
_GROUPING_MARKS = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}(?!\d))")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)

_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?Z?$")
_COMPACT_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[.,]0+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-. ]+(?P<month>[a-z]{3,9})[-., ]+(?P<year>\d{4})")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,9})[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_FLAGS = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "0,0", "false", "no", "n"), False
)


def number(text: str, *, decimal_comma: bool = False) -> float:
    """`decimal_comma` settles the one spelling that is otherwise refused: 1,234."""
    text = _GROUPING_MARKS.sub("", text).replace("\u2212", "-")
    if "," in text and _THOUSANDS_OR_DECIMALS.fullmatch(text):
        if not decimal_comma:
            raise _ambiguous_number(text)
    elif _GROUPED_BY_COMMAS.fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED_BY_POINTS.fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("is not a number")
    return float(text)


def refuse_thousands_point(text: str) -> None:
    """In a file with decimal commas, 1.200 may well be over a thousand."""
    if "." in text and _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise _ambiguous_number(text)


def shows_decimal_point(texts: Iterable[str]) -> bool:
    return any(not _THOUSANDS_OR_DECIMALS.fullmatch(text) for text in texts)


def shows_decimal_comma(texts: Iterable[str]) -> bool:
    return any("," in text and not _GROUPED_BY_COMMAS.fullmatch(text) for text in texts)


def integer(text: str) -> int:
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise _ambiguous_number(text)
    value = number(text)
    if value != int(value):
        raise ValueError("is not a whole number")
    if abs(value) > LARGEST_INTEGER:
        raise ValueError("is too large")
    return int(value)


def flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("is not 1 or 0, yes or no")
    return _FLAGS[text.lower()]


def seconds_of_day(text: str) -> int:
    """Hours may run past 24."""
    match = _TIME.fullmatch(text)
    if not match or (match[4] and not 1 <= int(match[1]) <= 12):
        raise ValueError("is not a time, like 09:38:00 or 25:30:00")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return hours * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def calendar_date(text: str, *, day_first: bool | None = None) -> date:
    """`day_first` settles 01/02/2024, which is otherwise refused."""
    year, month, day = _date_parts(_MIDNIGHT.sub("", text).lower(), day_first)
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("is not a date in the calendar") from None


def shows_day_first(texts: Iterable[str]) -> bool | None:
    """Which way round these dates are written, if they show one way and not the other."""
    matches = [match for text in texts if (match := _YEAR_LAST.match(text))]
    day_first, month_first = (any(int(match[part]) > 12 for match in matches) for part in (1, 3))
    return day_first if day_first != month_first else None


def _date_parts(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if match := _COMPACT_DATE.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if max(first, second) > 12 or first == second:
            day_first = first > 12
        elif day_first is None and match[2] != ".":
            raise ValueError("could have the day or the month first; write it as YYYY-MM-DD")
        return (year, first, second) if day_first is False else (year, second, first)
    match = _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text)
    if match and match["month"][:3] in _MONTHS:
        return int(match["year"]), _MONTHS.index(match["month"][:3]) + 1, int(match["day"])
    raise ValueError("is not a date, like 20251106 or 2025-11-06")


def _ambiguous_number(text: str) -> ValueError:
    return ValueError(f"could be in thousands or have decimals; write {re.sub('[.,]', '', text)} if it is the former")
