"""Refuses a staffed problem that contradicts itself."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from reblock.solvers.consistency import require_known, require_once
from reblock.solvers.crew.consistency import check_driver
from reblock.solvers.vehicles.problem import Trip

if TYPE_CHECKING:
    from reblock.solvers.crew.staffing.problem import Crewing, StaffedProblem


def refuse_contradictions(problem: "StaffedProblem") -> None:
    """Raises `ValueError` at the first."""
    trips, vehicles = {trip.id: trip for trip in problem.fleet.trips}, {each.id for each in problem.fleet.vehicles}
    stops = {stop for place in problem.places for stop in place.stops}
    require_once("place", places := [place.id for place in problem.all_places()])
    require_once("stop", (stop for place in problem.places for stop in place.stops))
    require_once("driver", (driver.id for driver in problem.drivers))
    require_once("the crewing of trip", (crewing.trip for crewing in problem.crewings))
    require_once("the driver on vehicle", (driver.on_vehicle for driver in problem.drivers if driver.on_vehicle))
    require_known("with_own_driver", "vehicle", problem.with_own_driver, vehicles)
    for transfer in problem.transfers:
        require_known("a transfer", "place", (transfer.from_place, transfer.to_place), places)
    for driver in problem.drivers:
        check_driver(driver, places, vehicles)
    for crewing in problem.crewings:
        require_known("a crewing", "trip", [crewing.trip], trips)
        require_known(f"trip {crewing.trip!r}", "vehicle", [crewing.vehicle] if crewing.vehicle else [], vehicles)
        require_known(f"trip {crewing.trip!r}", "stop", (relief.stop for relief in crewing.reliefs), stops)
        _check_parts(crewing, trips)


def _check_parts(crewing: "Crewing", trips: Mapping[str, Trip]) -> None:
    trip = trips[crewing.trip]
    lists = [crewing.drivers, crewing.timetabled_drivers] if crewing.timetabled_vehicle else [crewing.drivers]
    if any(len(drivers) != len(crewing.reliefs) + 1 for drivers in lists):
        raise ValueError(f"trip {trip.id!r} needs one more driver than it has reliefs")
    times = [
        trip.departure,
        *(time for each in crewing.reliefs for time in (each.arrival, each.departure)),
        trip.arrival,
    ]
    if times != sorted(times):
        raise ValueError(f"the reliefs of trip {trip.id!r} are out of order, or outside its times")
