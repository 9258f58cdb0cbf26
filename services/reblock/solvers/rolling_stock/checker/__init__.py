"""Checks and prices a solution by following every unit through the day. It shares no code with any solver."""

from collections.abc import Iterator
from math import isclose

from reblock.messages.costs import Costs
from reblock.solvers.rolling_stock.checker.costs import costs_of
from reblock.solvers.rolling_stock.checker.day import Day
from reblock.solvers.rolling_stock.checker.rules import broken_rules
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import RollingStockSolution
from reblock.solvers.verdict import Verdict, false_claims


def check(problem: RollingStockProblem, solution: RollingStockSolution) -> Verdict:
    """What the duties cost and the rules that they break. It also holds the solution to what it claims."""
    if faults := tuple(_misnamed(problem, solution)):
        return Verdict(Costs(), faults)
    day = Day(problem, solution)
    violations, costs = list(broken_rules(day)), costs_of(day)
    violations += false_claims(solution, costs, (trip for trip, train in day.trains.items() if not train))
    for name, claimed in solution.costs:
        if not isclose(claimed, true := getattr(costs, name), rel_tol=1e-9, abs_tol=1e-4):
            violations.append(f"the cost of {name} is given as {claimed}, but is {true}")
    return Verdict(costs, tuple(violations))


def _misnamed(problem: RollingStockProblem, solution: RollingStockSolution) -> Iterator[str]:
    if sorted(duty.unit for duty in solution.duties) != sorted(unit.id for unit in problem.units):
        yield "there is not exactly one duty for each unit"
    trips, stations = {trip.id for trip in problem.trips}, {None, *(station.id for station in problem.stations)}
    for duty in solution.duties:
        if duty.start not in stations:
            yield f"unit {duty.unit} starts at the unknown station {duty.start}"
        yield from (f"unit {duty.unit} runs the unknown trip {leg.trip}" for leg in duty.legs if leg.trip not in trips)
    turnings = {each.arriving[0]: each.departing[0] for each in problem.transitions if each.turning}
    arriving = [turning.arriving for turning in solution.turnings]
    if arriving and not problem.flexible_turning:
        yield "turnings are changed, but turning is not flexible"
    elif len(set(arriving)) < len(arriving) or not turnings.keys() >= set(arriving):
        yield "a changed turning is listed twice, or its arrival is in no turning"
    elif sorted(turnings[trip] for trip in arriving) != sorted(turning.departing for turning in solution.turnings):
        yield "the changed turnings don't give each of their departures one arrival"
