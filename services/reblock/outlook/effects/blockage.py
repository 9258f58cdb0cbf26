"""A stretch of line is closed for a period. What that means is up to each mode's part."""

from collections.abc import Iterator, Sequence, Set
from datetime import date
from itertools import pairwise

from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.messages.instants import posix
from reblock.model.errors import InputError
from reblock.model.geometry import distance_meters
from reblock.model.stations import meant_by
from reblock.model.timetable import Mode, Pattern
from reblock.model.track import Segment
from reblock.outlook.closures import closures_of
from reblock.outlook.lookup import find_stop
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Subject

_Way = tuple[Segment, ...]


def settle(report: Blockage, situation: Situation, facts: Facts) -> Subject:
    network, starts = situation.network, posix(report.occurred_at)
    ends = None if report.ends_at is None else posix(report.ends_at)
    service_date = network.service_date(max(starts, min(situation.now, ends or situation.now)))
    segments = blocked_segments(report, service_date, network)
    if not segments:
        raise InputError(
            f"no trip of {service_date} runs from stop {report.from_stop_id!r} to stop {report.to_stop_id!r}"
        )
    return Subject(service_date, starts, ends, segments=segments)


def apply(disruption: ReportedDisruption, situation: Situation) -> None:
    situation.closures += closures_of(
        disruption, situation.network, situation.now, situation.schedule.extra_trips.values()
    )


def describe(disruption: ReportedDisruption, situation: Situation, is_over: bool) -> str:
    """It leaves out the end, which is only ever expected until it has come."""
    report, stops = disruption.report, situation.network.timetable.stops
    assert isinstance(report, Blockage)
    here, there = stops[report.from_stop_id].name, stops[report.to_stop_id].name
    where = f"between {here} and {there}" if report.both_directions else f"from {here} to {there}"
    verb = "was" if is_over else "will be" if disruption.subject.starts > situation.now else "is"
    return f"the line {verb} blocked {where}"


def blocked_segments(report: Blockage, service_date: date, network: Network) -> tuple[tuple[Mode, str, str], ...]:
    """The hops of the lines that call at both stops. Any platform of a station stands for the station."""
    named = [find_stop(stop, network) for stop in (report.from_stop_id, report.to_stop_id)]
    modes = dict.fromkeys(trip.route.mode for trip in network.timetable.day(service_date).trips.values())
    served = {mode: network.lines(service_date, mode).stop_ids for mode in modes}
    stops, in_use = network.timetable.stops, set[str]().union(*served.values())
    # At an interchange, the platforms named say which mode is meant, if any mode calls at both.
    exact = [meant_by(stop, in_use, stops) for stop in named]
    meant = [mode for mode in modes if all(not end.isdisjoint(served[mode]) for end in exact)]
    found: list[tuple[Mode, str, str]] = []
    for mode in meant or modes:
        first, second = (meant_by(stop, served[mode], stops) for stop in named)
        ways = _stretch(first, second, report.both_directions, network, service_date, mode) if first and second else []
        found += [(mode, *segment) for way in ways for segment in way]
    return tuple(dict.fromkeys(found))


def _stretch(
    first: Set[str], second: Set[str], both_directions: bool, network: Network, service_date: date, mode: Mode
) -> list[_Way]:
    track, patterns = network.track(service_date, mode), network.lines(service_date, mode).patterns
    here: Set[str] = {other for stop in first for other in track.places[stop].stop_ids}
    there: Set[str] = {other for stop in second for other in track.places[stop].stop_ids}
    if here == there:
        here, there = first, second
    onward = {pattern: ways for pattern in patterns if (ways := list(_ways(pattern, here, there)))}
    ahead = _most_direct([way for ways in onward.values() for way in ways], network, service_date, mode)
    if not both_directions:
        return ahead
    passed = {track.places[stop].id for way in ahead for segment in way for stop in segment}
    back = [
        way
        for pattern in patterns
        for way in _ways(pattern, there, here)
        # A circular line comes back to the first stop as well, but by the rest of its circle.
        if pattern not in onward or all(track.places[stop].id in passed for stop, _ in way)
    ]
    back = _most_direct(back, network, service_date, mode)
    if ahead and back:
        shorter, longer = sorted(min(_meters(way, network) for way in ways) for ways in (ahead, back))
        if longer > 1.5 * shorter + 300:
            return ahead
    return ahead + back


def _ways(pattern: Pattern, origins: Set[str], destinations: Set[str]) -> Iterator[_Way]:
    left_at = None
    for call, stop in enumerate(pattern.stop_ids):
        if left_at is not None and stop in destinations:
            yield tuple(pairwise(pattern.stop_ids[left_at : call + 1]))
            left_at = None
        if stop in origins:
            left_at = call


def _most_direct(ways: Sequence[_Way], network: Network, service_date: date, mode: Mode) -> list[_Way]:
    """A line that links the two stops by going round the town doesn't use the stretch between them."""
    seconds = network.track(service_date, mode).segments
    lengths = {way: sum(seconds.get(segment, 0) for segment in way) for way in ways}
    quickest = min(lengths.values(), default=0)
    return [way for way, length in lengths.items() if length <= 1.5 * quickest + 60]


def _meters(way: _Way, network: Network) -> float:
    hops = ((network.timetable.stops[start], network.timetable.stops[end]) for start, end in way)
    return sum(float(distance_meters(a.latitude, a.longitude, b.latitude, b.longitude)) for a, b in hops)
