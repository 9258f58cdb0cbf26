"""Tells each driver what a new version changes for them: their work, their breaks and when they sign off."""

from collections.abc import Iterator, Sequence, Set
from itertools import pairwise

from reblock.domain.notices import Break, CrewNotice
from reblock.domain.recovery import Recovery, Rest
from reblock.domain.runs import DriverRun
from reblock.domain.timetable import BlockKey
from reblock.planning.changes import Run
from reblock.planning.drivers.work import Roster, runs_in_progress
from reblock.planning.estimates import ordered_waits, with_estimates
from reblock.planning.leg_changes import has_left, leg_changes
from reblock.planning.notice_text import Addressee, notice_text
from reblock.planning.situation import Situation
from reblock.planning.work_items import work_item


def driver_notices(recovery: Recovery, situation: Situation, version: int, told: Set[BlockKey]) -> Iterator[CrewNotice]:
    """`told` are the vehicles that get a notice. A driver who is merely late, and so knows it, gets none."""
    network, in_force = situation.network, situation.in_force
    changed = recovery.shifts.keys() | in_force.shifts.keys()
    concerned = [run for key, run in runs_in_progress(situation).items() if key in changed]
    if not concerned:
        return
    old, new, planned = (Roster(each, situation.schedule) for each in (in_force, recovery, Recovery()))
    for run in concerned:
        before, after, shift = old.work(run), new.work(run), recovery.shifts.get(run.key)
        changes = leg_changes(before, after, situation, for_driver=True)
        absent, was_absent = (each is not None and each.absent for each in (shift, in_force.shifts.get(run.key)))
        blocks = {each.block_key for each in (*before, *after)}
        is_news = any(each.action not in ("retime", "hold") for each in changes) or (
            changes and not blocks.isdisjoint(told)
        )
        if not is_news and absent == was_absent:
            continue
        ahead = [each for each in after if not has_left(each, each.job.first_call, situation)]
        current = next((each for each in reversed(after) if each not in ahead), None)
        if current is not None and situation.schedule.arrival(current.job) <= situation.now:
            current = None
        as_planned = not absent and not leg_changes(planned.work(run), after, situation, for_driver=True)
        rests = shift.rests if shift else _planned_rests(after, run, situation)
        breaks = tuple(breaks_ahead(rests, run, situation))
        sign_off = network.local(shift.sign_off if shift else run.spells[-1].ends)
        days = [(recovery.duties.get(key, ()), situation.vehicles[key]) for key in blocks & situation.vehicles.keys()]
        waits = {wait for jobs, its_vehicle in days for wait in ordered_waits(jobs, its_vehicle, situation)}
        items = (work_item(each.job, situation, situation.vehicles[each.block_key]) for each in ahead)
        work, changes = with_estimates(items, waits), list(with_estimates(changes, waits))
        named = current or next(iter(ahead), None) or next(reversed(after or before), None)
        vehicle = situation.vehicles.get(named.block_key) if named else None
        to = Addressee(vehicle.name if vehicle else "", run.run_id, absent and not ahead, None, breaks, sign_off)
        yield CrewNotice(
            notice_id=f"{network.name}:{version}:{run.service_date:%Y%m%d}:run:{run.run_id}",
            network=network.name,
            plan_version=version,
            block_id=vehicle.block_id if vehicle else "",
            vehicle_id=to.vehicle,
            run_id=run.run_id,
            driver_id=situation.drivers.get(run.key, run.driver_id),
            issued_at=network.local(situation.now),
            text=notice_text(network.settings.texts, to, changes, work, as_planned),
            changes=tuple(changes),
            under_way=current and work_item(current.job, situation, situation.vehicles[current.block_key]),
            work=work,
            breaks=() if absent else breaks,
            sign_off_at=None if absent else sign_off,
            back_to_timetable=as_planned,
        )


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


def _planned_rests(work: Sequence[Run], run: DriverRun, situation: Situation) -> list[Rest]:
    schedule, shortest = situation.schedule, situation.network.settings.labour.break_seconds
    places = situation.network.track(run.service_date, run.mode).places
    rests = []
    for last, following in pairwise(each.job for each in work):
        stop_id, since, until = schedule.destination(last), schedule.arrival(last), schedule.departure(following)
        in_one_spell = any(spell.starts <= since and until <= spell.ends for spell in run.spells)
        if until - since >= shortest and in_one_spell and places[stop_id] is places[schedule.origin(following)]:
            rests.append(Rest(stop_id, since, until))
    return rests
