"""Prices a vehicle problem's changes against the orders that drivers have, whatever the outlook is."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from reblock.model.settings import Settings
from reblock.model.timetable import BlockKey
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.parts import Basis
from reblock.outlook.situation import Situation
from reblock.solvers.vehicles.problem import Vehicle, VehicleProblem
from reblock.solvers.vehicles.route_timer import RouteTimer
from reblock.solvers.vehicles.solve import METHODS

_WHOLE_DAY_SECONDS = 86_400


def ordered_trips(problem: VehicleProblem, jobs: Sequence[OpenJob], situation: Situation) -> dict[BlockKey, list[str]]:
    """Each vehicle's trips under the orders. It also resumes those of its own that are open, where they fit."""
    orders, timer = situation.orders, RouteTimer(problem)
    given = {job.identity: key for key, duty in orders.duties.items() for job in duty}
    trips: dict[BlockKey, list[str]] = {vehicle.id: [] for vehicle in problem.vehicles}
    waiting: dict[BlockKey, set[str]] = {}
    for job in jobs:
        home = _home(job, situation)
        runner = given.get(job.earliest.identity, None if job.rescue or home in orders.duties else home)
        if runner in trips:
            trips[runner].append(job.id)
        elif job.id in orders.open_trips:
            waiting.setdefault(home, set()).add(job.id)
    for vehicle in (each for each in problem.vehicles if each.id in waiting):
        route = timer.keeping(vehicle, set(trips[vehicle.id]), waiting[vehicle.id])
        trips[vehicle.id] += [each.trip for each in route if each.trip in waiting[vehicle.id]]
    return trips


def with_prices(
    problem: VehicleProblem,
    jobs: Sequence[OpenJob],
    orders: Mapping[BlockKey, Sequence[str]],
    situation: Situation,
    basis: Basis,
) -> VehicleProblem:
    """`jobs` are the problem's trips, in its order, and `orders` is from `ordered_trips`."""
    settings, timer = situation.network.settings, RouteTimer(problem)
    costs, is_per_trip = settings.costs, _has_papers_method(settings)
    runnable = {each.id: timer.through(each, orders[each.id]) for each in problem.vehicles}
    ordered_to = {departure.trip: key for key, route in runnable.items() for departure in route}
    continued, under_way = ({}, {}) if is_per_trip else _series(jobs, situation)
    trips = []
    for trip, job in zip(problem.trips, jobs, strict=True):
        home, runner = _home(job, situation), ordered_to.get(job.id)
        holder = job.holder and job.holder.key
        fields: dict[str, Any] = {"continues": continued.get(job.id), "series_cost": costs.further_trip_in_series}
        if not home == runner == holder == under_way.get(job.id, home):
            # Whoever takes a trip from the vehicle that it was given to pays for the order that is withdrawn.
            withdrawal = 0 if runner in (None, home) else costs.order_withdrawn
            fields["reassign_cost"] = costs.reassignment + withdrawal
            fees = {holder: costs.reassignment + withdrawal}
            if job.id in under_way:
                fees[under_way[job.id]] = costs.further_trip_in_series + withdrawal
            if may_go_home(home, situation, basis):
                fees |= {runner: fees.get(runner, fields["reassign_cost"]) - withdrawal, home: 0}
            else:
                fees |= {home: withdrawal, runner: 0}
                fields["series_cost"] += withdrawal
            fields["vehicle_costs"] = {key: fee for key, fee in fees.items() if key in runnable}
        trips.append(trip.model_copy(update=fields))

    with_cancellations = {situation.schedule.trip(key).block_key for key in situation.called_off}

    def priced(vehicle: Vehicle) -> Vehicle:
        day, ordered = situation.vehicles[vehicle.id], orders[vehicle.id]
        loses_trips = day.out_of_service or day.key in with_cancellations or len(runnable[day.key]) < len(ordered)
        is_told_anyway = loses_trips or situation.has_had_notice(day)
        # A spare's driver is there to be called out, and the spare has its own price.
        cost = 0 if is_per_trip or is_told_anyway or day.block is None else costs.driver_disturbed
        return vehicle.model_copy(update={"ordered_trips": tuple(ordered), "disturbance_cost": cost})

    return problem.model_copy(update={"trips": tuple(trips), "vehicles": tuple(map(priced, problem.vehicles))})


def _has_papers_method(settings: Settings) -> bool:
    """The papers know neither series nor drivers. Their methods get the papers' prices, or they would never run."""
    return settings.solver.method != "default" and settings.solver.method in METHODS


def _home(job: OpenJob, situation: Situation) -> BlockKey:
    return job.rescue.stranding.block_key if job.rescue else situation.schedule.trip(job.id).block_key


def may_go_home(home: BlockKey, situation: Situation, basis: Basis) -> bool:
    """Whether an order to run this block's trips may be withdrawn for nothing, so that the timetable comes back."""
    if situation.network.settings.orders.horizon_seconds >= _WHOLE_DAY_SECONDS:
        # Such orders assume that nothing ends, so they have to give way when something does.
        return basis is not Basis.PLAN_IN_FORCE
    vehicle = situation.vehicles.get(home)
    was_repaired = vehicle is not None and vehicle.broke_down and not vehicle.out_of_service
    return basis is Basis.TIMETABLE and not was_repaired


def _series(jobs: Sequence[OpenJob], situation: Situation) -> tuple[dict[str, str], dict[str, BlockKey]]:
    """By trip: the open job that it follows in its block, or else the vehicle that has just begun that trip."""
    following = dict(_consecutive_trips(situation))
    continued: dict[str, str] = {}
    latest: dict[str, str] = {}
    for job in jobs:
        if job.id in latest:
            continued[job.id] = latest[job.id]
        if (sequel := following.get(job.earliest.trip_key)) is not None:
            latest[sequel] = job.id
    last_jobs = ((key, job) for key, vehicle in situation.vehicles.items() for job in vehicle.begun[-1:])
    under_way = {
        following[job.trip_key]: key for key, job in last_jobs if job.trip_key in following and job.last_call is None
    }
    return continued, under_way


def _consecutive_trips(situation: Situation) -> Iterator[tuple[str, str]]:
    for vehicle in situation.vehicles.values():
        yield from pairwise(trip.key for trip in (vehicle.block.trips if vehicle.block else ()))
