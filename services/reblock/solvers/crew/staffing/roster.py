"""Who is with which vehicle, and when, in the plan in force."""

from bisect import bisect_right
from collections import defaultdict

from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem, Driver
from reblock.solvers.crew.staffing.problem import ELSEWHERE, Crewing, StaffedProblem
from reblock.solvers.fields import LARGEST

NOBODY = ""
"""In place of a driver's id: one is needed, and there is none. None is a driver whom we don't know."""


class Roster:
    """Places go by their position in `layout`."""

    def __init__(self, problem: StaffedProblem) -> None:
        fleet = problem.fleet
        self.problem = problem
        self.trips = {trip.id: trip for trip in fleet.trips}
        self.vehicles = {vehicle.id: vehicle for vehicle in fleet.vehicles}
        self.drivers = {driver.id: number for number, driver in enumerate(problem.drivers)}
        self.crewings = problem.crewing_of_each_trip()
        self.locked = {trip.id for trip in fleet.trips if trip.locked_to}
        self.locked.update(trip for vehicle in fleet.vehicles if vehicle.locked for trip in vehicle.planned_trips)
        self.layout = Layout(self._without_tasks())
        self.elsewhere = self.layout.place_named[ELSEWHERE]
        self._locations = {name: number for number, name in enumerate(fleet.locations)}

        self.work: dict[str, list[Crewing]] = defaultdict(list)
        for crewing in self.crewings.values():
            if crewing.vehicle is not None:
                self.work[crewing.vehicle].append(crewing)
        self.aboard = {driver.on_vehicle: driver.id for driver in problem.drivers if driver.on_vehicle}
        self.stand_bys = [driver.id for driver in problem.drivers if driver.stand_by]

    def _without_tasks(self) -> CrewProblem:
        problem = self.problem
        return CrewProblem(
            places=problem.all_places(),
            transfers=problem.transfers,
            tasks=(),
            drivers=tuple(map(self._patient, problem.drivers)),
            rules=problem.rules,
            overtime_cost_per_minute=problem.overtime_cost_per_minute,
            breach_cost_per_minute=problem.breach_cost_per_minute,
        )

    def _patient(self, driver: Driver) -> Driver:
        """A wait that is too long costs nothing here, or trips would be cancelled to send a driver home early."""
        rules = (driver.rules or self.problem.rules).model_copy(update={"max_driver_idle_seconds": LARGEST})
        return driver.model_copy(update={"rules": rules, "on_vehicle": None, "planned_tasks": ()})

    def empty_seconds(self, origin: str, destination: str) -> int:
        return int(self.problem.fleet.travel_seconds[self._locations[origin], self._locations[destination]])

    def present(self, driver: str | None) -> str | None:
        return driver if driver is None or driver in self.drivers else NOBODY

    def own_drivers(self, trip: str) -> list[str]:
        """Those who have the trip in force or in the timetable, and are at work."""
        crewing = self.crewings[trip]
        return [each for each in (*crewing.drivers, *crewing.timetabled_drivers) if each and each in self.drivers]

    def seated(self, vehicle: str, at: int) -> str | None:
        """Who would drive another trip on this vehicle at that time."""
        work = self.work.get(vehicle, [])
        if begun := bisect_right(work, at, key=lambda crewing: self.trips[crewing.trip].departure):
            crewing = work[begun - 1]
            return self.present(crewing.drivers[sum(relief.departure <= at for relief in crewing.reliefs)])
        if vehicle in self.aboard:
            return self.aboard[vehicle]
        if work:
            return self.present(work[0].drivers[0])
        is_spare = self.vehicles[vehicle].depot is not None
        return None if vehicle in self.problem.with_own_driver or (is_spare and not self.stand_bys) else NOBODY
