"""Finds the drivers of a trip or a vehicle, without going through every run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

from reblock.model.recovery import Recovery
from reblock.model.runs import DayOfRuns, Deadhead, RunKey, Stint
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.drivers.garages import stays
from reblock.outlook.drivers.work import Stints, days_of_runs, planned_stints, runs_in_progress, stints_of
from reblock.outlook.situation import Situation

_Work = TypeVar("_Work", Stint, Deadhead)


class _Entries:
    def __init__(self, runs: Iterable[tuple[RunKey, Stints, Sequence[Deadhead]]]) -> None:
        self.stints: dict[TripKey, list[tuple[RunKey, Stint]]] = defaultdict(list)
        self.by_block: dict[BlockKey, list[tuple[RunKey, Deadhead]]] = defaultdict(list)
        self.by_trip: dict[TripKey | None, list[tuple[RunKey, Deadhead]]] = defaultdict(list)
        for key, spells, deadheads in runs:
            for stint in (stint for spell in spells for stint in spell):
                self.stints[stint.trip_key].append((key, stint))
            for deadhead in deadheads:
                self.by_block[deadhead.block_key].append((key, deadhead))
                self.by_trip[deadhead.trip_key].append((key, deadhead))


@lru_cache(maxsize=8)
def _as_planned(days: tuple[DayOfRuns, ...]) -> _Entries:
    return _Entries((key, planned_stints(run), run.deadheads) for day in days for key, run in day.runs.items())


class DriverIndex:
    """Under one plan."""

    def __init__(self, recovery: Recovery, situation: Situation) -> None:
        self.recovery, self.runs = recovery, runs_in_progress(situation)
        self._planned, self._revised_runs = _as_planned(days_of_runs(situation)), recovery.revised_runs
        self.stays = stays(days_of_runs(situation))
        self.garages = frozenset[str]().union(*(day.garages for day in days_of_runs(situation)))
        self._revised = _Entries(
            (key, stints_of(self.runs[key], recovery), each.deadheads)
            for key, each in recovery.revised_runs.items()
            if key in self.runs
        )

    def stints(self, key: TripKey) -> list[tuple[RunKey, Stint]]:
        return self._standing(self._planned.stints.get(key, ()), self._revised.stints.get(key, ()))

    def driver(self, key: TripKey, call: int) -> RunKey | None:
        """Who drives the trip on from this call."""
        return next((run for run, each in self.stints(key) if each.first_call <= call < each.last_call), None)

    def deadheads_of_vehicle(self, key: BlockKey) -> list[tuple[RunKey, Deadhead]]:
        """In order."""
        found = self._standing(self._planned.by_block.get(key, ()), self._revised.by_block.get(key, ()))
        return sorted(found, key=_in_time_order) if len(found) > 1 else found

    def deadheads_of_trip(self, key: TripKey) -> list[tuple[RunKey, Deadhead]]:
        """In order."""
        found = self._standing(self._planned.by_trip.get(key, ()), self._revised.by_trip.get(key, ()))
        return sorted(found, key=_in_time_order) if len(found) > 1 else found

    def _standing(
        self, planned: Sequence[tuple[RunKey, _Work]], revised: Sequence[tuple[RunKey, _Work]]
    ) -> list[tuple[RunKey, _Work]]:
        return [each for each in planned if each[0] not in self._revised_runs] + list(revised)


def _in_time_order(entry: tuple[RunKey, Deadhead]) -> tuple[bool, int, int]:
    return not entry[1].is_made, entry[1].starts, entry[1].ends
