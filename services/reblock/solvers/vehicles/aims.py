"""What an alternative vehicle plan may be best at."""

from collections.abc import Callable

from reblock.solvers.aim import EMPHASIS, Aim
from reblock.solvers.vehicles.problem import Trip, VehicleProblem


def _each_trip(change: Callable[[Trip], dict[str, object]]) -> Callable[[VehicleProblem], VehicleProblem]:
    return lambda problem: problem.model_copy(
        update={"trips": tuple(trip.model_copy(update=change(trip)) for trip in problem.trips)}
    )


def _dearer_moves(trip: Trip) -> dict[str, object]:
    return {
        "reassign_cost": trip.reassign_cost * EMPHASIS,
        "series_cost": trip.series_cost * EMPHASIS,
        "vehicle_costs": {vehicle: cost * EMPHASIS for vehicle, cost in trip.vehicle_costs.items()},
    }


def _dearer_changes(problem: VehicleProblem) -> VehicleProblem:
    vehicles = (
        each.model_copy(update={"disturbance_cost": each.disturbance_cost * EMPHASIS}) for each in problem.vehicles
    )
    return _each_trip(_dearer_moves)(problem).model_copy(update={"vehicles": tuple(vehicles)})


def _dearer_spares(problem: VehicleProblem) -> VehicleProblem:
    ruinous = 10 * max((trip.cancel_cost for trip in problem.trips), default=0)
    vehicles = (
        each.model_copy(update={"fixed_cost": ruinous}) if each.fixed_cost else each for each in problem.vehicles
    )
    return problem.model_copy(update={"vehicles": tuple(vehicles)})


AIMS = (
    Aim(
        "fewest cancellations",
        lambda plan, _: len(plan.cancelled),
        _each_trip(lambda trip: {"cancel_cost": trip.cancel_cost * EMPHASIS}),
    ),
    Aim("no spare used", lambda _, costs: costs.spares > 0, _dearer_spares),
    Aim("fewest changes", lambda _, costs: costs.reassignment + costs.drivers_disturbed, _dearer_changes),
    Aim(
        "least delay",
        lambda _, costs: costs.delay,
        _each_trip(lambda trip: {"delay_cost_per_minute": trip.delay_cost_per_minute * EMPHASIS**2}),
    ),
)
