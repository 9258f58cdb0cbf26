"""The problem as arrays, for compiled code. Trips, vehicles and places are indexes."""

from collections.abc import Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.vehicles.problem import Rescue, Vehicle, VehicleProblem

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Matrix = NDArray[np.int32]
Records = NDArray[Any]

NONE = -1
UNLIMITED = 2**60

_TRIP_FIELDS = ("origin", "destination", "departure", "arrival", "max_delay", "layover", "meters")
TRIP = np.dtype(
    [(name, np.int64) for name in (*_TRIP_FIELDS, "first_wait", "end_wait")]
    + [(name, np.float64) for name in ("delay_cost", "reassign_cost", "cancel_cost")]
)
_TRIP_SOURCES = {name: name for name in ("departure", "arrival", "max_delay", "reassign_cost", "cancel_cost")} | {
    "layover": "min_layover",
    "meters": "distance_meters",
    "delay_cost": "delay_cost_per_minute",
}
_VEHICLE_FIELDS = ("place", "available_at", "home", "return_by", "range", "kind", "depot", "clear_from")
VEHICLE = np.dtype(
    [(name, np.int64) for name in (*_VEHICLE_FIELDS, "first_period", "end_period", "first_offer", "end_offer")]
    + [("fixed_cost", np.float64)]
)


class Network(NamedTuple):
    trips: Records
    vehicles: Records
    seconds: Matrix
    meters: Matrix
    farthest: Matrix
    """The longest empty run from each place."""
    longest: int
    leads: Matrix
    """A cache for `labelling`."""
    fees: Floats
    """What a vehicle of each kind pays to run each trip; infinite if it may not."""
    offer_trips: Ints
    """Each vehicle's exceptions to `fees`, in order: its planned trips, and those that name it."""
    offer_fees: Floats
    periods: Ints
    """Each vehicle's unavailable periods, by start."""
    waits: Floats
    """For each back-up trip, groups of passengers: when another vehicle takes them, and their cost a second."""
    empty_rate: float
    idle_rate: float
    planned: Ints
    """Each trip's planned vehicle, or `NONE`."""
    locks: Ints
    """The vehicle that must run each trip, or `NONE`."""
    capacities: Ints
    pairs: Ints
    pair_costs: Floats


def sums(groups: Ints, amounts: Floats | Ints, count: int) -> Floats:
    """The total of the amounts in each of `count` groups."""
    return np.bincount(groups, amounts, count).astype(np.float64, copy=False)


def build_network(problem: VehicleProblem) -> Network:
    place = {name: index for index, name in enumerate(problem.locations)}
    rank = {trip.id: index for index, trip in enumerate(problem.trips)}
    trips = _trips(problem, place)
    waits = _add_rescues(problem.rescues, rank, trips)
    permissions = _Permissions(problem, rank, trips["reassign_cost"])
    vehicles = _vehicles(problem, place, permissions)
    periods = [sorted((gap.start, gap.end) for gap in vehicle.unavailable) for vehicle in problem.vehicles]
    vehicles["first_period"], vehicles["end_period"] = _spans(periods)
    offers = [sorted(offer) for offer in permissions.offers]
    offer_fees = [fees[trip] for fees, offer in zip(permissions.offers, offers, strict=True) for trip in offer]
    vehicles["first_offer"], vehicles["end_offer"] = _spans(offers)
    pairs = [pair for pair in problem.cancel_pairs if pair.cost]
    farthest = problem.travel_seconds.max(axis=1, initial=0)
    return Network(
        trips=trips,
        vehicles=vehicles,
        seconds=_frozen(problem.travel_seconds),
        # Without distances no vehicle has a range, so any matrix will do.
        meters=_frozen(problem.travel_seconds if problem.travel_meters is None else problem.travel_meters),
        farthest=farthest,
        longest=int(farthest.max(initial=0)),
        leads=np.zeros((2, len(place), len(place)), np.int32),
        fees=np.array(permissions.fees).reshape(len(permissions.fees), len(rank)),
        offer_trips=np.array([trip for offer in offers for trip in offer], np.int64),
        offer_fees=np.array(offer_fees, np.float64),
        periods=np.array([gap for gaps in periods for gap in gaps], np.int64).reshape(-1, 2),
        waits=waits,
        empty_rate=problem.empty_cost_per_minute / 60,
        idle_rate=problem.idle_cost_per_minute / 60,
        planned=permissions.planned,
        locks=permissions.locks,
        capacities=np.array([_or_unlimited(depot.capacity) for depot in problem.depots], np.int64),
        pairs=np.array([(rank[pair.first], rank[pair.second]) for pair in pairs], np.int64).reshape(-1, 2),
        pair_costs=np.array([pair.cost for pair in pairs], np.float64),
    )


def _frozen(matrix: Matrix) -> Matrix:
    """Pickling makes a matrix writable, which would be another type to compile for."""
    view = matrix.view()
    view.flags.writeable = False
    return view


def _or_unlimited(limit: int | None) -> int:
    return UNLIMITED if limit is None else limit


def _spans(lists: Sequence[Sequence[object]]) -> tuple[list[int], list[int]]:
    ends = list(accumulate(map(len, lists), initial=0))
    return ends[:-1], ends[1:]


def _trips(problem: VehicleProblem, place: dict[str, int]) -> Records:
    trips = np.zeros(len(problem.trips), TRIP)
    for name in ("origin", "destination"):
        trips[name] = np.fromiter(map(place.__getitem__, map(attrgetter(name), problem.trips)), np.int64, len(trips))
    for name, source in _TRIP_SOURCES.items():
        trips[name] = np.fromiter(map(attrgetter(source), problem.trips), TRIP[name], len(trips))
    return trips


def _add_rescues(rescues: Sequence[Rescue], rank: dict[str, int], trips: Records) -> Floats:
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


class _Permissions:
    """Who may run what, and at which fee."""

    def __init__(self, problem: VehicleProblem, rank: dict[str, int], reassign_costs: Floats) -> None:
        self._problem = problem
        self._number = {vehicle.id: index for index, vehicle in enumerate(problem.vehicles)}
        self._typed = [(index, trip.vehicle_types) for index, trip in enumerate(problem.trips) if trip.vehicle_types]
        self._open_fees = reassign_costs.copy()
        self._kinds: dict[tuple[str | None, bool], int] = {}
        self.fees: list[Floats] = []
        self.offers = [{rank[trip]: 0.0 for trip in vehicle.planned_trips} for vehicle in problem.vehicles]
        self.planned = np.full(len(rank), NONE)
        owners = np.repeat(np.arange(len(self.offers)), np.array([len(offer) for offer in self.offers], np.int64))
        self.planned[[trip for offer in self.offers for trip in offer]] = owners
        left_alone = np.array([*(vehicle.locked for vehicle in problem.vehicles), False])
        self.locks = np.where(left_alone[self.planned], self.planned, NONE)
        self._open_fees[self.locks != NONE] = np.inf
        special = [
            index
            for index, trip in enumerate(problem.trips)
            if trip.vehicle_types is not None
            or trip.allowed_vehicles is not None
            or trip.vehicle_costs
            or trip.locked_to
        ]
        for index in special:
            self._apply_rules(index, int(self.planned[index]))

    def _apply_rules(self, index: int, planner: int) -> None:
        trip = self._problem.trips[index]
        if trip.locked_to is not None:
            self.locks[index] = self._number[trip.locked_to]
        lock = int(self.locks[index])
        allowed = None if trip.allowed_vehicles is None else {self._number[name] for name in trip.allowed_vehicles}
        if lock != NONE:
            allowed = {lock}
        if allowed is not None or trip.vehicle_types == ():
            self._open_fees[index] = np.inf
        named = {self._number[name] for name in trip.vehicle_costs}.union(allowed or ())
        for number in named if planner == NONE else named | {planner}:
            vehicle = self._problem.vehicles[number]
            if (
                (allowed is None or number in allowed)
                and (trip.vehicle_types is None or vehicle.vehicle_type in trip.vehicle_types)
                and (not vehicle.locked or number == lock)
            ):
                usual = 0 if number == planner else trip.reassign_cost
                self.offers[number][index] = trip.vehicle_costs.get(vehicle.id, usual)
            else:
                self.offers[number].pop(index, None)

    def kind(self, vehicle: Vehicle) -> int:
        """The vehicle's row in `fees`."""
        key = vehicle.vehicle_type, vehicle.locked
        if key not in self._kinds:
            self._kinds[key] = len(self.fees)
            fees = np.full_like(self._open_fees, np.inf) if vehicle.locked else self._open_fees.copy()
            fees[[index for index, types in self._typed if vehicle.vehicle_type not in types]] = np.inf
            self.fees.append(fees)
        return self._kinds[key]


def _vehicles(problem: VehicleProblem, place: dict[str, int], permissions: _Permissions) -> Records:
    depot = {each.id: index for index, each in enumerate(problem.depots)}
    rows = [
        (
            place[vehicle.location],
            vehicle.available_at,
            NONE if vehicle.returns_to is None else place[vehicle.returns_to],
            _or_unlimited(vehicle.return_by),
            _or_unlimited(vehicle.range_meters),
            permissions.kind(vehicle),
            NONE if vehicle.depot is None else depot[vehicle.depot],
            max(gap.end for gap in vehicle.unavailable) if vehicle.unavailable else -UNLIMITED,
            *(0, 0, 0, 0),
            vehicle.fixed_cost,
        )
        for vehicle in problem.vehicles
    ]
    return np.array(rows, VEHICLE)
