"""Works out which vehicle, trip, driver or track a report concerns, in the day as the other reports leave it."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from reblock.core.report_ids import name_the_same_vehicle
from reblock.feeds.network import Network
from reblock.messages.disruptions import Breakdown, Delay, Disruption, UnitFailed, VehicleReport
from reblock.model.errors import InputError
from reblock.outlook import effects
from reblock.outlook.assessment import assess
from reblock.record.facts import Facts, Subject
from reblock.record.schedules import schedule_of

# These come by the hundred on a bad day, and each bears on one vehicle alone.
_NUMEROUS = ("delay", "trip_cancelled")


def subject_of(name: str, report: Disruption, facts: Facts, network: Network) -> Subject:
    """Raises `InputError`. `name` is that of the report which this one revises, if it revises any."""
    subject = _subject(name, report, facts, network)
    is_known = subject.vehicle_id is not None or bool(subject.unit_ids)
    lasts = isinstance(report, Breakdown | UnitFailed) and is_known and subject.ends is None
    return replace(subject, until_restored=lasts)


def _subject(name: str, report: Disruption, facts: Facts, network: Network) -> Subject:
    others = replace(facts, incidents={key: each for key, each in facts.incidents.items() if key != name})
    earlier = facts.incidents.get(name)
    if (
        earlier is None
        or earlier.report.withdrawn
        or not isinstance(report, VehicleReport)
        or earlier.report.type != report.type
        or not name_the_same_vehicle(earlier.report, report)
    ):
        return _settle(report, others, network)
    # A revision concerns the same vehicle, even if the trip that names it has since been given to another.
    subject, was = earlier.subject, earlier.report
    is_unmoved = all(getattr(report, each, None) == getattr(was, each, None) for each in ("occurred_at", "stop_id"))
    if isinstance(report, Breakdown) and is_unmoved and not subject.provisional:
        return replace(subject, passengers=subject.passengers if report.passengers is None else report.passengers)
    if isinstance(report, Delay) and isinstance(was, Delay) and report.known_at <= max(subject.ends or 0, was.known_at):
        return replace(subject, ends=(subject.ends or 0) + report.delay_seconds - was.delay_seconds)
    situation = assess(others, network)
    if (vehicle := situation.vehicles.get(subject.block_key or "")) and report.vehicle_id is None:
        report = report.model_copy(update={"block_id": vehicle.block_id, "start_date": subject.service_date})
    return effects.settle(report, situation, others)


def _settle(report: Disruption, facts: Facts, network: Network) -> Subject:
    """Other vehicles' delays and cancellations are left out, so that hundreds of them don't slow the next one down."""

    def beside(names: Collection[str]) -> Subject:
        some = replace(facts, incidents={name: facts.incidents[name] for name in names})
        return effects.settle(report, assess(some, network), some)

    if report.type in _NUMEROUS and network.rolling_stock is None:
        rest = [name for name, each in facts.incidents.items() if each.report.type not in _NUMEROUS]
        with suppress(InputError):
            subject = beside(rest)
            if (block := subject.block_key) is None:
                return subject
            trips = {job.trip_key for job in schedule_of(facts, network).jobs(block)} | {subject.trip_key}
            own = [
                name
                for name, each in facts.incidents.items()
                if each.report.type in _NUMEROUS and (each.subject.block_key == block or each.subject.trip_key in trips)
            ]
            if not own or (subject := beside([*rest, *own])).block_key in (block, None):
                return subject
    return beside(facts.incidents)
