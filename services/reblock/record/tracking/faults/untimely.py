"""Repeats, late arrivals and wrong clocks: only a later report changes a vehicle."""

from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking.fleet import VehicleState

_OLDEST_SECONDS = 12 * 3600


def untimely(timestamp: int, state: VehicleState | None, settings: TrackingSettings, now: int) -> str | None:
    """The reason to drop the report, if any."""
    if timestamp > now + settings.clock_skew_seconds:
        # Once believed, it would make every true report of this vehicle look late.
        return "from the future"
    if timestamp < now - _OLDEST_SECONDS:
        return "too old"
    if state and timestamp <= state.seen_at:
        return "repeated" if timestamp == state.seen_at else "out of order"
    return None
