"""Keeps work on one vehicle where passengers may be aboard throughout: linked trips, and on-demand service."""

from collections.abc import Iterable, Mapping
from typing import Any

from reblock.model.timetable import Trip
from reblock.outlook.situation import Situation
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.route_timer import RouteTimer


def with_through_running(problem: VehicleProblem, trips: Iterable[Trip], situation: Situation) -> VehicleProblem:
    """`trips` are the problem's whole ones, in its order. The problem must have its locks, which overrule this."""
    if not (concerned := [trip for trip in trips if trip.follows or trip.on_demand]):
        return problem
    editor = _Editor(problem, situation)
    for trip in concerned:
        if trip.on_demand is not None:
            editor.keep_with_bookings(trip, trip.on_demand[1])
        if trip.follows in editor.trips:
            editor.link(trip.follows, trip.key)
        elif trip.follows is not None:
            editor.keep_waiting(trip.follows, trip.key)
    changed = {"trips": editor.trips.values(), "vehicles": editor.vehicles.values(), "links": editor.links}
    return VehicleProblem.model_validate(dict(problem) | {name: tuple(each) for name, each in changed.items()})


class _Editor:
    def __init__(self, problem: VehicleProblem, situation: Situation) -> None:
        self._situation, self._driver = situation, RouteTimer(problem)
        self._seconds, self._locations = problem.travel_seconds, problem.locations
        self.trips = {trip.id: trip for trip in problem.trips}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.links: list[Mapping[str, str]] = []
        self._holders = {trip: vehicle.id for vehicle in problem.vehicles for trip in vehicle.planned_trips}
        self._rank = {trip.id: index for index, trip in enumerate(problem.trips)}
        kept = (each for vehicle in problem.vehicles for each in self._driver.through(vehicle, vehicle.planned_trips))
        self._departures = {each.trip: each.departure for each in kept}
        """Of the trips that their own vehicles can still run."""
        self._chains: dict[str, list[str]] = {}
        """For each linked trip that its own vehicle can't run: the trips that another must take with it, so far."""

    def keep_with_bookings(self, trip: Trip, busy_until: int) -> None:
        """The trip stays with its vehicle if that can run it. Any other stays busy until the last window closes."""
        own = self.trips[trip.key]
        if trip.key in self._departures:
            self._change(trip.key, allowed_vehicles=(self._holders[trip.key],))
        else:
            self._change(trip.key, min_layover=max(own.min_layover, busy_until - trip.arrival))

    def link(self, first: str, second: str) -> None:
        """A link is given up if its vehicle can run only one of the trips, or if no vehicle can run both."""
        holders = {self._holders.get(first), self._holders.get(second)} - {None}
        if (
            len(holders) > 1
            or (first in self._departures) != (second in self._departures)
            or self._is_parted(first, second)
        ):
            return
        if first in self._departures:
            self._make_dearer(second, self._situation.network.settings.costs.cancellation)
        else:
            chain = [*self._chains.get(first, [first]), second]
            if all(len(self._driver.through(vehicle, chain)) < len(chain) for vehicle in self.vehicles.values()):
                return
            self._chains[second] = chain
        self.links.append({"first": first, "second": second})

    def keep_waiting(self, first: str, second: str) -> None:
        """A vehicle that has begun the first trip waits for the second, and no other vehicle takes that."""
        if second not in self._departures:
            return
        vehicle = self.vehicles[self._holders[second]]
        begun = self._situation.vehicles[vehicle.id].begun[-1:]
        if [(job.trip_key, job.last_call) for job in begun] != [(first, None)] or vehicle.planned_trips[0] != second:
            return
        self._change(second, allowed_vehicles=(vehicle.id,))
        self._make_dearer(second, self._situation.network.settings.costs.no_rescue)
        if not vehicle.unavailable:
            cell = self._locations.index(vehicle.location), self._locations.index(self.trips[second].origin)
            sets_out = max(vehicle.available_at, self.trips[second].departure - int(self._seconds[cell]))
            self.vehicles[vehicle.id] = vehicle.model_copy(update={"available_at": sets_out})

    def _is_parted(self, first: str, second: str) -> bool:
        """Whether other work has been planned between them, as a lock may do."""
        holder = self._holders.get(first)
        planned = self.vehicles[holder].planned_trips if holder else ()
        return self._rank[first] > self._rank[second] or any(
            self._rank[first] < self._rank[trip] < self._rank[second] for trip in planned
        )

    def _make_dearer(self, trip: str, cost: float) -> None:
        self._change(trip, cancel_cost=self.trips[trip].cancel_cost + cost)

    def _change(self, trip: str, **fields: Any) -> None:
        self.trips[trip] = self.trips[trip].model_copy(update=fields)
