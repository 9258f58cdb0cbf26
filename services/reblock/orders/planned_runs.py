"""Drivers in a published plan: who has each trip, and each run that differs from the one planned."""

from collections.abc import Iterator, Sequence

from reblock.messages.plans import PlannedRun
from reblock.model.recovery import Recovery
from reblock.model.runs import Deadhead
from reblock.model.timetable import TripKey
from reblock.orders.notices.work_items import breaks_ahead, empty_run, relief, travel, work_item
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.tasks import in_order, journeys, reliefs
from reblock.outlook.drivers.work import Roster, end_of, within
from reblock.outlook.situation import Situation


class Listing:
    def __init__(self, recovery: Recovery, situation: Situation) -> None:
        self._situation, self._recovery = situation, recovery
        self._drivers = DriverIndex(recovery, situation)
        self._runs = self._drivers.runs
        self._roster = Roster(recovery, situation.schedule) if self._runs else None

    def with_drivers(self, key: TripKey, runs: Sequence[TripAssignment]) -> list[tuple[TripAssignment, str | None]]:
        """A trip's jobs, divided where its driver changes, each with the run's id."""
        schedule, stints = self._situation.schedule, self._drivers.stints(key)
        parts: list[tuple[TripAssignment, str | None]] = []
        for run in runs:
            driven = [
                (part, self._runs[driver].run_id) for driver, stint in stints for part in within(stint, [run], schedule)
            ]
            hops = sum(end_of(part.job, schedule) - part.job.first_call for part, _ in driven)
            is_whole = driven and hops == end_of(run.job, schedule) - run.job.first_call
            parts += sorted(driven, key=lambda each: each[0].job.first_call) if is_whole else [(run, None)]
        return parts

    def runs(self) -> Iterator[PlannedRun]:
        situation, local = self._situation, self._situation.network.local
        for key, shift in sorted(self._recovery.revised_runs.items()):
            if (run := self._runs.get(key)) is not None and self._roster is not None:
                work, drivers = self._roster.work(run), self._drivers
                known = [each for each in shift.deadheads if each.block_key in situation.vehicles]
                tasks = in_order(work, known, self._roster.schedule)
                yield PlannedRun(
                    run_id=run.run_id,
                    start_date=run.service_date,
                    driver_id=situation.drivers.get(key, run.driver_id),
                    absent=shift.absent,
                    work=tuple(work_item(each.job, situation, situation.vehicles[each.block_key]) for each in work),
                    empty_runs=tuple(
                        empty_run(e, drivers.garages, situation) for e in tasks if isinstance(e.work, Deadhead)
                    ),
                    travel=tuple(
                        travel(e, situation) for e in journeys(run, tasks, situation) if e.to or not shift.absent
                    ),
                    reliefs=tuple(relief(each, situation) for each in reliefs(tasks, drivers, self._roster.schedule)),
                    breaks=tuple(breaks_ahead(shift.rests, situation)),
                    sign_off_at=local(shift.sign_off),
                    planned_sign_off_at=local(run.spells[-1].ends),
                    overtime_seconds=shift.overtime,
                )
