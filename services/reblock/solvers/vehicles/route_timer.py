"""Takes one vehicle through trips in their order, leaving out those that it can't run."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from reblock.solvers.vehicles.solution import Departure

if TYPE_CHECKING:
    from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem


class RouteTimer:
    def __init__(self, problem: VehicleProblem) -> None:
        self._problem = problem
        self._place = {name: index for index, name in enumerate(problem.locations)}
        self._rank = {trip.id: index for index, trip in enumerate(problem.trips)}
        self._onward = {link.first: link.second for link in problem.links}
        self._previous = {link.second: link.first for link in problem.links}

    def keeping(self, vehicle: Vehicle, required: set[str], optional: set[str]) -> tuple[Departure, ...]:
        """All of the required trips if it can, and as many of the others as fit round them."""
        route = self.through(vehicle, required | optional)
        if required <= {departure.trip for departure in route}:
            return route
        chosen = set(required)
        for trip in sorted(optional, key=self._rank.__getitem__):
            if len(self.through(vehicle, chosen | {trip})) > len(chosen):
                chosen.add(trip)
        return self.through(vehicle, chosen)

    def through(self, vehicle: Vehicle, trip_ids: Iterable[str]) -> tuple[Departure, ...]:
        wanted = set(trip_ids)
        route = self._drive(vehicle, wanted)
        while self._onward and (parted := self._parted(vehicle, {departure.trip for departure in route})):
            wanted -= parted
            route = self._drive(vehicle, wanted)
        return route

    def _parted(self, vehicle: Vehicle, run: set[str]) -> set[str]:
        """The linked trips that the vehicle would take over without the other half."""
        return {
            trip
            for trip in run.difference(vehicle.planned_trips)
            for other in (self._onward.get(trip), self._previous.get(trip))
            if other is not None and other not in run and other not in vehicle.planned_trips
        }

    def _drive(self, vehicle: Vehicle, trip_ids: Iterable[str]) -> tuple[Departure, ...]:
        route: list[Departure] = []
        able_to_return = free_from_rank = 0
        place, ready, meters = vehicle.location, vehicle.available_at, 0
        for rank in sorted(self._rank[trip_id] for trip_id in trip_ids):
            trip = self._problem.trips[rank]
            there, distance = self._run_empty(vehicle, place, trip.origin, ready)
            delay = earliest_delay(vehicle, trip, there)
            if delay > trip.max_delay or not may_run(vehicle, trip) or rank < free_from_rank:
                continue
            free_from_rank = self._rank[self._onward.get(trip.id, trip.id)]
            route.append(Departure(trip=trip.id, departure=trip.departure + delay))
            place, ready = trip.destination, trip.arrival + delay + trip.min_layover
            meters += distance + trip.distance_meters
            if self._can_return(vehicle, place, trip.arrival + delay, meters):
                able_to_return = len(route)
        return tuple(route[:able_to_return])

    def _can_return(self, vehicle: Vehicle, place: str, clock: int, meters: int) -> bool:
        if vehicle.returns_to is not None:
            clock, distance = self._run_empty(vehicle, place, vehicle.returns_to, clock)
            meters += distance
        in_time = vehicle.return_by is None or clock <= vehicle.return_by
        return in_time and (vehicle.range_meters is None or meters <= vehicle.range_meters)

    def _run_empty(self, vehicle: Vehicle, origin: str, destination: str, ready: int) -> tuple[int, int]:
        """When it gets there, and how far that is."""
        cell = self._place[origin], self._place[destination]
        seconds = int(self._problem.travel_seconds[cell])
        ready = earliest_start(vehicle, ready, seconds)
        return ready + seconds, 0 if self._problem.travel_meters is None else int(self._problem.travel_meters[cell])


def may_run(vehicle: Vehicle, trip: Trip) -> bool:
    right_type = trip.vehicle_types is None or vehicle.vehicle_type in trip.vehicle_types
    return right_type and (trip.allowed_vehicles is None or vehicle.id in trip.allowed_vehicles)


def earliest_start(vehicle: Vehicle, ready: int, seconds: int) -> int:
    """Of an empty run that takes this long."""
    while seconds and vehicle.unavailable and (until := _blocked_until(vehicle, ready, seconds)) is not None:
        ready = until
    return ready


def earliest_delay(vehicle: Vehicle, trip: Trip, ready: int) -> int:
    delay = max(0, -((trip.departure - ready) // 60) * 60)
    if not vehicle.unavailable:
        return delay
    until = _blocked_until(vehicle, trip.departure + delay, trip.arrival - trip.departure)
    return delay if until is None else earliest_delay(vehicle, trip, until)


def _blocked_until(vehicle: Vehicle, start: int, seconds: int) -> int | None:
    return next((gap.end for gap in vehicle.unavailable if start < gap.end and gap.start < start + seconds), None)
