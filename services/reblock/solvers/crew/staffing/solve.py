"""Solves the vehicles, finds their drivers, and solves again without what no driver may do."""

from dataclasses import replace

from reblock.solvers.crew import solve as crew
from reblock.solvers.crew.staffing.draft import StaffingAttempt
from reblock.solvers.crew.staffing.legs import Leg
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.recrewing import recrew
from reblock.solvers.crew.staffing.restrictions import Restrictions, with_reachable_spares
from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.crew.staffing.settling import settle
from reblock.solvers.crew.staffing.solution import StaffedSolution
from reblock.solvers.crew.staffing.substitutes import find_substitutes
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.solution import record_of
from reblock.solvers.vehicles import solve as vehicles
from reblock.solvers.vehicles.hold import hold

METHODS = vehicles.METHODS
"""They choose how the vehicles are solved."""

_MOST_ROUNDS = 20
_FIRST_SHARE, _LATER_SHARE, _DRIVERS_SHARE = 0.3, 0.3, 0.4
"""Of the time that is left."""
_TOLERANCE = 1e-6


def load_method(name: str) -> None:
    vehicles.load_method(name)
    vehicles.load_method("default")
    crew.load_method("default")


def solve(problem: StaffedProblem, limits: Limits | None = None, method: str = "default") -> StaffedSolution:
    """The best plan found within the limits (default: ten seconds). It never costs more than holding.

    Raises `UnsupportedProblemError` if the method can't model the vehicles.
    """
    load_method(method)
    run, roster = SearchRun(limits or Limits()), Roster(problem)
    fleet = with_reachable_spares(roster)
    run.built()
    solution = vehicles.solve(fleet, replace(run.limits, seconds=max(run.remaining, 0) * _FIRST_SHARE), method)
    bound, solved_at = solution.lower_bound, run.elapsed
    in_force = StaffingAttempt(roster).follow(hold(problem.fleet).routes)
    settle(best := in_force.copy())
    run.found(lowest := best.objective())
    restrictions = Restrictions(fleet, in_force)
    # Staffing one more plan and naming the best take about as long as holding did.
    reserve = run.elapsed - solved_at

    def share(part: float) -> Limits:
        return replace(run.limits, seconds=max(run.remaining - reserve, 0) * part)

    for _ in range(_MOST_ROUNDS):
        if solution.objective >= lowest - _TOLERANCE:
            break
        wanted = in_force.copy().follow(solution.routes)
        staffed, cancelled = _staff(wanted, solution.objective, share(_DRIVERS_SHARE))
        if (objective := staffed.objective()) < lowest:
            best, lowest = staffed, objective
            run.found(lowest)
        if objective <= solution.objective + problem.driver_change_cost or run.remaining <= 2 * reserve:
            break
        if not restrictions.learn(wanted, cancelled or _held_up(wanted, staffed)):
            break
        try:
            solution = vehicles.solve(restrictions.problem(), share(_LATER_SHARE), method)
        except UnsupportedProblemError:
            solution = vehicles.solve(restrictions.problem(), share(_LATER_SHARE))
    return StaffedSolution(**dict(best.plan()), lower_bound=min(bound, lowest), **record_of(run, method))


def _held_up(wanted: StaffingAttempt, staffed: StaffingAttempt) -> list[Leg]:
    return [
        leg
        for vehicle, route in wanted.routes.items()
        if (later := dict(set(staffed.routes[vehicle]).difference(route)))
        for leg in wanted.legs[vehicle]
        if leg.trip in later
    ]


def _staff(wanted: StaffingAttempt, vehicles_cost: float, limits: Limits) -> tuple[StaffingAttempt, list[Leg]]:
    """The vehicle plan with drivers, and the legs that had to go. Other drivers are asked only if that may pay."""
    cancelled = settle(kept := wanted.copy(), with_substitutes=True)
    if (cost := kept.objective()) <= vehicles_cost + wanted.roster.problem.driver_change_cost or not limits.seconds:
        return kept, cancelled
    changed = wanted.copy()
    find_substitutes(changed, changed.duties[NOBODY])
    recrew(changed, limits)
    still_cancelled = settle(changed, with_substitutes=True)
    if changed.objective() + changed.upheaval() < cost + kept.upheaval():
        return changed, still_cancelled
    return kept, cancelled
