"""A stretch of line is closed for a period. What that means is up to each mode's part."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from reblock.domain.disruptions import Blockage
from reblock.domain.errors import InputError
from reblock.domain.instants import posix
from reblock.domain.timetable import Mode, Pattern
from reblock.domain.track import Segment
from reblock.planning.endings import Standing, with_reason
from reblock.planning.facts import Facts, Subject
from reblock.planning.lookup import find_stop
from reblock.planning.network import Network
from reblock.planning.situation import Closure, Situation


def settle(report: Blockage, situation: Situation, facts: Facts) -> Subject:
    network, starts, ends = situation.network, posix(report.occurred_at), posix(report.ends_at)
    service_date = network.service_date(max(starts, min(situation.now, ends)))
    segments = blocked_segments(report, service_date, network)
    if not segments:
        raise InputError(
            f"no trip of {service_date} runs from stop {report.from_stop_id!r} to stop {report.to_stop_id!r}"
        )
    return Subject(service_date, starts, ends, segments=segments)


def apply(disruption: Standing, situation: Situation) -> None:
    report, subject, network = disruption.report, disruption.subject, situation.network
    assert isinstance(report, Blockage) and disruption.ends is not None
    if disruption.ends <= subject.starts:
        return
    here, there = (network.timetable.stops[stop].name for stop in (report.from_stop_id, report.to_stop_id))
    where = f"between {here} and {there}" if report.both_directions else f"from {here} to {there}"
    verb = "is" if disruption.is_open(situation.now) else "was"
    cause = with_reason(f"the line {verb} blocked {where} until {network.local(disruption.ends):%H:%M}", disruption)
    for mode in dict.fromkeys(mode for mode, _, _ in subject.segments):
        segments = frozenset((start, end) for each, start, end in subject.segments if each == mode)
        situation.closures.append(Closure(mode, segments, subject.starts, disruption.ends, cause))


def blocked_segments(report: Blockage, service_date: date, network: Network) -> tuple[tuple[Mode, str, str], ...]:
    """Of the modes that call at the stops named. Any platform of a station stands for the station."""
    stops = network.timetable.stops
    named = [find_stop(stop, network) for stop in (report.from_stop_id, report.to_stop_id)]
    first, second = ({each.id for each in stops.values() if stop in (each.id, each.parent_id)} for stop in named)
    patterns: dict[Mode, dict[Pattern, None]] = {}
    for trip in network.timetable.day(service_date).trips.values():
        patterns.setdefault(trip.route.mode, {})[trip.pattern] = None
    found: dict[tuple[Mode, str, str], None] = {}
    for mode, its_patterns in patterns.items():
        served = {stop for pattern in its_patterns for stop in pattern.stop_ids}
        if not (first & served and second & served):
            continue
        places = network.track(service_date, mode).places
        here, there = ({other for stop in end & served for other in places[stop].stop_ids} for end in (first, second))
        if here == there:
            here, there = first, second
        for origin, destination in [(here, there), (there, here)][: 1 + report.both_directions]:
            ways = [way for pattern in its_patterns for way in _ways(pattern, origin, destination)]
            for way in _most_direct(ways, network, service_date, mode):
                found.update(dict.fromkeys((mode, *segment) for segment in way))
    return tuple(found)


def _ways(pattern: Pattern, origins: set[str], destinations: set[str]) -> Iterator[tuple[Segment, ...]]:
    left_at = None
    for call, stop in enumerate(pattern.stop_ids):
        if left_at is not None and stop in destinations:
            yield tuple(pairwise(pattern.stop_ids[left_at : call + 1]))
            left_at = None
        if stop in origins:
            left_at = call


def _most_direct(
    ways: list[tuple[Segment, ...]], network: Network, service_date: date, mode: Mode
) -> list[tuple[Segment, ...]]:
    """A line that links the two stops by going round the town doesn't use the stretch between them."""
    seconds = network.track(service_date, mode).segments
    lengths = {way: sum(seconds.get(segment, 0) for segment in way) for way in ways}
    quickest = min(lengths.values(), default=0)
    return [way for way, length in lengths.items() if length <= 1.5 * quickest + 60]
