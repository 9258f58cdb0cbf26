"""Drivers in a published plan: who has each trip, and each run that differs from the one planned."""

from collections.abc import Iterator, Sequence

from reblock.messages.plans import PlannedRun
from reblock.model.recovery import Recovery
from reblock.model.runs import DriverRun, Stint
from reblock.model.timetable import TripKey
from reblock.orders.notices.work_items import breaks_ahead, work_item
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import Roster, end_of, runs_in_progress, stints_of, within
from reblock.outlook.situation import Situation


class Listing:
    def __init__(self, recovery: Recovery, situation: Situation) -> None:
        self._situation, self._recovery = situation, recovery
        self._runs = runs_in_progress(situation)
        self._roster = Roster(recovery, situation.schedule) if self._runs else None
        self._drivers: dict[TripKey, list[tuple[Stint, DriverRun]]] = {}
        for run in self._runs.values():
            for stint in (stint for spell in stints_of(run, recovery) for stint in spell):
                self._drivers.setdefault(stint.trip_key, []).append((stint, run))

    def with_drivers(self, key: TripKey, runs: Sequence[TripAssignment]) -> list[tuple[TripAssignment, str | None]]:
        """A trip's jobs, divided where its driver changes, each with the run's id."""
        schedule, stints = self._situation.schedule, self._drivers.get(key, ())
        parts: list[tuple[TripAssignment, str | None]] = []
        for run in runs:
            driven = [(part, driver.run_id) for stint, driver in stints for part in within(stint, [run], schedule)]
            hops = sum(end_of(part.job, schedule) - part.job.first_call for part, _ in driven)
            is_whole = driven and hops == end_of(run.job, schedule) - run.job.first_call
            parts += sorted(driven, key=lambda each: each[0].job.first_call) if is_whole else [(run, None)]
        return parts

    def runs(self) -> Iterator[PlannedRun]:
        situation, local = self._situation, self._situation.network.local
        for key, shift in sorted(self._recovery.revised_runs.items()):
            if (run := self._runs.get(key)) is not None and self._roster is not None:
                work = self._roster.work(run)
                yield PlannedRun(
                    run_id=run.run_id,
                    start_date=run.service_date,
                    driver_id=situation.drivers.get(key, run.driver_id),
                    absent=shift.absent,
                    work=tuple(work_item(each.job, situation, situation.vehicles[each.block_key]) for each in work),
                    breaks=tuple(breaks_ahead(shift.rests, situation)),
                    sign_off_at=local(shift.sign_off),
                    planned_sign_off_at=local(run.spells[-1].ends),
                    overtime_seconds=shift.overtime,
                )
