"""Until when a plan can wait for a controller."""

from collections.abc import Iterator, Sequence

from reblock.messages.instants import posix
from reblock.messages.notices import CrewNotice
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.outlook.situation import Situation, VehicleDay

# However little notice drivers need, a controller gets this long.
_LEAST_SECONDS = 60


def deadline(recovery: Recovery, notices: Sequence[CrewNotice], situation: Situation) -> int:
    """The first moment at which somebody would have to act on it. The situation is the one that it was made for."""
    settings, now = situation.network.settings, situation.now
    told = {pickup for pickups in situation.outlook.pickups.values() for pickup in pickups}
    moments = [pickup.at for pickups in recovery.pickups.values() for pickup in pickups if pickup not in told]
    for key, vehicle in situation.vehicles.items():
        if not vehicle.out_of_service and (key in recovery.duties or key in situation.outlook.duties):
            jobs = recovery.duties.get(key, situation.schedule.timetabled_jobs(key))
            moments += _moments_to_act(vehicle, jobs, situation)
    moments += [moment for notice in notices if notice.run_id is not None for moment in _moments_to_move(notice)]
    moments += [posix(move.at) for notice in notices for move in notice.shunting or () if move.is_new]
    latest = now + settings.deciding.proposal_seconds
    return min(max(min(moments, default=latest), now + max(settings.rules.notice_seconds, _LEAST_SECONDS)), latest)


def _moments_to_act(vehicle: VehicleDay, jobs: Sequence[Job], situation: Situation) -> Iterator[int]:
    schedule = situation.schedule
    expected = {job.identity: job for job in (*vehicle.begun, *vehicle.pending)}
    call_out = vehicle.free_at - situation.now if vehicle.in_depot else 0
    place = vehicle.place
    for index, job in enumerate(jobs):
        was = expected.pop(job.identity, None)
        if was is None:
            way = situation.empty_seconds(vehicle, place, schedule.origin(job))
            yield situation.boarding_time(job) - way - (0 if index else call_out)
        elif was.last_call != job.last_call:
            yield min(schedule.arrival(was), schedule.arrival(job))
        elif was.diversion != job.diversion:
            yield min(schedule.arrival(each.legs[0]) for each in (was, job))
        elif was.delay != job.delay:
            yield situation.boarding_time(job)
        if index >= len(vehicle.begun) or was != job:
            place = schedule.destination(job)
    yield from map(situation.boarding_time, expected.values())


def _moments_to_move(notice: CrewNotice) -> Iterator[int]:
    """A driver whose new work starts elsewhere is taken to need all the time that there is to get there."""
    for change in (each for each in notice.changes if each.is_new):
        if change.action == "drop":
            yield posix(change.be_there_at)
        elif change.action == "hand_over":
            yield posix(change.arrives_at)
        elif change.action in ("run", "rescue", "change_vehicle"):
            earlier = (item for item in reversed(notice.work) if posix(item.departs_at) < posix(change.departs_at))
            before = next(earlier, notice.under_way)
            if before is None:
                yield posix(notice.issued_at)
            else:
                yield posix(change.be_there_at if before.to_stop_name == change.from_stop_name else before.arrives_at)
