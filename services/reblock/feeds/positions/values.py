"""Reads one value of a report. CSV gives text and JSON also numbers, and both spellings mean the same.

Each function gives None for a blank, and raises `ValueError` with words that complete "the value ...".
"""

from collections.abc import Callable, Mapping
from datetime import date
from functools import lru_cache
from math import isfinite
from typing import TypeVar

from reblock.feeds.positions import enums
from reblock.feeds.positions.intake import filled
from reblock.feeds.tables import cells
from reblock.messages.instants import gtfs_time
from reblock.model.positions import StopStatus

_Value = TypeVar("_Value")
_NUMBERS = (int, float)
_NO_VALUE = frozenset({"na", "n/a", "nan", "null", "none"})


def text(value: object) -> str | None:
    if isinstance(value, str):
        return filled(value)
    if value is None:
        return None
    if type(value) not in _NUMBERS:
        raise ValueError("is neither text nor a number")
    return repr(value).removesuffix(".0")


def spelling(value: object) -> str | None:
    """The text of a number, a time or an enum. Unlike an id, it can't be a word for nothing in any letter case."""
    found = text(value)
    return None if found is None or found.lower() in _NO_VALUE else found


def unfloated_id(value: object) -> str | None:
    """A data frame writes 4582.0 for the id 4582, all the way down a column that has a blank."""
    return (found := text(value)) and found.removesuffix(".0")


def plain_number(value: object) -> float | None:
    """Reads the usual spelling of a number quickly. It gives None for any other, and never raises."""
    if type(value) is float:
        return value
    if type(value) is int or (isinstance(value, str) and value.removeprefix("-").replace(".", "", 1).isdecimal()):
        number = float(value)
        return number if isfinite(number) else None
    return None


def _of_text(read: Callable[[str], _Value]) -> Callable[[object], _Value | None]:
    """A feed has few distinct values in these fields, so each is read once."""
    remembered = lru_cache(maxsize=4096)(read)
    return lambda value: None if (found := spelling(value)) is None else remembered(found)


def _enum(by_name: Mapping[str, _Value], by_number: Mapping[int, _Value]) -> Callable[[object], _Value | None]:
    def read(word: str) -> _Value:
        try:
            return by_name[word.upper().replace(" ", "_")] if word[0].isalpha() else by_number[cells.integer(word)]
        except KeyError:
            raise ValueError("is not one of its values") from None

    return _of_text(read)


integer = _of_text(cells.integer)
time_of_day = _of_text(lambda found: gtfs_time(cells.seconds_of_day(found)))
calendar_date: Callable[..., date] = lru_cache(maxsize=64)(cells.calendar_date)
stop_status = _enum(enums.STOP_STATUSES | {each.upper(): each for each in StopStatus}, enums.STOP_STATUS_BY_NUMBER)
occupancy_status = _enum(enums.OCCUPANCIES, enums.OCCUPANCY_BY_NUMBER)
trip_relation = _enum(enums.RELATIONS, enums.RELATION_BY_NUMBER)
