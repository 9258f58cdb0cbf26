"""Keeps the vehicle solver from what drivers can't do."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from reblock.solvers.crew.layout import is_qualified
from reblock.solvers.crew.staffing.draft import StaffingAttempt
from reblock.solvers.crew.staffing.legs import Leg
from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem


def with_reachable_spares(roster: Roster) -> VehicleProblem:
    """A spare can't leave before some driver can be at its depot. No plan is lost by saying so."""
    fleet, layout = roster.problem.fleet, roster.layout
    bound = {trip.locked_to for trip in fleet.trips}

    def waiting(vehicle: Vehicle) -> Vehicle:
        if (
            vehicle.depot is None
            or vehicle.id in bound
            or roster.work.get(vehicle.id)
            or roster.seated(vehicle.id, 0) != NOBODY
        ):
            return vehicle
        depot = layout.place_of[vehicle.location]
        arrivals = (
            max(driver.available_at, spell.start) + layout.travel(terms, layout.place_named[place], depot)
            for driver, terms in zip(layout.drivers, layout.terms, strict=True)
            for number, spell in enumerate(driver.spells)
            for place in [spell.start_place if number else driver.place]
        )
        return vehicle.model_copy(update={"available_at": max(vehicle.available_at, min(arrivals, default=0))})

    return fleet.model_copy(update={"vehicles": tuple(map(waiting, fleet.vehicles))})


class Restrictions:
    """Which vehicles may run the trips that plans have moved or cancelled so far."""

    def __init__(self, fleet: VehicleProblem, in_force: StaffingAttempt) -> None:
        self._fleet, self._roster, self._in_force = fleet, in_force.roster, in_force
        self._allowed: dict[str, set[str]] = {}
        self._barred: dict[str, set[str]] = defaultdict(set)

    def learn(self, wanted: StaffingAttempt, failed: Sequence[Leg]) -> bool:
        """From a vehicle plan, and the legs of it that had to go or to wait. Whether that bars anything new."""
        roster, known = self._roster, sum(map(len, self._barred.values()))
        holders = {trip: vehicle for vehicle, route in wanted.routes.items() for trip, _ in route}
        moved = {trip for trip, crewing in roster.crewings.items() if holders.get(trip) != crewing.vehicle}
        for leg in failed:
            # A driver's own trip goes because of what was added to their day, so that is what is barred.
            beside = wanted.duties[leg.driver] if leg.driver else []
            added = [each for each in (*beside, *wanted.legs[leg.vehicle]) if each.trip in moved]
            for culprit in [leg] if leg.trip in moved or not leg.driver or not added else added:
                self._barred[culprit.trip].add(culprit.vehicle)
        for trip in (moved | self._barred.keys()) - roster.locked - self._allowed.keys():
            self._allowed[trip] = set(self._staffed_for(roster.trips[trip]))
        return sum(map(len, self._barred.values())) > known

    def problem(self) -> VehicleProblem:
        trips = (
            trip.model_copy(update={"allowed_vehicles": tuple(sorted(self._allowed[trip.id] - self._barred[trip.id]))})
            if trip.id in self._allowed
            else trip
            for trip in self._fleet.trips
        )
        return self._fleet.model_copy(update={"trips": tuple(trips)})

    def _staffed_for(self, trip: Trip) -> Iterable[str]:
        roster, crewing = self._roster, self._roster.crewings[trip.id]
        for vehicle in roster.vehicles if trip.allowed_vehicles is None else trip.allowed_vehicles:
            driver = roster.seated(vehicle, trip.departure)
            is_free = driver is None or (driver == NOBODY and roster.vehicles[vehicle].depot is not None)
            if is_free or vehicle == crewing.vehicle or (driver and self._could_take(driver, vehicle, trip)):
                yield vehicle

    def _could_take(self, driver_id: str, vehicle: str, trip: Trip) -> bool:
        """Whether the driver is qualified, on duty, and not due on another vehicle meanwhile."""
        roster = self._roster
        number = roster.drivers[driver_id]
        driver, overtime = roster.layout.drivers[number], roster.layout.terms[number].max_overtime
        latest = trip.departure + trip.max_delay
        return (
            is_qualified(driver, roster.crewings[trip.id].route, roster.vehicles[vehicle].vehicle_type)
            and any(spell.start <= latest and trip.arrival <= spell.end + overtime for spell in driver.spells)
            and not any(
                leg.vehicle != vehicle and leg.departure < trip.arrival and latest < leg.arrival
                for leg in self._in_force.duties[driver_id]
            )
        )
