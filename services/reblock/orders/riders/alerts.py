"""An alert for each blockage, and for each line with cancelled trips."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.model.timetable import Mode, Pattern, Route, ServiceDay, Trip
from reblock.orders.riders.trip_updates import name_trip
from reblock.outlook.closures import closures_of
from reblock.record.endings import ReportedDisruption

_MOST_TRIPS_IN_WORDS = 10
_NEAR_SECONDS = 12 * 3600


def add_blockage_alert(message: Any, blockage: ReportedDisruption, network: Network, now: int) -> None:
    report, subject, texts = blockage.report, blockage.subject, network.settings.texts
    assert isinstance(report, Blockage)
    routes = _routes_over(blockage, network, now)
    if not routes:
        return
    alert = message.entity.add(id=f"blockage/{report.id}").alert
    _set_periods(alert, subject.starts, blockage.ends)
    # With NO_SERVICE, journey planners would drop these lines whole. The trip updates say which stops are lost.
    alert.effect = realtime.Alert.REDUCED_SERVICE
    for route in routes:
        alert.informed_entity.add(route_id=route.id)
    words = {
        "lines": ", ".join(dict.fromkeys(route.name for route in routes)),
        "origin": network.timetable.stops[report.from_stop_id].name,
        "destination": network.timetable.stops[report.to_stop_id].name,
        "starts": _moment(subject.starts, network, now),
        "ends": texts.further_notice if blockage.ends is None else _moment(blockage.ends, network, now),
    }
    if report.both_directions:
        header, description, without_end = texts.blockage_header, texts.blockage_description, texts.open_blockage
    else:
        header, description = texts.one_way_blockage_header, texts.one_way_blockage_description
        without_end = texts.open_one_way_blockage
    description = without_end if blockage.ends is None else description
    _write(alert, header.format(**words), description.format(**words), network)


def add_cancellation_alert(message: Any, trips: Sequence[Trip], network: Network) -> None:
    """For trips of one route, in order."""
    route, texts, stops = trips[0].route, network.settings.texts, network.timetable.stops
    alert = message.entity.add(id=f"cancellations/{route.id}").alert
    _set_periods(alert, min(trip.departure for trip in trips), max(trip.arrival for trip in trips))
    if any(trip.headway_based for trip in trips):
        alert.effect = realtime.Alert.REDUCED_SERVICE
        alert.informed_entity.add(route_id=route.id)
    else:
        alert.effect = realtime.Alert.NO_SERVICE
        for trip in trips:
            name_trip(alert.informed_entity.add().trip, trip)
    sentences = (
        texts.cancellation_description.format(
            line=route.name,
            origin=stops[trip.origin].name,
            destination=stops[trip.destination].name,
            due=_clock(trip.departure, network),
        )
        for trip in trips[:_MOST_TRIPS_IN_WORDS]
    )
    _write(alert, texts.cancellation_header.format(line=route.name), " ".join(sentences), network)


def _set_periods(alert: Any, starts: int, ends: int | None) -> None:
    """It is shown from the moment at which it is published, however much later the service is affected."""
    alert.impact_period.add(start=starts, end=ends)
    if ends is None:
        # A period needs a start or an end. An alert without one is shown for as long as it is in the feed.
        return
    alert.communication_period.add(end=ends)
    # The specification has deprecated this field for the two above, but older consumers read no other.
    alert.active_period.add(end=ends)


def _routes_over(blockage: ReportedDisruption, network: Network, now: int) -> list[Route]:
    """A line that passes the stretch without calling is stopped too."""
    day = network.timetable.day(max(blockage.subject.service_date, network.service_date(now)))
    routes = {
        route
        for closure in closures_of(blockage, network, now)
        for route, pattern in _patterns(day, closure.mode)
        if not closure.segments.keys().isdisjoint(pairwise(pattern.stop_ids))
    }
    return sorted(routes, key=lambda route: (len(route.name), route.name, route.id))


@lru_cache(maxsize=16)
def _patterns(day: ServiceDay, mode: Mode) -> set[tuple[Route, Pattern]]:
    return {(trip.route, trip.pattern) for trip in day.trips.values() if trip.route.mode is mode}


def _moment(instant: int, network: Network, now: int) -> str:
    """With its date, where a rider would otherwise take it for another day's."""
    day, clock = network.local(instant).date(), _clock(instant, network)
    return clock if day == network.local(now).date() or abs(instant - now) < _NEAR_SECONDS else f"{day} {clock}"


def _clock(instant: int, network: Network) -> str:
    return network.local(instant).strftime(network.settings.texts.time_format)


def _write(alert: Any, header: str, description: str, network: Network) -> None:
    language = network.settings.texts.language
    alert.header_text.translation.add(text=header, language=language)
    alert.description_text.translation.add(text=description, language=language)
