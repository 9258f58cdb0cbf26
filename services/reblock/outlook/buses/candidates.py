"""Who could help with a trip, going by the gaps in the planned day. It is quick, and errs toward too many."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reblock.feeds.empty_running import estimate
from reblock.model.runs import DayOfRuns
from reblock.model.timetable import Mode, ServiceDay
from reblock.outlook.drivers.garages import stays
from reblock.outlook.drivers.work import days_of_runs
from reblock.outlook.situation import Situation


class Need(NamedTuple):
    """Work that wants a vehicle or a driver."""

    origin: str
    destination: str
    starts: int
    ends: int
    patience: int


class _Gap(NamedTuple):
    key: str
    from_stop_id: str
    starts: int
    to_stop_id: str
    ends: int


class Gaps:
    """The times between tasks of all vehicles, or of all drivers."""

    def __init__(self, gaps: Iterable[_Gap], mode: Mode, situation: Situation) -> None:
        self._mode, self._places = mode, situation.network.empty_running
        self._settings = situation.network.settings.timetable
        known = [each for each in gaps if self._places.knows(each.from_stop_id) and self._places.knows(each.to_stop_id)]
        self._keys = [each.key for each in known]
        self._starts, self._ends = np.array([(each.starts, each.ends) for each in known], np.int64).reshape(-1, 2).T
        self._origins = np.array([self._places.coordinates(each.from_stop_id) for each in known]).reshape(-1, 2)
        self._goals = np.array([self._places.coordinates(each.to_stop_id) for each in known]).reshape(-1, 2)

    def best(self, need: Need, now: int, count: int, most_overrun: float = np.inf) -> list[str]:
        """Those who can be there in time, by how little of their own work it would cost."""
        near = np.flatnonzero(
            (self._starts <= need.starts + need.patience) & (self._ends >= max(now, need.starts - 600))
        )
        origin, destination = (np.array(self._places.coordinates(each)) for each in need[:2])
        way = estimate(self._origins[near], origin, self._mode, self._settings)[0]
        late = np.maximum(np.maximum(self._starts[near], now) + way - need.starts, 0)
        back = need.ends + late + estimate(destination, self._goals[near], self._mode, self._settings)[0]
        overrun = np.maximum(back - self._ends[near], 0)
        score = np.where((late <= need.patience) & (overrun <= most_overrun), 2 * late + overrun + way / 2, np.inf)
        ranked = (each for each in np.argsort(score, kind="stable")[: 2 * count] if score[each] < np.inf)
        return list(dict.fromkeys(self._keys[near[each]] for each in ranked))[:count]


class PlannedGaps(NamedTuple):
    vehicles: Gaps
    in_garages: Gaps
    drivers: Gaps


def planned_gaps(mode: Mode, situation: Situation) -> PlannedGaps:
    kept = _kept(situation.network.empty_running, days_of_runs(situation))
    if mode not in kept:
        overtime = situation.network.settings.labour.max_overtime_seconds
        days = list(zip(situation.days, days_of_runs(situation), strict=True))
        known = stays(days_of_runs(situation))
        garaged = ((key, each) for by_block in known for key, each in by_block.items())
        kept[mode] = PlannedGaps(
            Gaps((gap for day, _ in days for gap in _of_vehicles(day, mode, overtime)), mode, situation),
            Gaps((_Gap(key, e.garage, e.starts, e.garage, e.ends) for key, e in garaged), mode, situation),
            Gaps((gap for day, runs in days for gap in _of_drivers(day, runs, mode, overtime)), mode, situation),
        )
    return kept[mode]


@lru_cache(maxsize=8)
def _kept(*_: object) -> dict[Mode, PlannedGaps]:
    return {}


def _of_vehicles(day: ServiceDay, mode: Mode, overtime: int) -> Iterator[_Gap]:
    for block in (each for each in day.blocks.values() if each.mode is mode):
        first, last = block.trips[0], block.trips[-1]
        yield _Gap(block.key, first.origin, first.departure - 300, first.origin, first.departure)
        for one, other in pairwise(block.trips):
            yield _Gap(block.key, one.destination, one.arrival, other.origin, other.departure)
        yield _Gap(block.key, last.destination, last.arrival, last.destination, last.arrival + overtime)


def _of_drivers(day: ServiceDay, runs: DayOfRuns, mode: Mode, overtime: int) -> Iterator[_Gap]:
    for run in (each for each in runs.runs.values() if each.mode is mode):
        for spell in run.spells:
            tasks = [(each.starts, each.ends, each.from_stop_id, each.to_stop_id) for each in spell.deadheads]
            tasks += [(*each.times(trip := day.trips[each.trip_key]), *each.stops(trip)) for each in spell.stints]
            stop_id, since = spell.start_stop_id, spell.starts
            for starts, ends, origin, destination in sorted(tasks):
                if starts - since >= 900:
                    yield _Gap(run.key, stop_id, since, origin, starts)
                stop_id, since = destination, ends
            yield _Gap(run.key, stop_id, since, spell.end_stop_id, spell.ends + overtime)
