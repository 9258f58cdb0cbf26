"""The schedule as ordered, with the extra trips that have been asked for."""

from collections.abc import Mapping
from functools import lru_cache

from reblock.feeds.network import Network
from reblock.model.duties import RevisedBlocks
from reblock.model.schedule import Schedule
from reblock.model.timetable import Pattern, Route, Trip, TripKey, date_of_key
from reblock.record.facts import ExtraTripTimes, Facts

NO_BLOCK = ""


def schedule_of(facts: Facts, network: Network, duties: RevisedBlocks | None = None) -> Schedule:
    routes: Mapping[str, Route] = network.timetable.routes
    extra_trips = {key: _trip(key, times, routes[times.route_id]) for key, times in facts.extra_trips.items()}
    return Schedule(network.timetable, facts.orders.duties if duties is None else duties, extra_trips)


@lru_cache(maxsize=1024)
def _trip(key: TripKey, times: ExtraTripTimes, route: Route) -> Trip:
    departure = times.departures[0]
    return Trip(
        key=key,
        trip_id=times.trip_id,
        service_date=date_of_key(key),
        start_time=None,
        route=route,
        direction_id=times.direction_id,
        headsign=times.headsign,
        block_key=NO_BLOCK,
        pattern=Pattern(times.stop_ids, tuple(range(1, len(times.stop_ids) + 1))),
        departure=departure,
        arrival_offsets=tuple(at - departure for at in times.arrivals),
        departure_offsets=tuple(at - departure for at in times.departures),
    )
