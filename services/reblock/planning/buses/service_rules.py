"""Cancellations that hurt riders more than others: a line's last trip, and two in a row."""

from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from typing import Literal

from reblock.domain.timetable import ServiceDay, Trip, TripKey
from reblock.planning.situation import Situation

# A limit is a cost that outweighs all others, so that a plan exists even where the limit can't be kept.
_FORBIDDEN = 1_000_000


def price_of(rule: float | Literal["forbid"]) -> float:
    return _FORBIDDEN if rule == "forbid" else rule


@lru_cache(maxsize=8)
def following_trips(day: ServiceDay) -> Mapping[TripKey, Trip]:
    """The next trip on the same line and direction. A line's last trip has none."""
    following: dict[TripKey, Trip] = {}
    latest: dict[tuple[str, int | str], TripKey] = {}
    for trip in day.trips.values():
        line = trip.route.id, trip.origin if trip.direction_id is None else trip.direction_id
        if line in latest:
            following[latest[line]] = trip
        latest[line] = trip.key
    return following


def breaches(cancelled: Set[TripKey], situation: Situation) -> Iterator[str]:
    """The limits that these cancellations break, but for the operator's own."""
    costs = situation.network.settings.costs
    for key in sorted(cancelled - situation.schedule.extra_trips.keys()):
        trip = situation.schedule.trip(key)
        following = following_trips(situation.network.timetable.day(trip.service_date)).get(key)
        if following is None:
            if costs.last_trip == "forbid" and key not in situation.called_off:
                yield f"Trip {trip.trip_id} is the last on line {trip.route.name}, and is cancelled."
        elif costs.consecutive_cancellation == "forbid" and following.key in cancelled:  # noqa: SIM102
            if key not in situation.called_off or following.key not in situation.called_off:
                yield f"Trips {trip.trip_id} and {following.trip_id} on line {trip.route.name} are cancelled in a row."
