"""Plans a day of trains from nothing, for an invented fleet and demand."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from zlib import crc32

from reblock.feeds.rolling_stock.ground import reverses
from reblock.model.errors import InputError
from reblock.model.rolling_stock import Stage, Station, Stock, Train, Unit, UnitType
from reblock.model.settings.rolling_stock import RollingStockSettings
from reblock.model.timetable import ServiceDay, Timetable, Trip, TripKey
from reblock.outlook.parts import insist_valid
from reblock.outlook.trains.problem import type_model, weights_of
from reblock.solvers.rolling_stock import problem as model
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.solve import solve
from reblock.solvers.run import Limits

FAMILY, MOST_UNITS = "generated", 3
TYPES = (UnitType("short", FAMILY, 2, 52, 200), UnitType("long", FAMILY, 3, 78, 310))
_PLATFORM_METERS = 240
_SHUNTING_SECONDS = 180
# No higher than a change of shunting costs later, or a plan would find gains that have nothing to do with its cause.
_UNIT_PRICE, _SHUNTING_PRICE = 100, 200
_SPARE_SHARE = 0.05
_RUSH_HOURS = (8.0, 17.5)


@dataclass(frozen=True, slots=True)
class Diagram:
    """The day of some unit of one type."""

    type_id: str
    station_id: str
    places: tuple[tuple[TripKey, int], ...]
    """Its trips, each with its position in the train."""


@dataclass(frozen=True, slots=True)
class CirculatedDay:
    day: ServiceDay
    demand: Mapping[TripKey, int]
    diagrams: Sequence[Diagram]
    """By their first departures."""
    objective: float
    lower_bound: float


def equipped(stations: Mapping[str, Station], trips: Sequence[Trip]) -> dict[str, Station]:
    """Units are put on at the front and taken off at the rear, wherever a trip begins or ends."""
    termini = {stations[end].id for trip in trips for end in (trip.origin, trip.destination)}
    by_id = {each.id: replace(each, platform_meters=_PLATFORM_METERS) for each in stations.values()}
    by_id |= {name: replace(by_id[name], couple="front", uncouple="rear") for name in termini}
    return {stop_id: by_id[station.id] for stop_id, station in stations.items()}


def circulate(
    trips: Sequence[Trip],
    timetable: Timetable,
    stations: Mapping[str, Station],
    settings: RollingStockSettings,
    seconds: float,
) -> CirculatedDay:
    """By `mip`, without branching. Raises `InputError` if the time runs out before every trip has units."""
    day, stock = timetable.day(trips[0].service_date), Stock({}, stations, {FAMILY: MOST_UNITS})
    stages = {trip: stock.stage(trip, 0, len(trip.pattern.stop_ids) - 1) for trip in trips}
    demand = _demand(trips, day, stock)
    prices = {"placed_unit": _UNIT_PRICE, "new_shunting": _SHUNTING_PRICE, "inventory": 0}
    ample = MOST_UNITS * _most_trains_needed(list(stages.values()), stock)
    ends = sorted({end for stage in stages.values() for end in (stage.origin, stage.destination)})
    problem = model.RollingStockProblem(
        unit_types=tuple(map(type_model, TYPES)),
        units=tuple(model.Unit(id=f"{kind.id}-{number}", type=kind.id) for kind in TYPES for number in range(ample)),
        stations=tuple(model.Station(id=name, couple="front", uncouple="rear") for name in ends),
        trips=tuple(
            model.Trip(
                id=trip.key,
                origin=stage.origin,
                destination=stage.destination,
                departure=stage.departure - day.origin,
                arrival=stage.arrival - day.origin,
                distance_meters=round(float((meters := timetable.course(trip.pattern).call_meters)[-1] - meters[0])),
                demand=demand[trip.key],
                max_units=MOST_UNITS,
            )
            for trip, stage in stages.items()
        ),
        transitions=tuple(_transition(*pair, timetable) for pair in _connections(stages, day, stock)),
        weights=weights_of(settings).model_copy(update=prices),
    )
    solution = solve(problem, Limits(seconds, work=0), "mip")
    insist_valid(check(problem, solution))
    if solution.cancelled:
        raise InputError(
            f"{seconds:g} s were too few to give units to every trip of {day.service_date}; raise --time-limit"
        )
    types = {unit.id: unit.type for unit in problem.units}
    diagrams = [
        Diagram(types[duty.unit], duty.start, tuple((leg.trip, leg.position) for leg in duty.legs))
        for duty in solution.duties
        if duty.start is not None and duty.legs
    ]
    diagrams.sort(key=lambda each: (day.trips[each.places[0][0]].departure, each.places[0]))
    return CirculatedDay(day, demand, diagrams, solution.objective, solution.lower_bound)


def fleet_for(days: Sequence[CirculatedDay]) -> dict[str, Unit]:
    """Enough for the busiest day, and spares where the most trains start. A unit is at home where it first starts."""
    starts = Counter(diagram.station_id for each in days for diagram in each.diagrams)
    busiest = [station_id for station_id, _ in starts.most_common()]
    units: list[Unit] = []
    for number, kind in enumerate(TYPES, start=1):
        homes = max(([each.station_id for each in day.diagrams if each.type_id == kind.id] for day in days), key=len)
        homes += [busiest[spare % len(busiest)] for spare in range(math.ceil(_SPARE_SHARE * len(homes)))]
        first = number * 10 ** max(len(str(sum(len(day.diagrams) for day in days))), 3)
        units += [Unit(str(first + index), kind, home) for index, home in enumerate(homes, start=1)]
    return {unit.id: unit for unit in units}


def trains_of(day: CirculatedDay, units: Mapping[str, Unit]) -> dict[TripKey, Train]:
    """Each diagram goes to a unit that is at home where it starts, as long as there is one."""
    free, places = list(units.values()), {}
    waiting = list(day.diagrams)
    for at_home_only in (True, False):
        for diagram in list(waiting):
            fitting = (each for each in free if each.type.id == diagram.type_id)
            if unit := next(
                (each for each in fitting if each.station_id == diagram.station_id or not at_home_only), None
            ):
                free.remove(unit)
                waiting.remove(diagram)
                places.update(dict.fromkeys(diagram.places, unit.id))
    trains: dict[TripKey, Train] = dict.fromkeys(day.demand, ())
    for (key, _), unit_id in sorted(places.items()):
        trains[key] += (unit_id,)
    return trains


def _most_trains_needed(stages: Sequence[Stage], stock: Stock) -> int:
    """If every train went through the yard: at each station, the most by which departures run ahead of arrivals."""
    needed = 0
    for station_id in {stage.origin for stage in stages}:
        reuse = stock.station(station_id).reuse_seconds
        events = [(stage.departure, 1) for stage in stages if stage.origin == station_id]
        events += [(stage.arrival + reuse, -1) for stage in stages if stage.destination == station_id]
        needed += max(accumulate((change for _, change in sorted(events)), initial=0))
    return needed


def _connections(stages: Mapping[Trip, Stage], day: ServiceDay, stock: Stock) -> Iterator[tuple[Trip, Trip]]:
    """Linked trips, and what is too quick for the yard: trips in a block, and then turnings, first in, first out."""

    def is_quick(first: Trip, second: Trip, least: int) -> bool:
        end, start = stages[first], stages[second]
        in_time = least <= start.departure - end.arrival < stock.station(start.origin).reuse_seconds
        return end.destination == start.origin and (in_time or second.follows == first.key)

    in_blocks = (pair for block in day.blocks.values() if block.trips[0] in stages for pair in pairwise(block.trips))
    onward = {first: second for first, second in in_blocks if is_quick(first, second, 0)}
    yield from onward.items()
    waiting: dict[str, list[Trip]] = {}
    for trip in sorted(stages, key=lambda trip: trip.arrival):
        if trip not in onward:
            waiting.setdefault(stages[trip].destination, []).append(trip)
    fed = set(onward.values())
    for trip, stage in stages.items():
        there, least = waiting.get(stage.origin, []), stock.station(stage.origin).turn_seconds
        if trip not in fed and (feeder := next((each for each in there if is_quick(each, trip, least)), None)):
            there.remove(feeder)
            yield feeder, trip


def _transition(first: Trip, second: Trip, timetable: Timetable) -> model.Transition:
    no_time = "none" if second.departure - first.arrival < _SHUNTING_SECONDS else None
    flips = reverses(timetable, (first, len(first.pattern.stop_ids) - 1), (second, 0))
    return model.Transition.model_validate(
        {"arriving": [first.key], "departing": [second.key], "reverses": flips, "couple": no_time, "uncouple": no_time}
    )


def _demand(trips: Sequence[Trip], day: ServiceDay, stock: Stock) -> dict[TripKey, int]:
    """On a working day it peaks toward the busiest station in the morning, and away from it in the evening."""
    calls = Counter(stock.station(stop_id).id for trip in trips for stop_id in trip.pattern.stop_ids)
    demand = {}
    for trip in trips:
        counts = [calls[stock.station(stop_id).id] for stop_id in trip.pattern.stop_ids]
        busiest = counts.index(max(counts))
        hour = (trip.departure + trip.arrival_offsets[busiest] - day.origin) / 3600
        rush_hour = _RUSH_HOURS[busiest < len(counts) / 2]
        rush = math.exp(-(((hour - rush_hour) / 1.2) ** 2)) * (day.service_date.weekday() < 5)
        daytime = math.exp(-(((hour - 13.5) / 7) ** 2))
        scatter = 0.75 + crc32(trip.key.partition("/")[2].encode()) % 100 / 200
        demand[trip.key] = round((40 + 140 * daytime + 420 * rush) * scatter)
    return demand
