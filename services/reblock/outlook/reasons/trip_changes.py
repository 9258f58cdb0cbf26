"""Each changed trip with the vehicles, drivers and units that it should have and has. Changes spread through those."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from reblock.model.duties import Job
from reblock.model.reasons import Aspect
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Stage
from reblock.model.runs import DriverRun
from reblock.model.timetable import Trip, TripKey
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.drivers.work import end_of, handed_over, planned_stints, runs_in_progress, stints_of
from reblock.outlook.situation import Situation


class Resource(NamedTuple):
    kind: Literal["vehicle", "run", "unit"]
    key: str


@dataclass(frozen=True, slots=True)
class TripChange:
    trip: Trip
    runs: Sequence[TripAssignment]
    planned: frozenset[Resource]
    actual: frozenset[Resource]
    gap: tuple[int, int] | None
    """The first and last call of the first stretch that nobody runs."""
    new_driver: DriverRun | None
    delays: tuple[int, ...]
    """At the start of each part, and for a train also at its end. It is empty if the trip is on time."""
    last_start: int
    """Nothing that happens after this can change the trip's times, or who runs it."""
    ends: int

    @property
    def aspects(self) -> list[Aspect]:
        others = [aspect for aspect in (Aspect.DETOUR, Aspect.TIMING) if any(self.outline(aspect))]
        is_reassigned = self.planned != self.actual or self.gap or self.new_driver or not others
        return [Aspect.ASSIGNMENT, *others] if is_reassigned else others

    @property
    def lost(self) -> frozenset[Resource]:
        """Those that don't run all that was planned for them."""
        sharing = {Resource("vehicle", self.trip.block_key)} if len({run.block_key for run in self.runs}) > 1 else set()
        return self.planned if self.gap else (self.planned - self.actual) | sharing or self.planned

    def outline(self, aspect: Aspect) -> Sequence[object]:
        """While this stays the same, so does the aspect's cause."""
        match aspect:
            case Aspect.ASSIGNMENT:
                return self.actual, self.gap
            case Aspect.DETOUR:
                return [run.job.diversion for run in self.runs]
            case Aspect.TIMING:
                return self.delays


class TripChanges:
    def __init__(self, recovery: Recovery, situation: Situation) -> None:
        self._situation, self._schedule = situation, replace(situation.schedule, duties=recovery.duties)
        vehicles = {key: list[TripAssignment]() for key in situation.extra_trips} | changed_trips(self._schedule)
        runs = runs_in_progress(situation)
        self._new_drivers = handed_over(recovery, runs)
        self._stages = {key: each for day in recovery.trains.values() for key, each in day.stages.items()}
        keys = dict.fromkeys([*vehicles, *self._new_drivers, *self._stages])
        self._planned_drivers, self._drivers = (defaultdict[TripKey, list[Resource]](list) for _ in range(2))
        for run in runs.values() if keys else ():
            for drivers, spells in (
                (self._planned_drivers, planned_stints(run)),
                (self._drivers, stints_of(run, recovery)),
            ):
                for key in (stint.trip_key for spell in spells for stint in spell if stint.trip_key in keys):
                    drivers[key].append(Resource("run", run.key))
        self.by_trip = {key: self._change(self._schedule.trip(key), vehicles.get(key)) for key in keys}
        self.by_resource: dict[Resource, list[TripChange]] = defaultdict(list)
        for change in self.by_trip.values():
            for resource in change.planned | change.actual:
                self.by_resource[resource].append(change)

    def _change(self, trip: Trip, runs: Sequence[TripAssignment] | None) -> TripChange:
        schedule, key = self._schedule, trip.key
        own = [] if key in schedule.extra_trips else [TripAssignment(trip.block_key, Job(key))]
        runs = own if runs is None else runs
        planned_stages = self._planned_stages(trip)
        stages = [each for each in self._stages.get(key, planned_stages) if each.units]
        # A rescue is late by its nature, and a train can lose time between two stops.
        delays = [run.job.delay for run in runs if not run.job.rescue]
        late_arrivals = [each.arrival for each in stages if _lateness(each, trip) > max(delays, default=0)]
        delays += [_lateness(each, trip) for each in stages]
        return TripChange(
            trip,
            runs,
            planned=_resources(own, self._planned_drivers.get(key, ()), planned_stages),
            actual=_resources(runs, self._drivers.get(key, ()) if runs else (), stages),
            gap=self._gap(trip, runs),
            new_driver=self._new_drivers.get(key),
            delays=tuple(delays) if any(delays) else (),
            last_start=max([trip.departure, *late_arrivals, *(schedule.departure(run.job) for run in runs)]),
            ends=max([trip.arrival, *late_arrivals, *(schedule.arrival(run.job) for run in runs)]),
        )

    def _planned_stages(self, trip: Trip) -> Sequence[Stage]:
        stock = self._situation.network.rolling_stock
        day = stock.day(trip.service_date) if stock else None
        return day.planned.stages.get(trip.key, ()) if day else ()

    def _gap(self, trip: Trip, runs: Sequence[TripAssignment]) -> tuple[int, int] | None:
        reached, last = 0, len(trip.arrival_offsets) - 1
        for run in runs:
            if run.job.first_call > reached:
                return reached, run.job.first_call
            reached = end_of(run.job, self._schedule)
        return (reached, last) if reached < last else None


def _resources(
    runs: Sequence[TripAssignment], drivers: Sequence[Resource], stages: Sequence[Stage]
) -> frozenset[Resource]:
    vehicles = (Resource("vehicle", run.block_key) for run in runs)
    return frozenset([*vehicles, *drivers, *(Resource("unit", unit) for stage in stages for unit in stage.units)])


def _lateness(stage: Stage, trip: Trip) -> int:
    """On arrival, in whole minutes."""
    return max(stage.arrival - trip.departure - trip.arrival_offsets[stage.last_call], 0) // 60 * 60
