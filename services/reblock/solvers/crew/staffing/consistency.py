"""Refuses a staffed problem that contradicts itself."""

from collections.abc import Container, Iterable
from typing import TYPE_CHECKING

from reblock.solvers.consistency import require_known, require_once
from reblock.solvers.crew.consistency import check_driver
from reblock.solvers.vehicles.problem import Trip

if TYPE_CHECKING:
    from reblock.solvers.crew.staffing.problem import Crewing, EmptyRun, StaffedProblem


def refuse_contradictions(problem: "StaffedProblem") -> None:
    """Raises `ValueError` at the first."""
    trips, vehicles = {trip.id: trip for trip in problem.fleet.trips}, {each.id for each in problem.fleet.vehicles}
    stops, locations = {stop for place in problem.all_places for stop in place.stops}, set(problem.fleet.locations)
    places, drivers = {place.id for place in problem.all_places}, {driver.id for driver in problem.drivers}
    require_once("place", (place.id for place in problem.all_places))
    require_once("stop", (stop for place in problem.places for stop in place.stops))
    require_once("driver", (driver.id for driver in problem.drivers))
    require_once("the crewing of trip", (crewing.trip for crewing in problem.crewings))
    require_once("the stabling of vehicle", (each.vehicle for each in problem.stablings))
    require_once("the driver on vehicle", (driver.on_vehicle for driver in problem.drivers if driver.on_vehicle))
    require_known("with_own_driver", "vehicle", problem.with_own_driver, vehicles)
    require_known("an absence", "driver", (each.driver for each in problem.absences), drivers)
    for transfer in problem.transfers:
        require_known("a transfer", "place", (transfer.from_place, transfer.to_place), places)
    for driver in problem.drivers:
        check_driver(driver, places, vehicles)
    for work in problem.other_work:
        require_known("other work", "driver", [work.driver], drivers)
        require_known("other work", "stop", (work.origin, work.destination), stops)
        if work.arrival < work.departure:
            raise ValueError(f"the times of other work of driver {work.driver!r} go backwards")
    for stabling in problem.stablings:
        require_known("a stabling", "vehicle", [stabling.vehicle], vehicles)
        require_known(f"vehicle {stabling.vehicle!r}", "location", [stabling.home], locations)
        _check_empty_runs(f"vehicle {stabling.vehicle!r}", stabling.homeward, locations)
    for crewing in problem.crewings:
        require_known("a crewing", "trip", [crewing.trip], trips)
        require_known(f"trip {crewing.trip!r}", "vehicle", [crewing.vehicle] if crewing.vehicle else [], vehicles)
        require_known(f"trip {crewing.trip!r}", "stop", (relief.stop for relief in crewing.reliefs), stops)
        _check_parts(crewing, trips[crewing.trip], locations)


def _check_empty_runs(owner: str, empty_runs: Iterable["EmptyRun"], locations: Container[str]) -> None:
    for each in empty_runs:
        require_known(owner, "location", (each.origin, each.destination), locations)


def _check_parts(crewing: "Crewing", trip: Trip, locations: Container[str]) -> None:
    for each in filter(None, (crewing, crewing.ordered, crewing.timetabled)):
        if len(each.drivers) != len(crewing.reliefs) + 1:
            raise ValueError(f"trip {trip.id!r} needs one more driver than it has reliefs")
        _check_empty_runs(f"trip {trip.id!r}", (*each.before, *each.after), locations)
    times = [
        trip.departure,
        *(time for each in crewing.reliefs for time in (each.arrival, each.departure)),
        trip.arrival,
    ]
    if times != sorted(times):
        raise ValueError(f"the reliefs of trip {trip.id!r} are out of order, or outside its times")
