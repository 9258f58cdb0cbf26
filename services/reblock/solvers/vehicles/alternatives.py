"""Plans that really differ: the cheapest, and the best by other measures, all priced at the true costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from reblock.domain.costs import Costs
from reblock.domain.model import Document
from reblock.solvers.run import Limits, Run
from reblock.solvers.vehicles.checker import price
from reblock.solvers.vehicles.problem import Trip, VehicleProblem
from reblock.solvers.vehicles.solution import Assignment
from reblock.solvers.vehicles.solve import load_method, solve

MOST_ALTERNATIVES = 3
CHEAPEST = "lowest cost"

# Enough to put one component before the others, yet leave a rescue worth more than all of them.
_EMPHASIS = 10


class NamedAssignment(Assignment):
    name: str
    costs: Costs


class VehicleAlternatives(Document):
    do_nothing: Costs
    alternatives: tuple[NamedAssignment, ...]


@dataclass(frozen=True, slots=True)
class _Aim:
    name: str
    measure: Callable[[NamedAssignment], float]
    """A plan earns the name only by beating the cheapest on this."""
    variant: Callable[[VehicleProblem], VehicleProblem]


def _each_trip(change: Callable[[Trip], dict[str, object]]) -> Callable[[VehicleProblem], VehicleProblem]:
    return lambda problem: problem.model_copy(
        update={"trips": tuple(trip.model_copy(update=change(trip)) for trip in problem.trips)}
    )


def _dearer_changes(trip: Trip) -> dict[str, object]:
    return {
        "reassign_cost": trip.reassign_cost * _EMPHASIS,
        "vehicle_costs": {vehicle: cost * _EMPHASIS for vehicle, cost in trip.vehicle_costs.items()},
    }


def _dearer_spares(problem: VehicleProblem) -> VehicleProblem:
    ruinous = 10 * max((trip.cancel_cost for trip in problem.trips), default=0)
    vehicles = (
        each.model_copy(update={"fixed_cost": ruinous}) if each.fixed_cost else each for each in problem.vehicles
    )
    return problem.model_copy(update={"vehicles": tuple(vehicles)})


_AIMS = (
    _Aim(
        "fewest cancellations",
        lambda plan: len(plan.cancelled),
        _each_trip(lambda trip: {"cancel_cost": trip.cancel_cost * _EMPHASIS}),
    ),
    _Aim("no spare used", lambda plan: plan.costs.spares > 0, _dearer_spares),
    _Aim("fewest changes", lambda plan: plan.costs.reassignment, _each_trip(_dearer_changes)),
    _Aim(
        "least delay",
        lambda plan: plan.costs.delay,
        _each_trip(lambda trip: {"delay_cost_per_minute": trip.delay_cost_per_minute * _EMPHASIS**2}),
    ),
)


def find_alternatives(problem: VehicleProblem, limits: Limits) -> tuple[NamedAssignment, ...]:
    """Up to three plans, the cheapest first. The time limit covers them all."""
    load_method("default")
    clock = Run(limits)

    def best_of(variant: VehicleProblem, name: str, solves_left: int) -> NamedAssignment:
        found = solve(variant, replace(limits, seconds=max(clock.remaining, 0) / solves_left))
        costs = price(problem, found.routes).costs
        return NamedAssignment(
            name=name, costs=costs, objective=costs.total, routes=found.routes, cancelled=found.cancelled
        )

    plans = [best_of(problem, CHEAPEST, MOST_ALTERNATIVES)]
    aims = [aim for aim in _AIMS if aim.measure(plans[0]) > 0]
    for index, aim in enumerate(aims):
        if len(plans) == MOST_ALTERNATIVES:
            break
        plan = best_of(aim.variant(problem), aim.name, len(aims) - index)
        if plan.objective < plans[0].objective:
            plans[0] = plan.model_copy(update={"name": CHEAPEST})
        elif aim.measure(plan) < aim.measure(plans[0]) and all(plan.costs != other.costs for other in plans):
            plans.append(plan)
    return tuple(plans)
