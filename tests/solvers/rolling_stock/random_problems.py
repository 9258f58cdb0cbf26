"""Small problems that use every rule of the model."""

from random import Random

from reblock.benchmarks.generators.rolling_stock_editing import adopt, freeze, revised, without_trips
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.problem import (
    RollingStockProblem,
    Station,
    Transition,
    Trip,
    Unit,
    UnitType,
    Weights,
)

SIDES = ("none", "front", "rear", "either")
TYPES = (
    UnitType(id="a", family="F", carriages=3, length_meters=80, seats=200),
    UnitType(id="b", family="F", carriages=4, length_meters=110, seats=300),
    UnitType(id="c", family="G", carriages=4, length_meters=100, seats=400),
)


def random_problem(seed, trips=7, units=4, flexible=False):
    """A plan that was made up as the day went along, then disrupted, and partly frozen."""
    random = Random(seed)
    stations = [
        Station(
            id=name,
            platform_meters=random.choice([None, 230, 300]),
            couple=random.choice(SIDES),
            uncouple=random.choice(SIDES),
            reuse_seconds=random.choice([0, 600, 1800]),
            min_turn_seconds=random.choice([0, 300]),
            targets=random.choice([None, {"a": random.randrange(3), "c": random.randrange(2)}]),
        )
        for name in "XY"
    ]
    fleet = [Unit(id=f"u{n}", type=random.choice("aaabbc"), station=random.choice("XY")) for n in range(units)]
    timetable, transitions = _timetable(random, trips, fleet)
    weights = Weights(
        cancellation=random.choice([1_000_000, 5000]),
        inventory=random.choice([10_000, 300]),
        new_shunting=random.choice([1000, 150]),
        turning=random.choice([1000, 20]),
        changed_composition=10 * (seed % 3 == 0),
        placed_unit=random.choice([0, 400]),
    )
    problem = RollingStockProblem(
        unit_types=TYPES, units=fleet, stations=stations, trips=timetable, transitions=transitions, weights=weights
    )
    if random.random() < 0.7:
        problem = adopt(problem, hold(problem))
    problem = without_trips(problem, {random.choice(timetable).id} if random.random() < 0.6 else ())
    problem = freeze(problem, random.choice([0, 0, 1000, 3000]))
    in_use = {unit for trip in problem.trips if trip.frozen for unit in trip.planned_units}
    fleet = [_troubled(random, unit, unit.id in in_use) for unit in fleet]
    timetable = [trip.model_copy(update={"locked": random.random() < 0.07}) for trip in problem.trips]
    return revised(problem, units=fleet, trips=timetable, flexible_turning=flexible)


def _troubled(random, unit, in_use):
    troubles = [{"withdrawn": True}] + ([] if in_use else [{"station": None}, {"available_at": 2000}])
    return unit.model_copy(update=random.choice(troubles)) if random.random() < 0.2 else unit


def _timetable(random, count, fleet):
    trips, transitions, standing = [], [], []
    while len(trips) < count:
        arriving = []
        if standing and random.random() < 0.7:
            arriving = [standing.pop(random.randrange(len(standing)))]
            partners = [trip for trip in standing if trip.destination == arriving[0].destination]
            if partners and random.random() < 0.25:
                arriving.append(partners[0])
                standing.remove(partners[0])
        origin = arriving[0].destination if arriving else random.choice("XY")
        earliest = max((trip.arrival for trip in arriving), default=random.randrange(0, 3000, 300))
        splits = len(arriving) == 1 and random.random() < 0.15
        departing = [_trip(random, f"t{len(trips) + n}", origin, earliest, fleet) for n in range(1 + splits)]
        trips += departing
        standing += departing
        if arriving:
            turning = len(arriving) == len(departing) == 1 and random.random() < 0.8
            transitions.append(
                Transition(
                    arriving=[trip.id for trip in arriving],
                    departing=[trip.id for trip in departing],
                    turning=turning,
                    reverses=random.random() < (0.85 if turning else 0.4),
                    turning_group=random.choice([None] * 7 + ["east"]),
                    couple=random.choice([None, None, *SIDES]),
                    uncouple=random.choice([None, None, *SIDES]),
                )
            )
    return trips, transitions


def _trip(random, name, origin, earliest, fleet):
    departure = earliest + random.choice([0, 300, 900, 2400])
    first = random.choice(fleet)
    mates = [unit for unit in fleet if unit is not first and (unit.type == "c") == (first.type == "c")]
    train = [first, *random.sample(mates, min(len(mates), random.randrange(2)))]
    return Trip(
        id=name,
        origin=origin,
        destination="Y" if origin == "X" else "X",
        departure=departure,
        arrival=departure + random.choice([600, 900]),
        distance_meters=random.randrange(5000, 40_000),
        demand=random.randrange(700),
        families=random.choice([None, None, ["G" if first.type == "c" else "F"]]),
        max_units=random.randint(len(train), 3),
        max_length_meters=random.choice([None, None, 220]),
        planned_units=[unit.id for unit in train],
        planned_coupled=[unit.type for unit in train if random.random() < 0.8],
        planned_uncoupled=[unit.type for unit in train if random.random() < 0.3],
    )
