"""Decides for whom a new version has news. Nobody else gets a notice."""

from collections.abc import Iterator, Set

from reblock.messages.notices import CrewNotice
from reblock.model.recovery import Recovery
from reblock.model.runs import DriverRun
from reblock.model.timetable import BlockKey, TripKey, date_of_key
from reblock.orders.notices.composing import Addressee, Notice, was_stood_down
from reblock.orders.notices.days import Day, driver_day, is_off_the_road, pickups_ahead, start_of, vehicle_day
from reblock.orders.notices.estimates import departure_of
from reblock.orders.notices.leg_changes import LegChange, leg_changes
from reblock.orders.notices.stations import station_notices
from reblock.outlook.drivers.work import Roster, runs_in_progress
from reblock.outlook.situation import Situation, VehicleDay

# The time of a rescue, and a sign-off time that moves by itself, are corrected from this many seconds.
_WORTH_TELLING = 300
_TIMES = ("retime", "hold")


def notices(orders: Recovery, situation: Situation, version: int, disrupted: Set[BlockKey]) -> Iterator[CrewNotice]:
    """`disrupted` are the blocks that this version's new disruptions concern: they hear of every change of time."""
    to_vehicles = dict(_to_vehicles(orders, situation, disrupted))
    for notice in (*to_vehicles.values(), *_to_drivers(orders, situation, to_vehicles.keys())):
        yield notice.message(version)
    yield from station_notices(orders, situation, version)


def _to_vehicles(orders: Recovery, situation: Situation, disrupted: Set[BlockKey]) -> Iterator[tuple[BlockKey, Notice]]:
    before = situation.orders
    pickups = {*pickups_ahead(before, situation), *pickups_ahead(orders, situation)}
    helping = {each.key for pickup in pickups for each in situation.holders(pickup.trip_key)}
    for key, vehicle in situation.vehicles.items():
        # It may be a new driver, or the same one under a name that has only now become known.
        is_newcomer = before.vehicles.get(key, vehicle.name) != vehicle.name and not vehicle.out_of_service
        is_changed = before.duties.get(key) != orders.duties.get(key) or key in helping
        has_gone = vehicle.block is None and vehicle.out_of_service and len(situation.blocks_of(vehicle.name)) > 1
        changes_service = _goes_in_or_out_of_service(vehicle, situation)
        if has_gone or not (is_changed or is_newcomer or changes_service):
            continue
        planned, old, new = (vehicle_day(vehicle, each, situation) for each in (Recovery(), before, orders))
        to = Addressee(date_of_key(key), vehicle, is_newcomer=is_newcomer)
        notice = Notice(to, planned, old, new, leg_changes(old, new))
        if (
            any(
                key in disrupted or _must_be_told(each, old, new, situation.has_had_notice(vehicle))
                for each in notice.news
            )
            or (is_newcomer and notice.standing)
            or changes_service
        ):
            yield key, notice


def _goes_in_or_out_of_service(vehicle: VehicleDay, situation: Situation) -> bool:
    """Even if no trip changes, that ends a standing down, or a spare's order to stand by."""
    if not situation.has_had_notice(vehicle):
        return False
    if was_stood_down(vehicle, situation):
        return not is_off_the_road(vehicle, situation)
    return vehicle.out_of_service and vehicle.block is None


def _must_be_told(each: LegChange, old: Day, new: Day, has_had_notice: bool) -> bool:
    """A driver who is merely late knows it, and leaves as soon as possible anyway."""
    if each.action in ("pick_up", "skip_pick_up"):
        # The passengers wait at one of the trip's own stops, so nobody is disturbed for that alone.
        return has_had_notice
    if each.action not in _TIMES:
        return True
    job, was = each.leg.job, old.hops.get(start_of(each.leg))
    if job.rescue and was is not None:
        return abs(job.delay - was.job.delay) >= _WORTH_TELLING
    return departure_of(each.change) in old.waits | new.waits


def _to_drivers(orders: Recovery, situation: Situation, told: Set[BlockKey]) -> Iterator[Notice]:
    """`told` are the vehicles that get a notice."""
    revised = orders.revised_runs.keys() | situation.orders.revised_runs.keys()
    # A detour changes nobody's trips, and mostly not their times, so it need not revise the driver's run.
    duties = (*orders.duties.values(), *situation.orders.duties.values())
    diverted = {job.trip_key for jobs in duties for job in jobs if job.diversion}
    concerned = [run for key, run in runs_in_progress(situation).items() if key in revised or _drives(run, diverted)]
    if not concerned:
        return
    rosters = [Roster(each, situation.schedule) for each in (Recovery(), situation.orders, orders)]
    for run in concerned:
        planned, old, new = (driver_day(run, roster, situation) for roster in rosters)
        news = leg_changes(old, new)
        if _has_news(news, old, new, told):
            named = new.under_way or next(iter(new.ahead), None) or next(reversed(new.work or old.work), None)
            vehicle = situation.vehicles.get(named.block_key) if named else None
            to = Addressee(run.service_date, vehicle, run.run_id, situation.drivers.get(run.key, run.driver_id))
            yield Notice(to, planned, old, new, news)


def _drives(run: DriverRun, trips: Set[TripKey]) -> bool:
    return bool(trips) and any(stint.trip_key in trips for spell in run.spells for stint in spell.stints)


def _has_news(news: list[LegChange], old: Day, new: Day, told: Set[BlockKey]) -> bool:
    rides_before, rides = ({(each.block_key, each.link) for each in day.deadheads} for day in (old, new))
    if old.is_stood_down != new.is_stood_down or rides != rides_before or any(e.action not in _TIMES for e in news):
        return True
    if news:
        return not told.isdisjoint(old.blocks | new.blocks)
    is_on_duty = not new.is_stood_down and max(old.sign_off, new.sign_off) > new.situation.now
    return is_on_duty and old.work == new.work and abs(new.sign_off - old.sign_off) >= _WORTH_TELLING
