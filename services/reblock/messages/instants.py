"""Instants and dates in messages."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, BeforeValidator


def _plausible(moment: datetime) -> datetime:
    if not 1980 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is not plausible")
    return moment


def _with_dashes(value: Any) -> Any:
    """GTFS writes dates as `YYYYMMDD`, which pydantic would read as a timestamp."""
    text = str(value)
    return f"{text[:4]}-{text[4:6]}-{text[6:]}" if len(text) == 8 and text.isdecimal() else value


def _plausible_date(day: date) -> date:
    if not 1980 <= day.year <= 2200:
        raise ValueError(f"the year {day.year} is not plausible")
    return day


Instant = Annotated[AwareDatetime, AfterValidator(_plausible)]
ServiceDate = Annotated[date, BeforeValidator(_with_dashes), AfterValidator(_plausible_date)]


def posix(moment: datetime) -> int:
    return int(moment.timestamp())


def gtfs_time(seconds: int) -> str:
    """Seconds into a service day as `HH:MM:SS`. The hours run past 24, and there is no time before the day begins."""
    minutes, seconds = divmod(max(seconds, 0), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
