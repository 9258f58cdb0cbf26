"""Puts the parts' repairs together as the next outlook, with a reason for each change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reblock.model.duties import RevisedBlocks
from reblock.model.recovery import Reason, Recovery
from reblock.model.schedule import Schedule
from reblock.model.timetable import TripKey
from reblock.outlook.buses.rescues import past_pickups
from reblock.outlook.changes import TripAssignment, changed_trips
from reblock.outlook.draft import Draft
from reblock.outlook.parts import Repair
from reblock.outlook.reasons import sentence, why_changed


def recovery_from(draft: Draft, repairs: Sequence[Repair]) -> Recovery:
    situation = draft.situation
    repaired = {key: jobs for repair in repairs for key, jobs in repair.duties.items()}
    duties = {}
    for key, vehicle in situation.vehicles.items():
        jobs = repaired.get(key, (*vehicle.begun, *vehicle.pending))
        if jobs != situation.schedule.timetabled_jobs(key):
            duties[key] = jobs
    schedule = replace(situation.schedule, duties=duties)
    changes = changed_trips(schedule) | {
        key: list[TripAssignment]() for key in _without_vehicle(situation.extra_trips, duties)
    }
    before = changed_trips(replace(schedule, duties=situation.outlook.duties))
    parts = {part.mode: part for part in draft.parts}
    reasons = {}
    for key, runs in changes.items():
        home = schedule.trip(key).block_key
        direct = [e for e in situation.disruptions if key == e.subject.trip_key or home == e.subject.block_key]
        ids = tuple(each.report.id for each in direct or situation.disruptions)
        same = key in situation.outlook.reasons and _shape(runs, schedule) == _shape(before.get(key, []), schedule)
        if same and key not in situation.called_off:
            reasons[key] = situation.outlook.reasons[key]
        elif (part := parts.get(schedule.trip(key).route.mode)) is not None:
            reasons[key] = Reason(sentence(part.why_changed(key, runs, duties)), ids)
        else:
            reasons[key] = Reason(sentence(why_changed(key, runs, duties, situation)), ids)
    pickups = {each.trip_key: past_pickups(each.trip_key, situation) for each in situation.strandings}
    recovery = replace(
        situation.outlook,
        duties=duties,
        pickups={key: each for key, each in pickups.items() if each},
        reasons=reasons,
        open_trips=(),
        vehicles={key: situation.vehicles[key].name for key in duties},
    )
    for repair in repairs:
        recovery = repair.amend(recovery)
    return recovery


def _without_vehicle(trips: Mapping[TripKey, str], duties: RevisedBlocks) -> list[TripKey]:
    covered = {job.trip_key for jobs in duties.values() for job in jobs}
    return [key for key in trips if key not in covered]


def _shape(runs: Sequence[TripAssignment], schedule: Schedule) -> list[tuple[object, ...]]:
    """What a reason explains: who runs the trip, or how late it is where that is all that has changed."""
    if (
        len(runs) == 1
        and runs[0].job.last_call is None
        and not runs[0].job.leg
        and runs[0].block_key == schedule.trip(runs[0].job.trip_key).block_key
    ):
        return [(runs[0].job.delay, runs[0].job.diversion)]
    return [(run.block_key, run.job.identity, run.job.last_call) for run in runs]
