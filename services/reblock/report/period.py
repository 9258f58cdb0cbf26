"""Limits a record that is made from files to the time that their positions cover."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, tzinfo

from reblock.messages.record import BreakEntry, Entry, TripEntry
from reblock.model.timetable import ServiceDay

Period = tuple[int, int]

_MOST_LISTED = 4


def periods_of(instants: Iterable[int], longest_gap: int) -> list[Period]:
    """A longer gap between two positions ends one period and begins another."""
    periods: list[Period] = []
    for instant in sorted(instants):
        start = periods.pop()[0] if periods and instant - periods[-1][1] <= longest_gap else instant
        periods.append((start, instant))
    return periods


def is_covered(entry: Entry, periods: Sequence[Period]) -> bool:
    """Nobody can tell from the files what became of a trip that began before a period, or ended after it.

    A controller's correction says so for any time.
    """
    if isinstance(entry, TripEntry) and entry.evidence != "corrected":
        first, last = entry.stop_visits[0], entry.stop_visits[-1]
        expected = [last.timetabled_arrival, *(leg.arrived_at for leg in entry.legs)]
        start = first.departed_at or first.timetabled_departure
        end = last.arrived_at or max(expected, key=datetime.timestamp)
    elif isinstance(entry, BreakEntry):
        start, end = entry.started_at, entry.ended_at
    else:
        return True
    return any(since <= start.timestamp() and end.timestamp() <= until for since, until in periods)


def left_out(days: Iterable[ServiceDay], entries: Iterable[Entry], periods: Sequence[Period]) -> Iterator[str]:
    """A note on the trips that were timetabled within a period, and were not over by its end."""
    recorded = {(each.service_date, each.trip_id, each.start_time) for each in entries if isinstance(each, TripEntry)}
    missing = [
        trip
        for day in days
        for trip in day.trips.values()
        if (trip.service_date, trip.trip_id, trip.start_time) not in recorded
        and any(since <= trip.departure and trip.arrival <= until for since, until in periods)
    ]
    if missing:
        yield f"{len(missing)} trip(s) that were due within that time were not over by its end, and are left out."


def described(periods: Sequence[Period], timezone: tzinfo) -> str:
    if len(periods) > _MOST_LISTED:
        covered = f"{len(periods)} periods, from {_span((periods[0][0], periods[-1][1]), timezone)}"
    else:
        covered = ", and ".join(_span(period, timezone) for period in periods)
    return f"The positions cover {covered}. Only trips that began and ended within that time are counted."


def _span(period: Period, timezone: tzinfo) -> str:
    since, until = (datetime.fromtimestamp(instant, timezone) for instant in period)
    if period[0] == period[1]:
        return f"only the instant {since:%H:%M} on {since:%d %B %Y}"
    first_date = "" if since.date() == until.date() else f" on {since:%d %B %Y}"
    return f"{since:%H:%M}{first_date} to {until:%H:%M} on {until:%d %B %Y}"
