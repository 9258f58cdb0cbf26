"""The optimum by trying every way to put units in trains, with the checker as the only judge of the rules."""

from itertools import permutations, product
from math import inf

from reblock.messages.costs import Costs
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.solution import Duty, Leg, RollingStockSolution, Turning


def least_cost(problem):
    best = inf
    for starts, trips, trains in _days(problem):
        lost = sum(trip.cancel_weight for trip, train in zip(trips, trains, strict=True) if not train)
        if lost * problem.weights.cancellation < best:
            for verdict in (check(problem, plan) for plan in _plans(problem, starts, trips, trains)):
                # The plans claim no costs.
                if all(" is given as " in fault for fault in verdict.violations):
                    best = min(best, verdict.costs.total)
    return best


def is_small(problem):
    return len(_days(problem)) <= 200


def _days(problem):
    """Every start and every train for each trip, with the fewest cancellations first."""
    trips = sorted(problem.trips, key=lambda trip: trip.departure)
    stations = [None, *(station.id for station in problem.stations)]
    days = [
        (starts, trips, trains)
        for starts in product(*([unit.station] if unit.station else stations for unit in problem.units))
        for trains in _trains(trips, {unit.id: (start, 0) for unit, start in zip(problem.units, starts, strict=True)})
    ]
    return sorted(days, key=lambda day: day[2].count(()))


def _plans(problem, starts, trips, trains):
    cancelled = [trip.id for trip, train in zip(trips, trains, strict=True) if not train]
    planned = {(first, second) for each in problem.transitions for first in each.arriving for second in each.departing}
    claims = {"objective": 0, "lower_bound": 0, "solve_seconds": 0, "costs": Costs(), "cancelled": cancelled}
    for turnings in _turnings(problem):
        feeds = {pair for pair in planned if pair[0] not in turnings} | set(turnings.items())
        days = [
            _duties(unit.id, start, trips, trains, feeds) for unit, start in zip(problem.units, starts, strict=True)
        ]
        changed = [Turning(arriving=first, departing=second) for first, second in turnings.items()]
        yield from (RollingStockSolution(duties=duties, turnings=changed, **claims) for duties in product(*days))


def _trains(trips, places):
    """Every order of every choice among the units that are at each trip's origin."""
    if not trips:
        yield ()
        return
    trip = trips[0]
    there = [unit for unit, (station, since) in places.items() if station == trip.origin and since <= trip.departure]
    choices = [train for count in range(trip.max_units + 1) for train in permutations(there, count)]
    for train in [trip.planned_units] if trip.frozen else choices:
        for rest in _trains(trips[1:], places | dict.fromkeys(train, (trip.destination, trip.arrival))):
            yield train, *rest


def _turnings(problem):
    """Every set of turnings to change, with every way to match them that doesn't go back in time or place."""
    trips = {trip.id: trip for trip in problem.trips}
    planned = [each for each in problem.transitions if each.turning and problem.flexible_turning]
    for changes in product((False, True), repeat=len(planned)):
        chosen = [each for each, changed in zip(planned, changes, strict=True) if changed]
        for departing in permutations(each.departing[0] for each in chosen):
            pairs = dict(zip((each.arriving[0] for each in chosen), departing, strict=True))
            if all(
                trips[first].destination == trips[second].origin and trips[first].arrival <= trips[second].departure
                for first, second in pairs.items()
            ):
                yield pairs


def _duties(unit, start, trips, trains, feeds):
    """Wherever its train goes on to its next trip, a unit may stay in it or go by the yard."""
    runs = [(trip, train.index(unit) + 1) for trip, train in zip(trips, trains, strict=True) if unit in train]
    ways = [
        [
            Leg(trip=trip.id, position=position, from_yard=from_yard)
            for from_yard in {True, (last, trip.id) not in feeds}
        ]
        for last, (trip, position) in zip([None, *(trip.id for trip, _ in runs)], runs, strict=False)
    ]
    return [Duty(unit=unit, start=start, legs=legs) for legs in product(*ways)]
