"""The plan that always exists: vehicles and drivers keep their work, and what nobody may drive is cancelled."""

from collections.abc import Iterable, Mapping

from reblock.solvers.crew.staffing.draft import StaffingAttempt
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.crew.staffing.settling import settle
from reblock.solvers.crew.staffing.solution import StaffedPlan
from reblock.solvers.vehicles import hold as vehicles


def hold(problem: StaffedProblem, trips_of: Mapping[str, Iterable[str]] | None = None) -> StaffedPlan:
    """Doing nothing: no stand-by driver is called. `trips_of` replaces the planned trips, by vehicle."""
    draft = StaffingAttempt(Roster(problem)).follow(vehicles.hold(problem.fleet, trips_of).routes)
    settle(draft)
    return draft.plan()
