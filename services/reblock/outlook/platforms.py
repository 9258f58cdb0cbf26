"""Finds the platform that a report means, when it names a station or another of its platforms."""

from collections.abc import Sequence
from datetime import date
from itertools import chain

from reblock.feeds.network import Network
from reblock.model.stations import at_station, meant_by, station_of
from reblock.model.timetable import Route, Trip, date_of_key
from reblock.model.track import can_leave_its_way
from reblock.outlook.situation import Situation, VehicleDay


def calls_at(stop_id: str, trip: Trip, network: Network) -> list[int]:
    """The trip's calls at that stop's station. Without any, those at the stop that faces it across the street."""
    line = trip.pattern.stop_ids
    platforms = at_station(stop_id, line, network.timetable.stops)
    meant = platforms or network.track(trip.service_date, trip.route.mode).place(stop_id).stop_ids
    return [call for call, stop in enumerate(line) if stop in meant]


def platform_for(stop_id: str, vehicle: VehicleDay, since: int, situation: Situation) -> str:
    """Where at that station a vehicle stands: at the platform that its own trips next use, else at any of its mode."""
    network, trips = situation.network, vehicle.block.trips if vehicle.block else ()
    own = (stop for trip in trips if trip.departure >= since for stop in trip.pattern.stop_ids[:-1])
    others = sorted(network.lines(date_of_key(vehicle.key), vehicle.mode).stop_ids, key=lambda e: (e != stop_id, e))
    return next(iter(at_station(stop_id, chain(own, others), network.timetable.stops)), stop_id)


def platforms_along(named: Sequence[str], route: Route, service_date: date, network: Network) -> tuple[str, ...]:
    """For an extra trip's calls, the platforms that lines use in its direction, those of its own route first.

    A platform that is named is kept, unless the mode is bound to a track on which no trip reaches it.
    """
    stops, lines = network.timetable.stops, network.lines(service_date, route.mode)
    stations = [station_of(stop_id, stops) for stop_id in named]
    own = {trip.pattern for trip in network.timetable.day(service_date).trips.values() if trip.route is route}

    def fit(line: Sequence[str], call: int, index: int) -> int:
        """How many of the other calls this line makes on the right side of this one."""
        before, after = ({station_of(stop, stops) for stop in part} for part in (line[:call], line[call + 1 :]))
        return len(before.intersection(stations[:index])) + len(after.intersection(stations[index + 1 :]))

    def platform(index: int, stop_id: str) -> str:
        meant = meant_by(stop_id, lines.stop_ids, stops)
        if stop_id in meant or (stop_id != stations[index] and can_leave_its_way(route.mode)):
            return stop_id
        choices = [
            ((fit(pattern.stop_ids, call, index), pattern in own), stop)
            for pattern in lines.patterns
            for call, stop in enumerate(pattern.stop_ids)
            if stop in meant
        ]
        return max(choices, default=((0, False), stop_id))[1]

    return tuple(platform(index, stop_id) for index, stop_id in enumerate(named))
