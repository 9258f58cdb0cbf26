"""Turns a problem into a network. That is most of the time to an easy problem's best plan, so it goes by column."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, starmap
from operator import attrgetter
from struct import Struct

import numpy as np

from reblock.solvers.vehicles.problem import Rescue, Trip, VehicleProblem
from reblock.solvers.vehicles.search.network import (
    NONE,
    TRIP,
    UNLIMITED,
    VEHICLE,
    ArcGraph,
    Flags,
    Floats,
    Ints,
    Matrix,
    Records,
)

Index = Mapping[str, int]

_TRIP_TIMES = ("departure", "arrival", "max_delay", "min_layover", "distance_meters")
_TRIP_NUMBERS = attrgetter(*_TRIP_TIMES, "delay_cost_per_minute", "reassign_cost", "cancel_cost", "series_cost")
_TRIP_RECORD = Struct("=48x5q4d16x")
"""Lays those numbers out as in `TRIP`."""
_VEHICLE_RECORD = Struct("=7q2dq40x")
_TRIP_RULES = attrgetter("vehicle_types", "allowed_vehicles", "vehicle_costs", "locked_to")
_NO_RULES: tuple[object, ...] = (None, None, {}, None)
_ID = attrgetter("id")


def read_network(problem: VehicleProblem) -> ArcGraph:
    place, rank = _index(problem.locations), _index(list(map(_ID, problem.trips)))
    trips = np.frombuffer(bytearray().join(starmap(_TRIP_RECORD.pack, map(_TRIP_NUMBERS, problem.trips))), TRIP)
    for end in ("origin", "destination"):
        trips[end] = _look_up(place, map(attrgetter(end), problem.trips))
    firsts, seconds = (_look_up(rank, map(attrgetter(end), problem.links)) for end in ("first", "second"))
    trips["previous"] = trips["onward"] = NONE
    trips["previous"][seconds], trips["onward"][firsts] = firsts, seconds
    _add_series(problem.trips, rank, trips)
    waits = _add_rescues(problem.rescues, rank, trips)
    permissions = _Permissions(problem, rank)
    offered_to, offer_trips, offer_fees = permissions.offers()
    vehicles, periods = _vehicles(problem, place)
    ends = np.searchsorted(offered_to, np.arange(len(vehicles) + 1))
    vehicles["kind"], vehicles["first_offer"], vehicles["end_offer"] = permissions.kinds, ends[:-1], ends[1:]
    pairs = [pair for pair in problem.cancel_pairs if pair.cost]
    farthest = problem.travel_seconds.max(axis=1, initial=0)
    return ArcGraph(
        trips=trips,
        vehicles=vehicles,
        seconds=_frozen(problem.travel_seconds),
        # Without distances no vehicle has a range, so any matrix will do.
        meters=_frozen(problem.travel_seconds if problem.travel_meters is None else problem.travel_meters),
        farthest=farthest,
        longest=int(farthest.max(initial=0)),
        leads=np.zeros((2, len(place), len(place)), np.int32),
        fees=permissions.fees(trips["reassign_cost"]),
        offer_trips=offer_trips,
        offer_fees=offer_fees,
        periods=periods,
        waits=waits,
        empty_rate=problem.empty_cost_per_minute / 60,
        idle_rate=problem.idle_cost_per_minute / 60,
        planned=permissions.planned,
        ordered=permissions.ordered,
        locks=permissions.locks,
        capacities=np.array(
            [UNLIMITED if each.capacity is None else each.capacity for each in problem.depots], np.int64
        ),
        pairs=_look_up(rank, chain.from_iterable(map(attrgetter("first", "second"), pairs))).reshape(-1, 2),
        pair_costs=np.array([pair.cost for pair in pairs], np.float64),
    )


def _index(names: Sequence[str]) -> Index:
    return dict(zip(names, range(len(names)), strict=True))


def _look_up(index: Index, names: Iterable[str]) -> Ints:
    return np.fromiter(map(index.__getitem__, names), np.int64)


def _frozen(matrix: Matrix) -> Matrix:
    """Pickling makes a matrix writable, which would be another type to compile for."""
    view = matrix.view()
    view.flags.writeable = False
    return view


def _add_series(listed: Sequence[Trip], rank: Index, trips: Records) -> None:
    continued = {index: trip.continues for index, trip in enumerate(listed) if trip.continues is not None}
    later, earlier = np.fromiter(continued, np.int64), _look_up(rank, continued.values())
    trips["continues"] = trips["sequel"] = NONE
    trips["continues"][later], trips["sequel"][earlier] = earlier, later


def _add_rescues(rescues: Sequence[Rescue], rank: Index, trips: Records) -> Floats:
    """Gives back-up trips their waiting passengers, and the whole cost of not running them."""
    waits: list[tuple[float, float]] = []
    for rescue in rescues:
        trip, rate = trips[rank[rescue.trip]], rescue.wait_cost_per_minute / 60
        trip["first_wait"] = len(waits)
        left, waiting_cost = rescue.passengers, 0.0
        for passing in sorted(rescue.passing, key=lambda passing: passing.at):
            boarding = min(left, passing.room)
            left -= boarding
            waits.append((passing.at, boarding * rate))
            waiting_cost += boarding * rate * (passing.at - trip["departure"])
        waits.append((UNLIMITED, left * rate))
        trip["end_wait"] = len(waits)
        trip["cancel_cost"] = waiting_cost + (trip["cancel_cost"] if left else 0)
    return np.array(waits, np.float64).reshape(-1, 2)


def _vehicles(problem: VehicleProblem, place: Index) -> tuple[Records, Ints]:
    """Without their kinds and offers, but with their unavailable periods."""
    depot = _index([each.id for each in problem.depots])
    rows = [
        (
            place[vehicle.location],
            vehicle.available_at,
            NONE if vehicle.returns_to is None else place[vehicle.returns_to],
            UNLIMITED if vehicle.return_by is None else vehicle.return_by,
            UNLIMITED if vehicle.range_meters is None else vehicle.range_meters,
            NONE if vehicle.depot is None else depot[vehicle.depot],
            -UNLIMITED,
            vehicle.fixed_cost,
            vehicle.disturbance_cost,
            len(vehicle.orders),
        )
        for vehicle in problem.vehicles
    ]
    vehicles = np.frombuffer(bytearray().join(starmap(_VEHICLE_RECORD.pack, rows)), VEHICLE)
    periods: list[tuple[int, int]] = []
    for number, vehicle in enumerate(problem.vehicles):
        if vehicle.unavailable:
            record = vehicles[number]
            record["first_period"], record["clear_from"] = len(periods), max(gap.end for gap in vehicle.unavailable)
            periods += sorted((gap.start, gap.end) for gap in vehicle.unavailable)
            record["end_period"] = len(periods)
    return vehicles, np.array(periods, np.int64).reshape(-1, 2)


def _owners(routes: Sequence[Sequence[str]], rank: Index) -> Ints:
    """For each trip, the number of the route that has it, or `NONE`."""
    owners = np.full(len(rank), NONE)
    numbers = np.arange(len(routes)).repeat(np.fromiter(map(len, routes), np.int64))
    owners[_look_up(rank, chain.from_iterable(routes))] = numbers
    return owners


class _Permissions:
    """Who may run what, and at which fee. Vehicles are of one kind if they share a type, and are all locked or none."""

    def __init__(self, problem: VehicleProblem, rank: Index) -> None:
        self._problem = problem
        kinds: dict[tuple[str | None, bool], int] = {}
        keys = map(attrgetter("vehicle_type", "locked"), problem.vehicles)
        self.kinds: Ints = np.array([kinds.setdefault(key, len(kinds)) for key in keys], np.int64)
        self._locked_kinds: Flags = np.array([locked for _, locked in kinds], np.bool_)
        self.planned = _owners([vehicle.planned_trips for vehicle in problem.vehicles], rank)
        self.ordered = _owners([each.orders if each.disturbance_cost else () for each in problem.vehicles], rank)
        self._left_alone = np.append(self._locked_kinds[self.kinds], False)
        self.locks = np.where(self._left_alone[self.planned], self.planned, NONE)

        by_types: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
        self._naming: list[int] = []
        for index in [index for index, rules in enumerate(map(_TRIP_RULES, problem.trips)) if rules != _NO_RULES]:
            trip = problem.trips[index]
            if trip.vehicle_types is not None:
                by_types[trip.vehicle_types].append(index)
            if trip.allowed_vehicles is not None or trip.vehicle_costs or trip.locked_to:
                self._naming.append(index)
        moved = np.flatnonzero((self.ordered != NONE) & (self.ordered != self.planned))
        self._naming = sorted({*self._naming, *moved.tolist()})
        self._suits = np.ones((len(kinds), len(rank)), np.bool_)
        for types, trips in by_types.items():
            self._suits[:, trips] = np.array([name in types for name, _ in kinds], np.bool_)[:, None]
        self._restricted = [index for index in self._naming if problem.trips[index].allowed_vehicles is not None]
        self._number = _index(list(map(_ID, problem.vehicles))) if self._naming else {}
        for index in self._naming:
            if (holder := problem.trips[index].locked_to) is not None:
                self.locks[index] = self._number[holder]

    def fees(self, reassign_costs: Floats) -> Floats:
        open_to_all = self.locks == NONE
        open_to_all[self._restricted] = False
        return np.where(self._suits & open_to_all & ~self._locked_kinds[:, None], reassign_costs, np.inf)

    def offers(self) -> tuple[Ints, Ints, Floats]:
        """Vehicles, trips and fees, in order of vehicle and then of trip."""
        plain = self.planned != NONE
        plain[self._naming] = False
        trips = np.flatnonzero(plain)
        vehicles, fees = self.planned[trips], np.zeros(len(trips))
        if named := [offer for index in self._naming for offer in self._named_offers(index)]:
            more_vehicles, more_trips, more_fees = zip(*named, strict=True)
            vehicles, trips = np.append(vehicles, more_vehicles), np.append(trips, more_trips)
            fees = np.append(fees, more_fees)
        locks = self.locks[trips]
        may_run = (locks == vehicles) | ((locks == NONE) & ~self._left_alone[vehicles])
        kept = np.flatnonzero(may_run & self._suits[self.kinds[vehicles], trips])
        kept = kept[np.argsort((vehicles * len(self.planned) + trips)[kept])]
        return vehicles[kept], trips[kept], fees[kept]

    def _named_offers(self, index: int) -> Iterable[tuple[int, int, float]]:
        trip = self._problem.trips[index]
        planner_id, ordered_id = (
            None if owners[index] == NONE else self._problem.vehicles[owners[index]].id
            for owners in (self.planned, self.ordered)
        )
        names = (
            (*trip.vehicle_costs, trip.locked_to, planner_id, ordered_id)
            if trip.allowed_vehicles is None
            else trip.allowed_vehicles
        )
        for name in dict.fromkeys(names):
            if name is not None:
                usual = 0 if name == planner_id else trip.reassign_cost
                yield self._number[name], index, float(trip.vehicle_costs.get(name, usual))
