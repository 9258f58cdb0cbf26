"""A trip is added to the day, and needs a vehicle."""

from zlib import crc32

from reblock.messages.disruptions import ExtraTrip
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.timetable import dated_key
from reblock.outlook.effects.naming import trip_name
from reblock.outlook.lookup import find_stop
from reblock.outlook.platforms import platforms_along
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import ExtraTripTimes, Facts, Subject


def settle(report: ExtraTrip, situation: Situation, facts: Facts) -> Subject:
    if report.calls and (report.copy_of or report.departs_at):
        raise InputError("give copy_of and departs_at, or calls, but not both")
    times = _copied(report, situation) if report.copy_of and report.departs_at else _listed(report, situation)
    departure, network = times.departures[0], situation.network
    service_date = network.service_date(departure)
    if departure + network.settings.rules.max_delay_seconds < situation.now:
        raise InputError(f"its departure, {network.local(departure).isoformat()}, has passed")
    in_timetable = any(trip.trip_id == times.trip_id for trip in network.timetable.day(service_date).trips.values())
    if in_timetable or any(situation.schedule.trip(key).trip_id == times.trip_id for key in situation.extra_trips):
        raise InputError(f"trip_id {times.trip_id!r} is in use")
    # A revision gets a new key, so that its driver is told of it as one trip dropped and another taken.
    key = dated_key(service_date, f"{times.trip_id}+{crc32(repr(times).encode()):08x}")
    facts.extra_trips[key] = times
    return Subject(service_date, posix(report.occurred_at), trip_key=key)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    key = disruption.subject.trip_key
    assert key is not None
    trip = situation.schedule.trip(key)
    wanted = disruption.ends is None or disruption.ends > trip.departure
    if wanted:
        situation.extra_trips[key] = disruption


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    assert disruption.subject.trip_key is not None
    return f"the operator added {trip_name(situation.schedule.trip(disruption.subject.trip_key), situation)}"


def _copied(report: ExtraTrip, situation: Situation) -> ExtraTripTimes:
    assert report.departs_at is not None
    departure = posix(report.departs_at)
    days = situation.network.timetable.days_at(departure)
    model = next((trip for day in days for trip in day.trips.values() if trip.trip_id == report.copy_of), None)
    if model is None:
        raise InputError(f"copy_of: no trip {report.copy_of!r} runs on {days[-1].service_date}")
    return ExtraTripTimes(
        trip_id=report.trip_id or report.id,
        route_id=model.route.id,
        direction_id=model.direction_id,
        headsign=report.headsign or model.headsign,
        stop_ids=model.pattern.stop_ids,
        arrivals=tuple(departure + offset for offset in model.arrival_offsets),
        departures=tuple(departure + offset for offset in model.departure_offsets),
    )


def _listed(report: ExtraTrip, situation: Situation) -> ExtraTripTimes:
    timetable = situation.network.timetable
    if report.route_id is None or report.route_id not in timetable.routes:
        raise InputError(f"the timetable has no route {report.route_id!r}")
    network = situation.network
    named = [find_stop(call.stop_id, network) for call in report.calls]
    times = tuple(posix(call.at) for call in report.calls)
    if times[-1] - times[0] > 86_400:
        raise InputError("its calls span more than a day")
    stop_ids = platforms_along(named, timetable.routes[report.route_id], network.service_date(times[0]), network)
    headsign = report.headsign or timetable.stops[stop_ids[-1]].name
    return ExtraTripTimes(report.trip_id or report.id, report.route_id, None, headsign, stop_ids, times, times)
