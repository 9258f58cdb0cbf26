"""What a circulation costs."""

from collections import Counter
from collections.abc import Sequence

from reblock.messages.costs import Costs
from reblock.solvers.rolling_stock.checker.day import Day
from reblock.solvers.rolling_stock.problem import Ordered, Trip


def costs_of(day: Day) -> Costs:
    trips, weights, duties = day.problem.trips, day.problem.weights, day.solution.duties
    running = [(trip, train) for trip in trips if (train := day.trains[trip.id])]
    changed = sum(_ordered(day, trip).train not in ((), _types(day, train)) for trip, train in running)
    standing_km = carriage_km = 0.0
    for trip, train in running:
        km, types = trip.distance_meters / 1000, [day.type_of[unit] for unit in train]
        standing_km += km * max(trip.demand - sum(kind.seats for kind in types), 0)
        carriage_km += km * sum(kind.carriages for kind in types)
    return Costs(
        cancellation=sum(weights.cancellation * trip.cancel_weight for trip in trips if not day.trains[trip.id]),
        consecutive_cancellation=sum(
            pair.cost for pair in day.problem.cancel_pairs if not (day.trains[pair.first] or day.trains[pair.second])
        ),
        reassignment=weights.changed_composition * changed,
        seat_shortage=weights.seat_shortage * standing_km,
        mileage=weights.mileage * carriage_km,
        shunting=sum(_coupling(day, trip) + _uncoupling(day, trip) for trip in trips),
        spares=weights.placed_unit * sum(duty.start != day.units[duty.unit].station for duty in duties),
        turning=weights.turning * len(day.solution.turnings),
        inventory=weights.inventory * _units_off_target(day),
    )


def _ordered(day: Day, trip: Trip) -> Ordered:
    return trip.ordered or Ordered(
        train=_types(day, trip.planned_units), coupled=trip.planned_coupled, uncoupled=trip.planned_uncoupled
    )


def _types(day: Day, units: Sequence[str]) -> tuple[str, ...]:
    return tuple(day.units[unit].type for unit in units)


def _coupling(day: Day, trip: Trip) -> float:
    return 0 if trip.frozen else _shunting(day, Counter(_ordered(day, trip).coupled), day.put_on(trip.id))


def _uncoupling(day: Day, trip: Trip) -> float:
    onward = day.out_of.get(trip.id)
    if onward is not None and day.trips[onward.departing[0]].frozen:
        return 0
    gone = Counter(day.units[unit].type for unit in day.trains[trip.id] if day.frozen_next(unit, trip.id))
    return _shunting(day, Counter(_ordered(day, trip).uncoupled) - gone, day.taken_off(trip.id))


def _shunting(day: Day, planned_types: Counter[str], moved: Sequence[str]) -> float:
    weights = day.problem.weights
    if planned_types == Counter(day.units[unit].type for unit in moved):
        return 0
    if not planned_types:
        return weights.new_shunting
    return weights.changed_shunting if moved else weights.cancelled_shunting


def _units_off_target(day: Day) -> int:
    over: Counter[tuple[str, str]] = Counter()
    for station in day.problem.stations:
        over.subtract({(station.id, kind): count for kind, count in (station.targets or {}).items()})
    for duty in day.solution.duties:
        unit = day.units[duty.unit]
        if duty.start is not None:
            over[duty.start, unit.type] -= day.stations[duty.start].targets is None
            end = day.trips[duty.legs[-1].trip].destination if duty.legs else duty.start
            over[end, unit.type] += not unit.withdrawn
    return sum(map(abs, over.values()))
