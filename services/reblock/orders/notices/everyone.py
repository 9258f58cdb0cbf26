"""Tells each vehicle what a new version changes for it, and nobody else."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from reblock.messages.notices import Action, Change, CrewNotice
from reblock.model.duties import Job
from reblock.model.recovery import Pickup, Recovery
from reblock.model.timetable import BlockKey, date_of_key
from reblock.orders.notices.drivers import driver_notices
from reblock.orders.notices.empty_ways import closed_ways, reached_empty
from reblock.orders.notices.estimates import departure_of, ordered_waits, with_estimates
from reblock.orders.notices.leg_changes import has_left, leg_changes, with_real_holds
from reblock.orders.notices.stations import station_notices
from reblock.orders.notices.text import Addressee, notice_text
from reblock.orders.notices.work_items import change, work_item
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import Situation, VehicleDay

# A driver who is late leaves as soon as possible anyway. Times that were given as orders are corrected from this much.
_RETIMING_WORTH_TELLING = 300
_UNTIMETABLED = ("end_early", "turn_short", "leave_line", "detour")


def notices(recovery: Recovery, situation: Situation, version: int, disrupted: Set[BlockKey]) -> Iterator[CrewNotice]:
    """`disrupted` are the blocks that this version's new disruptions concern: they hear of every change of time."""
    told = set()
    for key, notice in _vehicle_notices(recovery, situation, version, disrupted):
        told.add(key)
        yield notice
    yield from driver_notices(recovery, situation, version, told)
    yield from station_notices(recovery, situation, version)


def _vehicle_notices(
    recovery: Recovery, situation: Situation, version: int, disrupted: Set[BlockKey]
) -> Iterator[tuple[BlockKey, CrewNotice]]:
    network = situation.network
    told, telling = _pickups_ahead(situation.orders, situation), _pickups_ahead(recovery, situation)
    for key, vehicle in situation.vehicles.items():
        if not (told or telling or key in recovery.duties or key in situation.orders.duties):
            continue
        timetabled = situation.schedule.timetabled_jobs(key)
        before, after = situation.orders.duties.get(key, timetabled), recovery.duties.get(key, timetabled)
        changes = [
            *_job_changes(before, after, vehicle, situation, key in disrupted),
            *_pickup_changes("pick_up", telling, told, after, situation),
            *_pickup_changes("skip_pick_up", told, telling, before, situation),
        ]
        if situation.orders.vehicles.get(key, vehicle.name) != vehicle.name and not vehicle.out_of_service:
            # It may be a new driver, or the same one under a name that has only now become known.
            known = _known_to_a_new_driver(vehicle, timetabled, before, situation)
            news = {(each.trip_id, each.start_time) for each in changes}
            standing = _job_changes(known, after, vehicle, situation, False)
            changes += [each for each in standing if (each.trip_id, each.start_time) not in news]
        has_gone = vehicle.block is None and vehicle.out_of_service and len(situation.blocks_of(vehicle.name)) > 1
        if not changes or has_gone:
            continue
        if not situation.keeps_to_track(vehicle.mode):
            changes.sort(key=lambda each: each.departs_at)
        # A late vehicle has yet to start jobs whose time has passed.
        left = {job.identity for job in vehicle.begun if situation.schedule.departure(job) < situation.now}
        if situation.keeps_to_track(vehicle.mode):
            left = {job.identity for job in after if has_left(TripAssignment(key, job), job.first_call, situation)}
        ahead = [job for job in after if job.identity not in left]
        current = [job for job in after if job.identity in left][-1:] if vehicle.under_way else []
        usual = [job for job in timetabled if situation.schedule.departure(job) >= situation.now]
        picks_up = any(job.trip_key == pickup.trip_key for job in after for pickup in telling)
        as_timetabled = ahead == usual and not vehicle.out_of_service and not picks_up
        as_timetabled &= all(each.action not in _UNTIMETABLED for each in changes)
        legs = [leg for job in current for leg in job.legs]
        reached = max(sum(leg.first_call <= (vehicle.last_call or 0) for leg in legs), 1)
        current, ahead = legs[reached - 1 : reached], [*legs[reached:], *(leg for job in ahead for leg in job.legs)]
        waits = ordered_waits(after, vehicle, situation)
        work = with_estimates((work_item(job, situation) for job in ahead), waits)
        changes = list(with_estimates(changes, waits))
        depot = vehicle.depot.name if vehicle.in_depot and vehicle.depot else None
        addressee = Addressee(
            vehicle.name,
            stood_down=vehicle.out_of_service,
            pulls_out_from=depot,
            is_train=situation.has_units(vehicle.mode),
            reached_empty=reached_empty(after, situation),
            closed_ways=closed_ways(ahead, situation),
        )
        yield (
            key,
            CrewNotice(
                notice_id=f"{network.name}:{version}:{date_of_key(key):%Y%m%d}:{vehicle.block_id}",
                network=network.name,
                plan_version=version,
                start_date=date_of_key(key),
                block_id=vehicle.block_id,
                vehicle_id=vehicle.name,
                issued_at=network.local(situation.now),
                text=notice_text(network.settings.texts, addressee, changes, work, as_timetabled),
                changes=tuple(changes),
                under_way=next((work_item(job, situation) for job in current), None),
                work=work,
                back_to_timetable=as_timetabled,
            ),
        )


def _known_to_a_new_driver(
    vehicle: VehicleDay, timetabled: Sequence[Job], in_force: Sequence[Job], situation: Situation
) -> tuple[Job, ...]:
    """Earlier notices went to another vehicle, so the newcomer's idea of what is to come is the timetable's."""
    past = [job for job in in_force if job in vehicle.begun and situation.schedule.departure(job) < situation.now]
    done = {job.identity for job in past}
    to_come = (job for job in timetabled if situation.schedule.departure(job) >= situation.now)
    return (*past, *(job for job in to_come if job.identity not in done))


def _job_changes(
    before: Sequence[Job], after: Sequence[Job], vehicle: VehicleDay, situation: Situation, disrupted: bool
) -> Iterator[Change]:
    as_runs = [TripAssignment(vehicle.key, job) for job in before], [TripAssignment(vehicle.key, job) for job in after]
    if situation.keeps_to_track(vehicle.mode):
        if changes := leg_changes(*as_runs, situation):
            waits, old_waits = (ordered_waits(jobs, vehicle, situation) for jobs in (after, before))
            orders = waits | old_waits
            if disrupted or any(e.action not in ("retime", "hold") or departure_of(e) in orders for e in changes):
                yield from with_real_holds(changes, waits, old_waits)
        return
    if situation.has_units(vehicle.mode):
        yield from leg_changes(*as_runs, situation)
        return
    old, new = {job.identity: job for job in before}, {job.identity: job for job in after}
    own = {job.identity for job in situation.schedule.timetabled_jobs(vehicle.key)}
    for identity, job in old.items():
        if identity not in new and (situation.schedule.arrival(job) > situation.now or job in vehicle.pending):
            yield change("drop_rescue" if job.rescue else "drop", job, situation)
    for identity, job in new.items():
        was = old.get(identity)
        if was is None:
            if job not in vehicle.begun:
                yield change("rescue" if job.rescue else "run", job, situation)
        elif was.last_call != job.last_call:
            yield change("carry_on" if job.last_call is None else "end_early", job, situation)
        elif (
            situation.schedule.departure(job) >= situation.now
            and (shift := abs(job.delay - was.delay))
            and (disrupted or old.keys() != new.keys() or (identity not in own and shift >= _RETIMING_WORTH_TELLING))
        ):
            yield change("retime", job, situation)
    # These come last, so that the order to run a trip sorts before the order to leave its line.
    if any(job.diversion for job in (*before, *after)):
        changes = leg_changes(*as_runs, situation)
        yield from (each for each in changes if each.action in ("leave_line", "detour", "end_detour"))


def _pickups_ahead(recovery: Recovery, situation: Situation) -> list[Pickup]:
    return [pickup for pickups in recovery.pickups.values() for pickup in pickups if pickup.at > situation.now]


def _pickup_changes(
    action: Action, pickups: Sequence[Pickup], but_for: Sequence[Pickup], jobs: Sequence[Job], situation: Situation
) -> Iterator[Change]:
    known = {(pickup.trip_key, pickup.call) for pickup in but_for}
    for pickup in pickups:
        for job in jobs:
            if job.trip_key == pickup.trip_key and job.last_call is None and (job.trip_key, pickup.call) not in known:
                from_there = replace(job, first_call=pickup.call, delay=0)
                delay = pickup.at - situation.schedule.departure(from_there)
                yield change(action, replace(from_there, delay=delay), situation)
