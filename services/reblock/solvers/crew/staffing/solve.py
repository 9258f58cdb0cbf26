"""The one way in: a search over vehicles and drivers together, with the vehicles alone for a bound and a start."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.solvers.crew.staffing.changes import changed
from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.hold import held, made_lawful, made_possible
from reblock.solvers.crew.staffing.legs import Seating
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.crew.staffing.search import first_plan, improve
from reblock.solvers.crew.staffing.solution import StaffedSolution
from reblock.solvers.run import Limits, SearchRun
from reblock.solvers.solution import record_of
from reblock.solvers.vehicles import solve as vehicles
from reblock.solvers.vehicles.solution import Assignment

METHODS = vehicles.METHODS
"""They choose how the vehicles alone are solved."""

_VEHICLES_SHARE = 0.3
"""Of the time that is left."""
# The start that the vehicles give must not depend on the limit, or more work could end in a dearer plan.
_VEHICLES_WORK = 30
_TOLERANCE = 1e-6


def load_method(name: str) -> None:
    vehicles.load_method(name)


def solve(problem: StaffedProblem, limits: Limits | None = None, method: str = "default") -> StaffedSolution:
    """The best plan found within the limits (default: ten seconds). It never costs more than holding.

    Raises `UnsupportedProblemError` if the method can't model the vehicles.
    """
    load_method(method)
    limits = limits or Limits()
    run, roster = SearchRun(limits), Roster(problem)
    best, bound = held(roster), 0.0
    run.built()
    # Naming the best plan takes less time than holding did.
    run.limits = replace(limits, seconds=limits.seconds - run.elapsed / 2)
    for start in (best, *_reverted(roster)):
        best = min(best, first_plan(start, run), key=lambda each: each.score)
        run.found(best.cost)
    if method != "default" or (problem.is_whole and best.cost > 0 and run.remaining > 0):
        own = replace(limits, seconds=max(run.remaining, 0) * _VEHICLES_SHARE, work=limits.work and _VEHICLES_WORK)
        alone = vehicles.solve(problem.fleet, own, method)
        bound = alone.lower_bound if problem.is_whole else 0
        if alone.objective < best.cost - _TOLERANCE and (start := _staffed(best, alone)).score < best.score:
            best = first_plan(start, run)
    if best.cost > bound + _TOLERANCE:
        best = improve(best, run)
    run.found(best.cost)
    return StaffedSolution(**dict(best.plan()), lower_bound=min(bound, best.cost), **record_of(run, method))


def _reverted(roster: Roster) -> Iterator[Draft]:
    """Where the runs are to come back, all of them at once may be better than any one alone."""
    if any(each.reverts and each.timetabled for each in roster.crewings.values()):
        trips_of: dict[str, list[str]] = {}
        for name, each in roster.crewings.items():
            if vehicle := (each.as_timetabled if each.reverts else each).vehicle:
                trips_of.setdefault(vehicle, []).append(name)
        yield held(roster, trips_of, lambda each: each.as_timetabled if each.reverts else each)


def _staffed(draft: Draft, alone: Assignment) -> Draft:
    """A trip that has moved goes to whoever drives its new vehicle's trip before it."""
    roster = draft.roster
    seating: dict[str, Seating | None] = dict.fromkeys(draft.seating)
    for route in alone.routes:
        driver = roster.aboard.get(route.vehicle)
        for trip in (each.trip for each in route.trips):
            crewing = roster.crewings[trip]
            drivers = crewing.drivers if crewing.vehicle == route.vehicle else (driver,) * len(crewing.drivers)
            drivers = draft.seating[trip][1] if draft.seating.get(trip, ("",))[0] == route.vehicle else drivers
            if all(each is None or each in roster.drivers for each in drivers):
                seating[trip], driver = (route.vehicle, drivers), drivers[-1]
    differing = {trip: each for trip, each in seating.items() if each != draft.seating.get(trip)}
    return made_lawful(made_possible(changed(draft, differing))) if differing else draft
