"""What one vehicle's day costs, and what the trips cost that no vehicle runs."""

from collections.abc import Collection, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.staffing.judging import Times
from reblock.solvers.crew.staffing.legs import APPROACH, Leg, Stage
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.vehicles.problem import Rescue, Trip, Vehicle
from reblock.solvers.vehicles.route_timer import earliest_start, may_run


class Bill(NamedTuple):
    cost: float
    impossible: tuple[str | None, ...]
    """The trips of the stages that break a rule."""
    with_new_work: frozenset[str]
    """The drivers who have a leg on it for which they have no order."""


def price_vehicle(roster: Roster, vehicle: Vehicle, stages: Sequence[Stage], times: Times) -> Bill:
    fleet, problem = roster.fleet, roster.problem
    stop, clock, meters, last_trip = vehicle.location, vehicle.available_at, 0, None
    cost, empty_seconds = 0.0, 0
    impossible: list[str | None] = []
    with_new_work: set[str] = set()
    last: Leg | None = None
    for stage in stages:
        for leg in (*stage.link, *stage.parts):
            if (
                leg.part >= 0
                and leg.trip
                and leg.driver != (crewing := roster.crewings[leg.trip]).usual_drivers[leg.part]
            ):
                cost += problem.driver_change_cost if crewing.change_cost is None else crewing.change_cost
            if leg.driver is None and not roster.may_be_unknown(leg):
                cost += minutes_beyond(times[leg][1], times[leg][0]) * problem.breach_cost_per_minute
                impossible += [] if vehicle.locked or leg.trip in roster.locked else [stage.trip]
            elif leg.driver is not None:
                if last is not None and last.driver != leg.driver and not roster.layout.relief[leg.start_place]:
                    impossible.append(stage.trip)
                if not _is_ordered(roster, leg, last, stage):
                    with_new_work.add(leg.driver)
            last = leg
        if stage.trip is None:
            break
        trip, departure = roster.trips[stage.trip], times[stage.parts[0]][0]
        seconds = roster.empty_seconds(stop, trip.origin)
        if fleet.idle_cost_per_minute:
            there = earliest_start(vehicle, clock, seconds) + seconds
            waits_from = max(there, trip.departure) if last_trip is None and vehicle.depot else clock + seconds
            cost += (departure - waits_from) * fleet.idle_cost_per_minute / 60
        cost += (departure - trip.departure) / 60 * trip.delay_cost_per_minute + fee(vehicle, trip, last_trip)
        if (latest := roster.crewings[trip.id].latest) is not None and departure > latest:
            cost += roster.crewings[trip.id].late_cost
        if trip.id in roster.rescues:
            cost += _waiting(roster.rescues[trip.id], trip, departure)[0]
        impossible += [] if may_run(vehicle, trip) else [trip.id]
        empty_seconds += seconds
        meters += roster.empty_meters(stop, trip.origin) + trip.distance_meters
        stop, clock, last_trip = trip.destination, departure + trip.arrival - trip.departure, trip.id
    if vehicle.returns_to is not None:
        seconds = roster.empty_seconds(stop, vehicle.returns_to)
        clock, empty_seconds = earliest_start(vehicle, clock, seconds) + seconds, empty_seconds + seconds
        meters += roster.empty_meters(stop, vehicle.returns_to)
    if last_trip is not None:
        is_overdue = vehicle.return_by is not None and clock > vehicle.return_by
        impossible += [last_trip] * (is_overdue or (vehicle.range_meters is not None and meters > vehicle.range_meters))
        cost += vehicle.fixed_cost
    route = [stage.trip for stage in stages if stage.trip]
    cost += vehicle.disturbance_cost if vehicle.disturbance_cost and set(route) != set(vehicle.orders) else 0
    stabling, place = roster.stablings.get(vehicle.id), last.end_place if last else roster.place_of[vehicle.location]
    if stabling and place != roster.place_of[stabling.home] and (last or not stabling.may_stay):
        cost += stabling.fetch_cost
    impossible += _parted(roster, vehicle, route)
    return Bill(cost + empty_seconds * fleet.empty_cost_per_minute / 60, tuple(impossible), frozenset(with_new_work))


def fee(vehicle: Vehicle, trip: Trip, last_trip: str | None) -> float:
    """For the trip's being on this vehicle, straight after that one."""
    usual = trip.vehicle_costs.get(vehicle.id, 0 if trip.id in vehicle.planned_trips else trip.reassign_cost)
    return min(usual, trip.series_cost) if last_trip is not None and last_trip == trip.continues else usual


def price_cancellations(roster: Roster, cancelled: Collection[str]) -> float:
    costs: list[float] = []
    for name in cancelled:
        trip = roster.trips[name]
        waiting, is_served = _waiting(roster.rescues[name], trip, None) if name in roster.rescues else (0, False)
        costs += waiting, 0 if is_served else trip.cancel_cost
        costs += [pair.cost for pair in roster.cancel_pairs.get(name, ()) if pair.second in cancelled]
    return fsum(costs)


def over_capacity(roster: Roster, stages: Mapping[str, Sequence[Stage]]) -> int:
    """How many more vehicles go out than the depots can send."""
    out = [each.depot for each in roster.fleet.vehicles if each.depot and len(stages[each.id]) > 1]
    return sum(max(out.count(depot) - capacity, 0) for depot, capacity in roster.capacities.items())


def _is_ordered(roster: Roster, leg: Leg, last: Leg | None, stage: Stage) -> bool:
    ordered = [roster.crewings[leg.trip].as_ordered] if leg.trip else []
    if leg.part >= 0:
        return ordered[0].vehicle == leg.vehicle and ordered[0].drivers[leg.part] == leg.driver
    aboard = last.driver if last else roster.aboard.get(leg.vehicle)
    if leg.part == APPROACH and aboard == leg.driver == stage.parts[0].driver:
        return True
    return any((each.destination, each.driver) == (leg.destination, leg.driver) for each in roster.listed(leg, ordered))


def _waiting(rescue: Rescue, trip: Trip, departure: int | None) -> tuple[float, bool]:
    """What the passengers' wait costs, and whether all are taken on."""
    lifts = [(each.at, each.room) for each in rescue.passing]
    left, seconds = rescue.passengers, 0
    for at, room in sorted(lifts if departure is None else [*lifts, (departure, left)]):
        seconds, left = seconds + min(room, left) * (at - trip.departure), max(left - room, 0)
    return seconds * rescue.wait_cost_per_minute / 60, not left


def _parted(roster: Roster, vehicle: Vehicle, route: Sequence[str]) -> list[str]:
    """The trips that it runs against a link."""
    found = []
    for link in roster.fleet.links:
        own = [trip for trip in (link.first, link.second) if trip in route]
        if len(own) == 1 and link.first not in vehicle.planned_trips and link.second not in vehicle.planned_trips:
            found += own
        if link.first in own:
            found += [each for each in route if roster.rank[link.first] < roster.rank[each] < roster.rank[link.second]]
    return found
