"""Timestamps that are zero, missing, or in fractions of a second."""

from collections import Counter

# 2000 to 2100. The units lie a factor of 1,000 apart, so at most one of them fits.
_EARLIEST, _LATEST = 946_684_800, 4_102_444_800
_FINER_UNITS = {1_000: "milliseconds", 1_000_000: "microseconds", 1_000_000_000: "nanoseconds"}


def posix_seconds(value: float | None, repairs: Counter[str]) -> int | None:
    """None where no unit makes a plausible instant of it."""
    if value is None:
        return None
    if _EARLIEST <= value < _LATEST:
        return int(value)
    for per_second, unit in _FINER_UNITS.items():
        if _EARLIEST * per_second <= value < _LATEST * per_second:
            repairs[f"timestamp in {unit}"] += 1
            return int(value // per_second)
    return None
