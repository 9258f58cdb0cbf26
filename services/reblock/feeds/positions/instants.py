"""Instants as text, in the forms that AVL systems and their exports use."""

import re
from datetime import datetime, time, timedelta, tzinfo

from reblock.feeds.tables import cells

_DATE_AND_TIME = re.compile(
    r"(?P<date>.{6,20}?)[T ,]+(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?) ?(?P<zone>Z|UTC|GMT|[+-][\d:]+)?",
    re.IGNORECASE,
)
_ISO_START = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d")


def parse_instant(
    text: str, zone: tzinfo | None, *, day_first: bool | None = None, near: float | None = None
) -> datetime:
    """A time with no offset is in `zone`, and in the hour that autumn repeats it is the one closer to `near`.

    Raises `ValueError` with words that complete "the value ...".
    """
    moment = _as_written(text, day_first)
    if moment.tzinfo is not None:
        return moment
    if zone is None:
        raise ValueError("has no offset; write it like 2025-11-06T17:03:00-04:00")
    first, second = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
    if near is None or first.utcoffset() == second.utcoffset():
        return first
    return min(first, second, key=lambda candidate: abs(candidate.timestamp() - near))


def _as_written(text: str, day_first: bool | None) -> datetime:
    if _ISO_START.match(text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    match = _DATE_AND_TIME.fullmatch(text)
    if match is None:
        raise ValueError("is not an instant, like 2025-11-06T17:03:00-04:00 or 1762462980")
    day = cells.calendar_date(match["date"], day_first=day_first)
    try:
        offset = match["zone"] or ""
        midnight = time.fromisoformat("00:00" + ("Z" if offset.isalpha() else offset))
        return datetime.combine(day, midnight) + timedelta(seconds=cells.seconds_of_day(match["time"]))
    except (ValueError, OverflowError):
        raise ValueError("has a time or an offset that does not exist") from None
