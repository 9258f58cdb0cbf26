"""The trips of a vehicle problem, with their limits and costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reblock.model.duties import Job
from reblock.model.timetable import Mode, TripKey
from reblock.outlook.buses.diversions import diverted, longest_delay
from reblock.outlook.buses.readiness import carried_delays, layover
from reblock.outlook.buses.rescues import OpenRescue
from reblock.outlook.service_rules import unserved_trips
from reblock.outlook.situation import Situation, VehicleDay


@dataclass(frozen=True, slots=True)
class OpenJob:
    """A job that a plan can still give to any vehicle."""

    earliest: Job
    holder: VehicleDay | None = None
    """The vehicle that has it in the plan in force."""
    carried_delay: int = 0
    """The delay that it has if that vehicle keeps all its work."""
    rescue: OpenRescue | None = None

    @property
    def id(self) -> str:
        job = self.earliest
        return f"{job.trip_key}/rescue-{job.first_call}" if job.rescue else job.trip_key


def open_jobs(
    situation: Situation, rescues: Sequence[OpenRescue], vehicles: Iterable[VehicleDay]
) -> dict[Mode, list[OpenJob]]:
    """Those of these vehicles and those that none has, by mode and in order of departure."""
    schedule = situation.schedule
    backups = {rescue.backup.identity: OpenJob(rescue.backup, rescue=rescue) for rescue in rescues}
    jobs = []
    for vehicle in vehicles:
        for job in carried_delays(vehicle, situation) if situation.runs_freely(vehicle.mode) else ():
            carried = job.delay if vehicle.may_run_late else 0
            if not job.rescue:
                jobs.append(OpenJob(replace(job, delay=0) if job.delay else job, vehicle, carried))
            elif job.identity in backups:
                backups[job.identity] = replace(backups[job.identity], holder=vehicle, carried_delay=carried)
    for each in backups.values():
        soonest = each.earliest.delay
        jobs.append(
            replace(each, earliest=diverted(each.earliest, situation, soonest, max(each.carried_delay, soonest)))
        )
    jobs += [OpenJob(diverted(Job(key), situation)) for key in _uncovered(situation)]
    jobs.sort(key=lambda job: (situation.boarding_time(job.earliest), schedule.arrival(job.earliest), job.id))
    by_mode: dict[Mode, list[OpenJob]] = {}
    for open_job in jobs:
        by_mode.setdefault(schedule.trip(open_job.earliest.trip_key).route.mode, []).append(open_job)
    return by_mode


def _uncovered(situation: Situation) -> Iterator[TripKey]:
    """A trip that riders have been told is cancelled comes back only before its time."""
    for key in unserved_trips(situation) - situation.called_off.keys():
        announced = key in situation.orders.reasons and key not in situation.unassigned
        if not announced or situation.schedule.trip(key).departure >= situation.now:
            yield key


def delay_cost(trip_key: TripKey, situation: Situation) -> float:
    """For each minute."""
    costs = situation.network.settings.costs
    return costs.delay_per_minute * costs.route_weights.get(situation.schedule.trip(trip_key).route.id, 1)


def trip_fields(job: OpenJob, situation: Situation, origin: int) -> dict[str, Any]:
    """The fields of the problem's trip, with times counted from `origin`."""
    settings, schedule, earliest = situation.network.settings, situation.schedule, job.earliest
    costs, rules, trip = settings.costs, settings.rules, schedule.trip(earliest.trip_key)
    departure, weight = situation.boarding_time(earliest), costs.route_weights.get(trip.route.id, 1)
    limit = rules.max_delay_seconds if job.rescue is None else max(job.rescue.latest_boarding - departure, 0)
    if situation.closures and (before_blockage := longest_delay(earliest, situation)) is not None:
        limit = max(min(limit, before_blockage), 0)
    fields: dict[str, Any] = {
        "id": job.id,
        "origin": schedule.origin(earliest),
        "destination": trip.destination,
        "departure": departure - origin,
        "arrival": schedule.arrival(earliest) - origin,
        "max_delay": max(limit, min(job.carried_delay, rules.max_carried_delay_seconds) - earliest.delay),
        "delay_cost_per_minute": 0 if job.rescue else delay_cost(trip.key, situation),
        "reassign_cost": costs.reassignment,
        "cancel_cost": costs.no_rescue,
        "min_layover": layover(earliest, situation),
    }
    if job.rescue is None:
        minutes = (trip.arrival - trip.departure) / 60
        fields["cancel_cost"] = round((costs.cancellation + costs.cancellation_per_minute * minutes) * weight)
    return fields
