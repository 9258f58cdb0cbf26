"""Makes one problem from another: a solution comes into force, trips are lost, time passes."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import zip_longest
from typing import Any

from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Transition
from reblock.solvers.rolling_stock.solution import RollingStockSolution


def revised(problem: RollingStockProblem, **fields: Any) -> RollingStockProblem:
    """A copy with other fields. Raises `ValueError` if they contradict each other."""
    return RollingStockProblem(**{**dict(problem), **fields})


def adopt(problem: RollingStockProblem, solution: RollingStockSolution) -> RollingStockProblem:
    """The problem with this solution as its plan in force: its trains, shunting, turnings and starting stations."""
    type_of = {unit.id: unit.type for unit in problem.units}
    on: defaultdict[str, list[str]] = defaultdict(list)
    off: defaultdict[str, list[str]] = defaultdict(list)
    withdrawn = {unit.id for unit in problem.units if unit.withdrawn}
    for duty in solution.duties:
        for leg, following in zip_longest(duty.legs, duty.legs[1:]):
            if leg.from_yard:
                on[leg.trip].append(type_of[duty.unit])
            if following.from_yard if following else duty.unit not in withdrawn:
                off[leg.trip].append(type_of[duty.unit])
    trains, starts = solution.trains(), {duty.unit: duty.start for duty in solution.duties}
    trips = [
        trip.model_copy(
            update={
                "planned_units": trains.get(trip.id, ()),
                "planned_coupled": tuple(on[trip.id]),
                "planned_uncoupled": tuple(off[trip.id]),
            }
        )
        for trip in problem.trips
    ]
    units = [unit.model_copy(update={"station": starts[unit.id]}) for unit in problem.units]
    return revised(problem, trips=trips, units=units, transitions=_turned(problem, solution))


def without_trips(
    problem: RollingStockProblem, lost: Collection[str], turns: Iterable[Transition] = ()
) -> RollingStockProblem:
    """Leaves out trips that can't run. Trains that they cut off end or start in the yard, unless `turns` link them."""
    transitions = list(turns)
    for each in problem.transitions:
        arriving = tuple(trip for trip in each.arriving if trip not in lost)
        departing = tuple(trip for trip in each.departing if trip not in lost)
        if (arriving, departing) == (each.arriving, each.departing):
            transitions.append(each)
        elif arriving and departing:
            transitions.append(each.model_copy(update={"arriving": arriving, "departing": departing}))
    return revised(problem, trips=[trip for trip in problem.trips if trip.id not in lost], transitions=transitions)


def freeze(problem: RollingStockProblem, until: int) -> RollingStockProblem:
    """Freezes the trips that depart before that time, with the units that they get if every train carries on.

    The time is put back where it would fall between the two departures of a split.
    """
    departure = {trip.id: trip.departure for trip in problem.trips}
    for first, last in sorted(sorted(map(departure.__getitem__, each.departing)) for each in _splits(problem)):
        if first < until <= last:
            until = last + 1
    trains = hold(problem).trains()
    trips = [
        trip.model_copy(update={"frozen": True, "planned_units": trains.get(trip.id, ())})
        if trip.departure < until
        else trip
        for trip in problem.trips
    ]
    return revised(problem, trips=trips)


def _splits(problem: RollingStockProblem) -> list[Transition]:
    return [each for each in problem.transitions if len(each.departing) == 2]


def _turned(problem: RollingStockProblem, solution: RollingStockSolution) -> list[Transition]:
    """A turning at which one train went to the yard and another came from there is no longer a transition."""
    trains = solution.trains()
    handed_on = {leg.trip for duty in solution.duties for leg in duty.legs if not leg.from_yard}
    onward = {turning.arriving: turning.departing for turning in solution.turnings}
    coupling = {trip: each.couple for each in problem.transitions for trip in each.departing}
    transitions = []
    for each in problem.transitions:
        if departing := onward.get(each.arriving[0]):
            if each.arriving[0] in trains and departing in trains and departing not in handed_on:
                continue
            each = each.model_copy(update={"departing": (departing,), "couple": coupling[departing]})
        transitions.append(each)
    return transitions
