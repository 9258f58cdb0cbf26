"""What a report about a vehicle means for a train: it concerns the units that the train has at the time."""

from collections.abc import Callable
from dataclasses import replace

from reblock.messages.disruptions import Breakdown, Delay, Disruption, ExtraTrip, VehicleReport, VehicleUnavailable
from reblock.messages.instants import posix
from reblock.model.rolling_stock import Stage
from reblock.model.timetable import BlockKey, Trip, dated_key
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trains.scene import scenes
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Subject

# The solver can't plan a unit up to a given time, so one that is to be out is withheld from this long before.
_LEAD_SECONDS = 2 * 3600


def train_key(trip: Trip) -> BlockKey:
    """An extra trip is a train of its own."""
    return trip.block_key or dated_key(trip.service_date, f"extra-{trip.trip_id}")


def about_unit(unit_id: str, starts: int, ends: int | None, situation: Situation) -> Subject:
    """Trains that left before it was known have left with it."""
    starts = max(starts, situation.now)
    subject = Subject(situation.network.service_date(starts), starts, ends, vehicle_id=unit_id, unit_ids=(unit_id,))
    return _put_off(subject, situation)


def settle_for_trains(report: Disruption, situation: Situation, settle: Callable[[Disruption], Subject]) -> Subject:
    """`settle` finds the vehicle and its place. A unit's id names the unit, or the train that it is in."""
    rolling_stock = situation.network.rolling_stock
    if rolling_stock is None or not isinstance(report, VehicleReport):
        return settle(report)
    unit_id, at = report.vehicle_id or "", posix(report.occurred_at)
    if unit_id in rolling_stock.units and not (report.block_id or report.trip_id):
        if isinstance(report, VehicleUnavailable):
            starts, ends = posix(report.starts_at or report.occurred_at), report.ends_at
            return about_unit(unit_id, starts, posix(ends) if ends else None, situation)
        if not situation.blocks_of(unit_id):
            return _settle_by_unit(report, unit_id, situation, settle)
    subject = settle(report)
    if (
        not isinstance(report, Breakdown | VehicleUnavailable)
        or not _is_train(subject, situation)
        or subject.provisional
    ):
        return subject
    if isinstance(report, Breakdown) and (first_report := _open_breakdown(subject, situation)) is not None:
        return first_report
    subject = replace(subject, unit_ids=_units_of(subject, situation, max(at, subject.starts)))
    return _put_off(subject, situation)


def apply_to_trains(disruption: ReportedDisruption, situation: Situation) -> bool:
    """True if it is wholly a matter for the trains' part, which reads it from the situation."""
    report, subject = disruption.report, disruption.subject
    if isinstance(report, ExtraTrip) and subject.trip_key is not None:
        trip = situation.schedule.trip(subject.trip_key)
        if situation.has_units(trip.route.mode) and any(
            day.service_date == trip.service_date for day in situation.days
        ):
            train = VehicleDay(train_key(trip), None, None, trip.route.mode, [], [], situation.now, trip.origin)
            situation.vehicles.setdefault(train.key, train)
    return bool(subject.unit_ids) or (isinstance(report, VehicleReport) and _is_train(subject, situation))


def _settle_by_unit(
    report: VehicleReport, unit_id: str, situation: Situation, settle: Callable[[Disruption], Subject]
) -> Subject:
    at = posix(report.occurred_at)
    if not isinstance(report, Breakdown | Delay):
        return Subject(situation.network.service_date(at), at, vehicle_id=unit_id)
    stage = next((each for each in _stages(situation) if unit_id in each.units and each.arrival > at), None)
    if isinstance(report, Breakdown) and (stage is None or stage.departure >= at or at > situation.now):
        return about_unit(unit_id, at, None, situation)
    if stage is None:
        return settle(report)
    trip = situation.schedule.trip(stage.trip_key)
    naming = {
        "vehicle_id": None,
        "trip_id": trip.trip_id,
        "start_date": trip.service_date,
        "start_time": trip.start_time,
    }
    return replace(settle_for_trains(report.model_copy(update=naming), situation, settle), vehicle_id=unit_id)


def _is_train(subject: Subject, situation: Situation) -> bool:
    vehicle = situation.vehicles.get(subject.block_key or "")
    return vehicle is not None and situation.has_units(vehicle.mode)


def _open_breakdown(subject: Subject, situation: Situation) -> Subject | None:
    """A second report of it must not take out the units that have been sent in its place."""
    earlier = (each.subject for each in situation.disruptions if each.report.type == "breakdown" and each.ends is None)
    same = (
        each for each in earlier if each.block_key == subject.block_key and subject.trip_key in (None, each.trip_key)
    )
    return next(same, None)


def _units_of(subject: Subject, situation: Situation, at: int) -> tuple[str, ...]:
    """Of the stage on which it stops, else of the block's next, else of its last."""
    own = [
        each for each in _stages(situation) if train_key(situation.schedule.trip(each.trip_key)) == subject.block_key
    ]
    if subject.call is not None:
        found = [
            each
            for each in own
            if each.trip_key == subject.trip_key and each.first_call <= subject.call <= each.last_call
        ]
    else:
        found = [each for each in own if each.arrival > at]
    return next((each.units for each in (*found, *own[-1:])), ())


def _stages(situation: Situation) -> list[Stage]:
    """Those that have units in the orders, by departure."""
    stages = (stage for scene in scenes(situation) for stage in scene.ordered if stage.units)
    return sorted(stages, key=lambda stage: stage.departure)


def _put_off(subject: Subject, situation: Situation) -> Subject:
    if subject.starts - _LEAD_SECONDS <= situation.now:
        return subject
    return replace(subject, starts=subject.starts - _LEAD_SECONDS, provisional=True)
