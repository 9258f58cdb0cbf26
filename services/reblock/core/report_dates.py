"""Says on which day a report applies, and refuses one whose date must be a slip."""

from datetime import timedelta

from reblock.feeds.network import Network
from reblock.messages.disruptions import Breakdown, Delay, Disruption, ExtraTrip, VehicleUnavailable
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.record.endings import is_ending

DAY_SECONDS = 86_400
# Until this time of night, a vehicle is still on the day before's work.
_NIGHT = timedelta(hours=3)
_DAYS_AHEAD_IF_UNFORESEEABLE = 1
_DAYS_AHEAD_FOR_AN_ENDING = 7
# Planned works are announced months ahead, and a mistyped year lies further.
_DAYS_AHEAD = 300
_MOST_SECONDS_PUT_OFF = 1800


def start_of(report: Disruption) -> int:
    if isinstance(report, ExtraTrip):
        return posix(report.departs_at or report.calls[0].at)
    return posix((isinstance(report, VehicleUnavailable) and report.starts_at) or report.occurred_at)


def start_of_its_day(report: Disruption, network: Network) -> int:
    """A disruption of a later day waits for that day, when its timetable and its vehicles' blocks are known."""
    if is_ending(report):
        return 0
    return network.midnight(getattr(report, "start_date", None) or (network.local(start_of(report)) - _NIGHT).date())


def require_plausible_dates(report: Disruption, revised: Disruption | None, now: int, network: Network) -> None:
    """Raises `InputError`. A revision may keep the time of the report that it revises, however old that is."""
    clock = network.local(now).isoformat()
    keeps_its_time = revised is not None and revised.occurred_at == report.occurred_at
    if posix(getattr(report, "ends_at", None) or report.occurred_at) < now - DAY_SECONDS and not keeps_its_time:
        raise InputError(f"it occurred more than a day before {clock}; to replay, use --clock events")
    if report.reported_at is not None and posix(report.reported_at) > now + DAY_SECONDS:
        raise InputError(f"reported_at: it is more than a day after {clock}")
    is_unforeseeable = isinstance(report, Breakdown | Delay)
    days = (
        _DAYS_AHEAD_FOR_AN_ENDING
        if is_ending(report)
        else _DAYS_AHEAD_IF_UNFORESEEABLE
        if is_unforeseeable
        else _DAYS_AHEAD
    )
    latest = max(posix(report.occurred_at), start_of(report), start_of_its_day(report, network))
    if latest > now + days * DAY_SECONDS:
        raise InputError(
            f"it is for {network.local(latest).date()}, and a {report.type} can be at most {days} day(s) after {clock}"
        )
    if isinstance(report, VehicleUnavailable) and report.start_time and not (report.trip_id or report.starts_at):
        raise InputError("start_time: it only tells a trip from its siblings; did you mean starts_at?")
    if isinstance(report, Breakdown) and revised is not None and _moves_too_far(revised, report, now):
        raise InputError(
            f"occurred_at: {report.id!r} has happened, at {revised.occurred_at.isoformat()}, and can't be moved "
            "so far; check the date and time, or withdraw it first"
        )


def _moves_too_far(revised: Disruption, report: Disruption, now: int) -> bool:
    """Whether a revision moves a breakdown that has happened into the future, or to the day before."""
    was, at = posix(revised.occurred_at), posix(report.occurred_at)
    has_happened = isinstance(revised, Breakdown) and not revised.withdrawn and was <= now
    return has_happened and not was - DAY_SECONDS // 2 < at <= now + _MOST_SECONDS_PUT_OFF
