"""Tells each driver what a new version changes for them: their work, their breaks and when they sign off."""

from collections.abc import Iterator, Sequence, Set
from functools import cached_property
from itertools import pairwise

from reblock.messages.notices import Break, Change, CrewNotice, EmptyRun, WorkItem
from reblock.model.recovery import Deadhead, Recovery, Rest
from reblock.model.runs import DriverRun
from reblock.model.timetable import BlockKey, TripKey
from reblock.orders.notices.empty_ways import closed_ways, reached_empty
from reblock.orders.notices.estimates import Departure, ordered_waits, with_estimates
from reblock.orders.notices.leg_changes import has_left, leg_changes, with_real_holds
from reblock.orders.notices.text import Addressee, notice_text
from reblock.orders.notices.work_items import work_item
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import Roster, end_of, runs_in_progress
from reblock.outlook.situation import Situation

# Where a driver's trips and their times stay as they were, a new sign-off time is told from this much.
_SIGN_OFF_WORTH_TELLING = 300


def driver_notices(recovery: Recovery, situation: Situation, version: int, told: Set[BlockKey]) -> Iterator[CrewNotice]:
    """`told` are the vehicles that get a notice. A driver who is merely late, and so knows it, gets none."""
    changed = recovery.revised_runs.keys() | situation.orders.revised_runs.keys()
    # A detour changes nobody's trips, and mostly not their times, so it need not give the driver a shift.
    duties = (*recovery.duties.values(), *situation.orders.duties.values())
    diverted = {job.trip_key for jobs in duties for job in jobs if job.diversion}
    concerned = [run for key, run in runs_in_progress(situation).items() if key in changed or _drives(run, diverted)]
    if not concerned:
        return
    rosters = [Roster(each, situation.schedule) for each in (Recovery(), situation.orders, recovery)]
    for run in concerned:
        planned, old, new = (_Day(run, roster, situation) for roster in rosters)
        changes = leg_changes(old.work, new.work, situation, new.roster)
        changes = list(with_real_holds(changes, new.waits, old.waits)) if changes else changes
        if _is_news(changes, old, new, told):
            yield _notice(changes, planned, old, new, version)


def _drives(run: DriverRun, trips: Set[TripKey]) -> bool:
    return bool(trips) and any(stint.trip_key in trips for spell in run.spells for stint in spell.stints)


class _Day:
    """One driver's day under one plan."""

    def __init__(self, run: DriverRun, roster: Roster, situation: Situation) -> None:
        self.run, self.roster, self.situation = run, roster, situation
        self.work, self.shift = roster.work(run), roster.recovery.revised_runs.get(run.key)
        self.blocks = {each.block_key for each in self.work}
        self.absent = self.shift is not None and self.shift.absent
        self.sign_off = self.shift.sign_off if self.shift else run.spells[-1].ends
        deadheads = (
            each for each in (self.shift.deadheads if self.shift else ()) if each.block_key in situation.vehicles
        )
        self.deadheads = {(each.block_key, each.link): each for each in deadheads if each.ends > situation.now}

    @cached_property
    def waits(self) -> set[Departure]:
        vehicles, duties = self.situation.vehicles, self.roster.recovery.duties
        keys = self.blocks & vehicles.keys() & duties.keys()
        return {wait for key in keys for wait in ordered_waits(duties[key], vehicles[key], self.situation)}

    def item(self, part: TripAssignment) -> WorkItem:
        return work_item(part.job, self.situation, self.situation.vehicles[part.block_key])


def _is_news(changes: Sequence[Change], old: _Day, new: _Day, told: Set[BlockKey]) -> bool:
    if old.absent != new.absent or any(each.action not in ("retime", "hold") for each in changes):
        return True
    if old.deadheads.keys() != new.deadheads.keys():
        return True
    if changes:
        return not told.isdisjoint(old.blocks | new.blocks)
    still_on_duty = not new.absent and max(old.sign_off, new.sign_off) > new.situation.now
    return still_on_duty and old.work == new.work and abs(new.sign_off - old.sign_off) >= _SIGN_OFF_WORTH_TELLING


def _notice(changes: Sequence[Change], planned: _Day, old: _Day, new: _Day, version: int) -> CrewNotice:
    run, situation, network = new.run, new.situation, new.situation.network
    ahead = [each for each in new.work if not has_left(each, each.job.first_call, situation)]
    current = next((each for each in reversed(new.work) if each not in ahead), None)
    if current is not None and not _is_on(current, situation):
        current = None
    named = current or next(iter(ahead), None) or next(reversed(new.work or old.work), None)
    vehicle = situation.vehicles.get(named.block_key) if named else None
    rests = new.shift.rests if new.shift else _planned_rests(new.work, run, situation)
    is_relieved = new.absent and not ahead
    to = Addressee(
        vehicle.name if vehicle else "",
        run.run_id,
        stood_down=is_relieved,
        breaks=() if is_relieved else tuple(breaks_ahead(rests, run, situation)),
        sign_off_at=None if is_relieved else network.local(new.sign_off),
        finishing=new.item(current) if current else None,
        empty_runs=tuple(empty_run(deadhead, situation) for deadhead in new.deadheads.values()),
        withdrawn_empty_runs=tuple(
            empty_run(old.deadheads[key], situation) for key in old.deadheads if key not in new.deadheads
        ),
        reached_empty=reached_empty([each.job for each in new.work], situation),
        closed_ways=closed_ways([each.job for each in ahead], situation),
    )
    as_planned = not (new.absent or new.deadheads or leg_changes(planned.work, new.work, situation, new.roster))
    work, changes = with_estimates(map(new.item, ahead), new.waits), with_estimates(changes, new.waits)
    return CrewNotice(
        notice_id=f"{network.name}:{version}:{run.service_date:%Y%m%d}:run:{run.run_id}",
        network=network.name,
        plan_version=version,
        start_date=run.service_date,
        block_id=vehicle.block_id if vehicle else "",
        vehicle_id=to.vehicle,
        run_id=run.run_id,
        driver_id=situation.drivers.get(run.key, run.driver_id),
        issued_at=network.local(situation.now),
        text=notice_text(network.settings.texts, to, changes, work, as_planned),
        changes=changes,
        under_way=to.finishing,
        work=work,
        breaks=tuple(to.breaks),
        empty_runs=tuple(to.empty_runs) or None,
        sign_off_at=to.sign_off_at,
        back_to_timetable=as_planned,
    )


def _is_on(part: TripAssignment, situation: Situation) -> bool:
    """For a part that has begun. A late vehicle is still on it, though its time has passed."""
    vehicle = situation.vehicles[part.block_key]
    if vehicle.observed and vehicle.under_way is not None and vehicle.under_way.trip_key == part.job.trip_key:
        return (vehicle.last_call or 0) < end_of(part.job, situation.schedule)
    return not vehicle.out_of_service and situation.schedule.arrival(part.job) > situation.now


def empty_run(deadhead: Deadhead, situation: Situation) -> EmptyRun:
    network, vehicle = situation.network, situation.vehicles[deadhead.block_key]
    return EmptyRun(
        block_id=vehicle.block_id,
        vehicle_id=vehicle.name,
        from_stop_id=deadhead.from_stop_id,
        from_stop_name=_place_name(deadhead.from_stop_id, situation),
        to_stop_id=deadhead.to_stop_id,
        to_stop_name=_place_name(deadhead.to_stop_id, situation),
        departs_at=network.local(deadhead.starts),
        arrives_at=network.local(deadhead.ends),
    )


def _place_name(place_id: str, situation: Situation) -> str:
    place = situation.network.timetable.stops.get(place_id) or situation.network.resources.depots.get(place_id)
    return place.name if place else place_id


def breaks_ahead(rests: Sequence[Rest], run: DriverRun, situation: Situation) -> Iterator[Break]:
    network = situation.network
    places = network.track(run.service_date, run.mode).places
    for rest in rests:
        if rest.ends > situation.now and rest.stop_id in places:
            yield Break(
                stop_id=rest.stop_id,
                stop_name=places[rest.stop_id].name,
                starts_at=network.local(rest.starts),
                ends_at=network.local(rest.ends),
            )


def _planned_rests(work: Sequence[TripAssignment], run: DriverRun, situation: Situation) -> list[Rest]:
    schedule, shortest = situation.schedule, situation.network.settings.labour.break_seconds
    places = situation.network.track(run.service_date, run.mode).places
    rests = []
    for last, following in pairwise(each.job for each in work):
        stop_id, since, until = schedule.destination(last), schedule.arrival(last), schedule.departure(following)
        in_one_spell = any(spell.starts <= since and until <= spell.ends for spell in run.spells)
        if until - since >= shortest and in_one_spell and places[stop_id] is places[schedule.origin(following)]:
            rests.append(Rest(stop_id, since, until))
    return rests
