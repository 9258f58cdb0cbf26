"""What is taken to have been run where nothing was seen: the orders, as far as the reported disruptions allowed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from reblock.feeds.network import Network
from reblock.messages.disruptions import CauseCategory, Disruption
from reblock.model.duties import Job
from reblock.model.rolling_stock import Stage
from reblock.model.runs import DayOfRuns, RunKey, Stint
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey, Mode, Trip, TripKey, date_of_key
from reblock.model.track import can_leave_its_way
from reblock.record.endings import ReportedDisruption, reported_disruptions
from reblock.record.facts import Facts, Subject
from reblock.record.schedules import schedule_of
from reblock.record.tracking.work import work_of

_CAUSES: dict[str, CauseCategory] = {
    "breakdown": "mechanical",
    "unit_failed": "mechanical",
    "driver_absent": "staff",
    "delay": "traffic",
    "blockage": "other_outside",
}
"""Any other type is the operator's own doing."""

Drivers = Sequence[tuple[RunKey, Stint]]


class OrderedJob(NamedTuple):
    block_key: BlockKey
    job: Job


@dataclass(frozen=True, slots=True)
class Assumption:
    """How one trip is taken to have gone."""

    jobs: tuple[OrderedJob, ...]
    drivers: tuple[tuple[RunKey, Stint], ...]
    stages: tuple[Stage, ...]
    """With rolling stock loaded, the trains that ran it."""
    disruption_ids: tuple[str, ...] = ()
    """Those that it differs from the timetable for, the most direct first."""
    cause: CauseCategory | None = None


def cause_category(report: Disruption) -> CauseCategory:
    return report.cause_category or _CAUSES.get(report.type, "other_operator")


class Assumptions:
    """They hold for the facts as they are at one instant. The outlook plays no part, since nobody acts on it."""

    def __init__(self, facts: Facts, network: Network) -> None:
        self.facts, self.network = facts, network
        self.schedule: Schedule = schedule_of(facts, network)

    @cached_property
    def disruptions(self) -> list[ReportedDisruption]:
        return reported_disruptions(self.facts.incidents)

    def as_timetabled(self, trip: Trip) -> Assumption:
        jobs = (OrderedJob(trip.block_key, Job(trip.key)),)
        return Assumption(jobs, tuple(self._planned_drivers(trip)), self._planned_stages(trip))

    def about(self, trip: Trip) -> Assumption:
        ordered, drivers = list(self._ordered(trip)), self._drivers(trip)
        trains = self.facts.orders.trains.get(trip.service_date)
        stages = (trains and trains.stages.get(trip.key)) or self._planned_stages(trip)
        outcomes = [(key, *self.hindered(key, job, drivers)) for key, job in ordered]
        jobs = tuple(OrderedJob(key, job) for key, job, _ in outcomes if job is not None)
        causes = [each for _, _, hindrances in outcomes for each in hindrances]
        if not ordered:
            causes += self.hindered(trip.block_key, Job(trip.key), self._planned_drivers(trip))[1]
        # The operator's word that a trip is cancelled decides the matter, whatever else has happened to its vehicle.
        causes.sort(key=lambda each: each.report.type != "trip_cancelled")
        reason = self.facts.orders.reasons.get(trip.key)
        names = tuple(dict.fromkeys((*(each.report.id for each in causes), *(reason.disruption_ids if reason else ()))))
        cause = next((cause_category(self._by_id[name].report) for name in names if name in self._by_id), None)
        is_locked = trip.block_key in (*self.facts.locked_blocks, *self.facts.locked_trips.values())
        if reason is not None and not names and not is_locked:
            # A change that neither a report nor a lock has caused answers the lateness that positions show.
            cause = "traffic"
        return Assumption(jobs, drivers, stages, names, cause)

    def vehicle_of(self, block_key: BlockKey, at: int) -> str | None:
        """The vehicle that had the block then, or else the one that was planned for it."""
        return self.facts.fleet.vehicle_at(block_key, at) or self.network.resources.assignments.get(block_key)

    def hindered(
        self, block_key: BlockKey, job: Job, drivers: Drivers = ()
    ) -> tuple[Job | None, list[ReportedDisruption]]:
        """What the reported disruptions leave of a job, and those that took something from it."""
        schedule, left, causes = self.schedule, job, []
        vehicle_id = self.vehicle_of(block_key, (schedule.departure(job) + schedule.arrival(job)) // 2)
        trip = schedule.trip(job.trip_key)
        names = (job.trip_key, block_key, vehicle_id, trip.route.mode, *(run_key for run_key, _ in drivers))
        for index in sorted({index for name in names for index in self._concerning.get(name, ())}):
            each = self.disruptions[index]
            if each.report.type == "driver_absent":
                after = self._without_driver(left, each, drivers)
            elif each.report.type == "trip_cancelled":
                after = self._cancelled(left, each)
            elif each.report.type == "blockage":
                after = self._short_of_blockage(left, each)
            elif _is_about(each, block_key, vehicle_id):
                after = self._without_vehicle(left, each, block_key)
            else:
                continue
            if after != left or (each.subject.trip_key, each.subject.call or -1) == (job.trip_key, left.last_call):
                causes.append(each)
            if after is None:
                return None, causes
            left = after
        return left, causes

    def blockages_in_the_way(self, trip: Trip) -> list[ReportedDisruption]:
        """Those that may explain a loss: the trip came to them, or its vehicle did so before and they are open."""
        block = self.schedule.block(trip.block_key) if trip.block_key else None
        so_far = [each for each in (block.trips if block else (trip,)) if each.departure <= trip.departure]
        blockages = (each for each in self.disruptions if each.report.type == "blockage")
        return [
            each
            for each in blockages
            if each.is_open(trip.departure) and any(self._comes_to(Job(one.key), each) for one in reversed(so_far))
        ]

    def unusual_trips(self) -> Iterator[TripKey]:
        """Every trip that may have gone otherwise than timetabled, some of them more than once."""
        orders, schedule, fleet = self.facts.orders, self.schedule, self.facts.fleet
        subjects = [each.subject for each in self.disruptions]
        blocks = [*orders.duties, *(each.block_key for each in subjects)]
        blocks += [fleet.block_of(each.vehicle_id) for each in subjects if each.vehicle_id]
        for key in filter(None, dict.fromkeys(blocks)):
            yield from (job.trip_key for job in (*schedule.timetabled_jobs(key), *orders.duties.get(key, ())))
        yield from (each.trip_key for each in subjects if each.trip_key)
        for each in self.disruptions:
            modes = _modes_stopped_by(each.subject)
            trips = self.network.timetable.day(each.subject.service_date).trips.values() if modes else ()
            during = (trip for trip in trips if each.subject.starts <= trip.arrival and each.is_open(trip.departure))
            yield from (trip.key for trip in during if trip.route.mode in modes)
        yield from (key for changes in orders.trains.values() for key in changes.stages)
        yield from self._revised_drivers
        for run_key in filter(None, (*orders.revised_runs, *(each.run_key for each in subjects))):
            run = self.network.runs and self.network.runs.day(date_of_key(run_key)).runs.get(run_key)
            yield from (stint.trip_key for spell in (run.spells if run else ()) for stint in spell.stints)

    def _ordered(self, trip: Trip) -> Iterator[OrderedJob]:
        duties = self.schedule.duties
        if trip.block_key and trip.block_key not in duties:
            yield OrderedJob(trip.block_key, Job(trip.key))
        for key, jobs in duties.items():
            if work_of(self.schedule, key).index(trip.key) is not None:
                yield from (OrderedJob(key, job) for job in jobs if job.trip_key == trip.key)

    def _cancelled(self, job: Job, cancellation: ReportedDisruption) -> Job | None:
        subject, ends = cancellation.subject, cancellation.ends
        if subject.trip_key != job.trip_key or (
            ends is not None and ends <= self.schedule.trip(job.trip_key).departure
        ):
            return job
        return None if subject.call is None else _cut(job, subject.call)

    def _comes_to(self, job: Job, blockage: ReportedDisruption) -> tuple[int, int] | None:
        """The call from which the job would go on into the closed way, and when."""
        trip, closed = self.schedule.trip(job.trip_key), set(blockage.subject.segments)
        for call, hop in list(enumerate(pairwise(trip.pattern.stop_ids)))[job.first_call : job.last_call]:
            leaves = trip.departure + trip.departure_offsets[call] + job.delay
            if (trip.route.mode, *hop) in closed and blockage.subject.starts <= leaves and blockage.is_open(leaves):
                return call, leaves
        return None

    def _short_of_blockage(self, job: Job, blockage: ReportedDisruption) -> Job | None:
        """A vehicle on track is taken to have sat out a short blockage, and to have ended at a long one."""
        if (found := self._comes_to(job, blockage)) is None:
            return job
        call, leaves = found
        longest_wait = self.network.settings.rules.max_carried_delay_seconds
        return _cut(job, call) if blockage.is_open(leaves + longest_wait) else job

    def _without_vehicle(self, job: Job, disruption: ReportedDisruption, block_key: BlockKey) -> Job | None:
        subject, kind, ends = disruption.subject, disruption.report.type, disruption.ends
        departure = self.schedule.departure(job)
        if kind == "delay":
            is_held = (subject.trip_key, job.first_call) == (job.trip_key, 0) and subject.stop_id is not None
            return replace(job, delay=job.delay + ends - departure) if is_held and ends and ends > departure else job
        has_stopped = kind == "breakdown" and subject.block_key == block_key and not subject.provisional
        if has_stopped and any(begun.identity == job.identity for begun in subject.jobs_begun):
            return _cut(job, subject.call) if subject.trip_key == job.trip_key and subject.call is not None else job
        if subject.unit_ids or kind not in ("breakdown", "vehicle_unavailable"):
            # Other units may stand in for those of a train, so only the orders say which of its trips are lost.
            return job
        # A vehicle that becomes unavailable finishes its trip, even where a plan has divided that into legs.
        sets_out = self.schedule.departure(replace(job, first_call=0)) if job.leg else departure
        is_out = (has_stopped or subject.starts <= sets_out) and (ends is None or departure < ends)
        return None if is_out else job

    def _without_driver(self, job: Job, absence: ReportedDisruption, drivers: Drivers) -> Job | None:
        """A driver finishes the stint that they have begun."""
        trip, subject = self.schedule.trip(job.trip_key), absence.subject
        for stint in (stint for run_key, stint in drivers if run_key == subject.run_key):
            leaves = stint.times(trip)[0] + job.delay
            if job.first_call < stint.last_call and subject.starts <= leaves and absence.is_open(leaves):
                return _cut(job, stint.first_call)
        return job

    def _planned_drivers(self, trip: Trip) -> Drivers:
        runs = self.network.runs
        return _drivers_by_trip(runs.day(trip.service_date)).get(trip.key, ()) if runs else ()

    def _drivers(self, trip: Trip) -> tuple[tuple[RunKey, Stint], ...]:
        kept = (each for each in self._planned_drivers(trip) if each[0] not in self.facts.orders.revised_runs)
        return tuple(sorted((*kept, *self._revised_drivers.get(trip.key, ())), key=lambda each: each[1].first_call))

    def _planned_stages(self, trip: Trip) -> tuple[Stage, ...]:
        day = self.network.rolling_stock and self.network.rolling_stock.day(trip.service_date)
        return day.planned.stages.get(trip.key, ()) if day else ()

    @cached_property
    def _revised_drivers(self) -> dict[TripKey, list[tuple[RunKey, Stint]]]:
        found: dict[TripKey, list[tuple[RunKey, Stint]]] = {}
        for key, run in self.facts.orders.revised_runs.items():
            for stint in (stint for spell in run.stints for stint in spell):
                found.setdefault(stint.trip_key, []).append((key, stint))
        return found

    @cached_property
    def _by_id(self) -> dict[str, ReportedDisruption]:
        return {each.report.id: each for each in self.disruptions}

    @cached_property
    def _concerning(self) -> dict[str | None, list[int]]:
        """The disruptions' indexes by each trip, block, vehicle and run that they name, and mode that they stop."""
        found: dict[str | None, list[int]] = {}
        for index, subject in enumerate(each.subject for each in self.disruptions):
            names = subject.trip_key, subject.block_key, subject.vehicle_id, subject.run_key
            for name in filter(None, (*names, *_modes_stopped_by(subject))):
                found.setdefault(name, []).append(index)
        return found


def _modes_stopped_by(subject: Subject) -> set[Mode]:
    return {mode for mode, _, _ in subject.segments if not can_leave_its_way(mode)}


def _is_about(disruption: ReportedDisruption, block_key: BlockKey, vehicle_id: str | None) -> bool:
    """A block that another vehicle has taken over is clear of the first one's troubles."""
    subject = disruption.subject
    if vehicle_id is None or subject.vehicle_id is None or subject.unit_ids:
        return subject.block_key == block_key
    return subject.vehicle_id == vehicle_id and subject.reaches(date_of_key(block_key))


def _cut(job: Job, call: int) -> Job | None:
    if call <= job.first_call:
        return None
    return job if job.last_call is not None and job.last_call <= call else replace(job, last_call=call)


@lru_cache(maxsize=8)
def _drivers_by_trip(day: DayOfRuns) -> dict[TripKey, list[tuple[RunKey, Stint]]]:
    found: dict[TripKey, list[tuple[RunKey, Stint]]] = {}
    stints = ((run.key, stint) for run in day.runs.values() for spell in run.spells for stint in spell.stints)
    for run_key, stint in sorted(stints, key=lambda each: each[1].first_call):
        found.setdefault(stint.trip_key, []).append((run_key, stint))
    return found
