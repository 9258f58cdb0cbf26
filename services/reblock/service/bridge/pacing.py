"""How long to wait before the next poll."""

from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from random import Random

# Positions are soon worthless, so a feed that is back must not go unnoticed for long.
_LONGEST_BACKOFF_SECONDS = 120
_LONGEST_RETRY_AFTER_SECONDS = 3600


class Pace:
    def __init__(self, interval: float, random: Random) -> None:
        self._interval, self._random = interval, random
        self._ceiling = interval

    def after_success(self, took: float) -> float:
        """Polls start an interval apart."""
        self._ceiling = self._interval
        return max(self._interval - took, 0)

    def after_failure(self, asked: float = 0) -> float:
        """Doubles each time, with jitter, and is never less than the interval or than the server has `asked`."""
        self._ceiling = min(2 * self._ceiling, max(_LONGEST_BACKOFF_SECONDS, self._interval))
        return max(self._random.uniform(self._ceiling / 2, self._ceiling), self._interval, asked)


def retry_after(headers: Mapping[str, str]) -> float:
    """Seconds, and zero where the header is absent or can't be read. A date is read by the server's own clock."""
    text = headers.get("Retry-After", "").strip()
    if text.isascii() and text.isdecimal():
        seconds = float(text)
    elif (until := _instant(text)) is not None:
        seconds = (until - (_instant(headers.get("Date", "")) or datetime.now(UTC))).total_seconds()
    else:
        return 0
    return min(max(seconds, 0), _LONGEST_RETRY_AFTER_SECONDS)


def _instant(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
