"""The cases of Hoogervorst et al. (2021), on generated railways: a train that is cancelled, or a blocked section."""

import os
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from math import inf
from pathlib import Path
from random import Random
from typing import Literal, get_args

from reblock.benchmarks.generators.rolling_stock_editing import adopt, freeze, revised, without_trips
from reblock.benchmarks.generators.rolling_stock_network import HOUR, SIZES, Size, railway, turnings
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Trip, Weights
from reblock.solvers.rolling_stock.solve import solve
from reblock.solvers.run import Limits

FROZEN_SECONDS = 1800
BLOCKED_HOURS = ((7, 8), (9, 12), (12, 14), (16, 18), (21, 22))
"""Those of the paper's Table 5."""
_PLANNING_WEIGHTS = Weights(new_shunting=Weights().cancelled_shunting, inventory=200)
"""With no plan to keep to, shunting costs what giving it up will cost, so that no later plan gains by that."""
_NO_BRANCHING = Limits(seconds=inf, work=0)
_POLISHING = Limits(seconds=25)
_MOST_TRIPS_WITH_A_CHOICE_OF_FAMILY = 4000
"""On a larger railway the first plan keeps each line to its own family, or it would take too long."""

Setting = Literal["small", "large", "flexible"]


@dataclass(frozen=True, slots=True)
class RailClass:
    size: Size
    setting: Setting
    """`flexible` has the disruptions of `small`, with flexible turning."""

    @property
    def name(self) -> str:
        return f"{self.size.name}-{self.setting}"


CLASSES = tuple(RailClass(size, setting) for setting in get_args(Setting) for size in SIZES)


def generate(case_class: RailClass, seed: int) -> RollingStockProblem:
    day = undisturbed(case_class.size)
    if case_class.setting == "large":
        return block_section(day, seed)
    problem = cancel_train(day, Random(f"{case_class.size.name}/{seed}").choice(day.trips))
    return problem.model_copy(update={"flexible_turning": case_class.setting == "flexible"})


def cancel_train(day: RollingStockProblem, first: Trip) -> RollingStockProblem:
    """The trip is lost, and with it those that follow until the train's terminal."""
    onward = {trip: each.departing for each in day.transitions if not each.turning for trip in each.arriving}
    lost = [first.id]
    for trip in lost:
        lost += onward.get(trip, ())
    return freeze(without_trips(day, set(lost)), first.departure + FROZEN_SECONDS)


def block_section(day: RollingStockProblem, seed: int) -> RollingStockProblem:
    """Five seeds share a section, the busiest first. On each side, a line's trains turn into those that go back."""
    rank, period = divmod(seed, len(BLOCKED_HOURS))
    sections = Counter(frozenset((trip.origin, trip.destination)) for trip in day.trips).most_common()
    section, (start, end) = sections[rank % len(sections)][0], (hour * HOUR for hour in BLOCKED_HOURS[period])
    lost = {
        trip.id for trip in day.trips if {trip.origin, trip.destination} == section and start <= trip.departure < end
    }
    ending = {trip for each in day.transitions if lost.issuperset(each.departing) for trip in each.arriving}
    starting = {trip for each in day.transitions if lost.issuperset(each.arriving) for trip in each.departing}
    cut_off: defaultdict[tuple[str, str], tuple[list[Trip], list[Trip]]] = defaultdict(lambda: ([], []))
    for trip in day.trips:
        for side, (trips, station) in enumerate(((ending, trip.destination), (starting, trip.origin))):
            if trip.id in trips and trip.id not in lost:
                cut_off[trip.id.split("-")[0], station][side].append(trip)
    turns = [turn for arriving, departing in cut_off.values() for turn in turnings(arriving, departing, HOUR)]
    return freeze(without_trips(day, lost, turns), start + FROZEN_SECONDS)


@cache
def undisturbed(size: Size) -> RollingStockProblem:
    """The railway with its circulation. Making that can take minutes, so it is kept in the user's cache folder."""
    empty = revised(railway(size), weights=_PLANNING_WEIGHTS)
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reblock"
    path = folder / f"{size.name}-{sha256(empty.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]}.json"
    with suppress(OSError, ValueError):
        return RollingStockProblem.model_validate_json(path.read_bytes())
    day = circulate(empty)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(day.to_json())
        draft.replace(path)
    return day


def circulate(empty: RollingStockProblem) -> RollingStockProblem:
    """Plans the day by `mip`, without branching. Each station's target is what then ends there.

    Units that it leaves over stand by at the yards. The default then improves the plan at the paper's costs for as
    long as it can, since otherwise a method could gain what has nothing to do with the disruption.
    """
    first = empty
    if len(empty.trips) > _MOST_TRIPS_WITH_A_CHOICE_OF_FAMILY:
        own = [trip.model_copy(update={"families": trip.families and trip.families[:1]}) for trip in empty.trips]
        first = revised(empty, trips=own)
    planned = solve(first, _NO_BRANCHING, "mip")
    day, yards = adopt(empty, planned), [station.id for station in empty.stations if station.couple != "none"]
    units = [u.model_copy(update={"station": u.station or yards[n % len(yards)]}) for n, u in enumerate(day.units)]
    ends = {unit.id: unit.station for unit in units}
    ends.update((unit, trip.destination) for trip in day.trips for unit in trip.planned_units)
    stations = [
        station.model_copy(
            update={"targets": dict(Counter(unit.type for unit in units if ends[unit.id] == station.id))}
        )
        for station in day.stations
    ]
    day = revised(day, units=units, stations=stations, weights=Weights())
    while len((better := solve(day, _POLISHING)).improvements) > 1:
        day = adopt(day, better)
    return day
