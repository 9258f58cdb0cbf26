"""Decides for whom a new version has news. Nobody else gets a notice."""

from collections.abc import Iterator, Sequence, Set

from reblock.messages.notices import CrewNotice
from reblock.model.recovery import Recovery
from reblock.model.runs import DriverRun
from reblock.model.timetable import BlockKey, TripKey, date_of_key, dated_key
from reblock.orders.notices.composing import Addressee, Notice, was_stood_down
from reblock.orders.notices.days import Day, driver_day, is_off_the_road, pickups_ahead, start_of, vehicle_day
from reblock.orders.notices.estimates import departure_of
from reblock.orders.notices.leg_changes import LegChange, leg_changes
from reblock.orders.notices.stations import station_notices
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import Roster, stints_of
from reblock.outlook.situation import FOREVER, Situation, VehicleDay

# The time of a rescue is corrected from this many seconds.
_WORTH_TELLING = 300
_TIMES = ("retime", "hold")


def notices(orders: Recovery, situation: Situation, version: int, disrupted: Set[BlockKey]) -> Iterator[CrewNotice]:
    """`disrupted` are the blocks that this version's new disruptions concern: they hear of every change of time."""
    plans = [DriverIndex(each, situation) for each in (Recovery(), situation.orders, orders)]
    to_vehicles = dict(_to_vehicles(plans, situation, disrupted))
    for notice in (*to_vehicles.values(), *_to_drivers(plans, situation, to_vehicles.keys())):
        yield notice.message(version)
    yield from station_notices(orders, situation, version)


def _to_vehicles(
    plans: Sequence[DriverIndex], situation: Situation, disrupted: Set[BlockKey]
) -> Iterator[tuple[BlockKey, Notice]]:
    """`plans` are the timetable, the old orders and the new."""
    before, orders = situation.orders, plans[-1].recovery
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
        planned, old, new = (vehicle_day(vehicle, each, situation) for each in plans)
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


def _to_drivers(plans: Sequence[DriverIndex], situation: Situation, told: Set[BlockKey]) -> Iterator[Notice]:
    """`told` are the vehicles that get a notice."""
    before, orders = situation.orders, plans[-1].recovery
    keys = {
        key
        for key in before.revised_runs.keys() | orders.revised_runs.keys()
        if before.revised_runs.get(key) != orders.revised_runs.get(key)
    }
    trips = set(before.open_trips).symmetric_difference(orders.open_trips)
    for key in before.duties.keys() | orders.duties.keys():
        old_jobs, new_jobs = (
            each.duties.get(key, situation.schedule.timetabled_jobs(key)) for each in (before, orders)
        )
        trips.update(job.trip_key for job in (set(old_jobs) ^ set(new_jobs) if old_jobs != new_jobs else ()))
    keys.update(key for plan in plans[1:] for trip in trips for key, _ in plan.stints(trip))
    rosters = [Roster(each.recovery, situation.schedule) for each in plans] if keys else []
    for run in (run for key, run in plans[0].runs.items() if key in keys):
        planned, old, new = (driver_day(run, *each, situation) for each in zip(rosters, plans, strict=True))
        news = leg_changes(old, new)
        if _has_news(news, old, new, told):
            named = new.under_way or next(iter(new.ahead), None) or next(reversed(new.work or old.work), None)
            vehicle = situation.vehicles.get(named.block_key) if named else None
            to = Addressee(run.service_date, vehicle, run.run_id, situation.drivers.get(run.key, run.driver_id))
            yield Notice(to, planned, old, new, news)


def _has_news(news: list[LegChange], old: Day, new: Day, told: Set[BlockKey]) -> bool:
    """A driver who is merely late knows it, as does one whose trip has no vehicle yet and is still theirs."""
    assert new.run is not None
    situation, kept = new.situation, _kept_trips(new.run, old, new)
    has_had_notice = dated_key(new.run.service_date, f"run/{new.run.run_id}") in situation.notified
    news = [each for each in news if has_had_notice or each.trip_key not in kept]
    if old.is_stood_down != new.is_stood_down or any(each.action not in _TIMES for each in news):
        return True
    if {each.identity for each in old.listed_deadheads} != {each.identity for each in new.listed_deadheads}:
        return True
    # A break that is not needed any more does no harm, and is not worth a notice.
    if {each.stop_id for each in new.ordered_rests} - {each.stop_id for each in old.ordered_rests}:
        return True
    if (late := new.late_relief) != (was := old.late_relief):
        moved = abs(late.expected - was.expected) if late and was and late.due == was.due else FOREVER
        if moved >= 2 * _WORTH_TELLING and max(each.due for each in (late, was) if each) > situation.now:
            return True
    return bool(news) and not situation.runs_freely(new.run.mode) and not told.isdisjoint(old.blocks | new.blocks)


def _kept_trips(run: DriverRun, old: Day, new: Day) -> set[TripKey]:
    """Those that the driver has under both orders, and for which either has no vehicle yet."""
    before, after = ({stint.trip_key for own in stints_of(run, each.orders) for stint in own} for each in (old, new))
    moved = {
        e.job.trip_key
        for day in (old, new)
        for e in day.work
        if e.block_key != day.situation.schedule.trip(e.job.trip_key).block_key
    }
    return (before & after & {*old.orders.open_trips, *new.orders.open_trips}) - moved
