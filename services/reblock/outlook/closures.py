"""What a blockage closes: for each mode, every hop that runs over its stretch, and for how long."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.model.stations import meant_by
from reblock.model.timetable import Mode, Pattern, Trip
from reblock.model.track import ClosedPart, Segment
from reblock.record.endings import ReportedDisruption
from reblock.record.estimates import planned_end

# A way that is closed for the rest of the day stays closed this long after the last trip, for those that run late.
_LATE_RUNNING_SECONDS = 3600


@dataclass(frozen=True, slots=True, eq=False)
class Closure:
    """A blockage, as one mode meets it."""

    mode: Mode
    segments: Mapping[Segment, ClosedPart]
    start: int
    end: int
    disruption: ReportedDisruption
    warning: str | None = None
    """Set if both directions were to be closed, and only one could be found."""
    until_further_notice: bool = False
    """Nobody has said when it ends. The outlook counts on `end`, which is an estimate, and no order may."""

    def bars(self, segment: Segment, enters: int, leaves: int) -> bool:
        return segment in self.segments and self.holds_during(enters, leaves)

    def holds_during(self, enters: int, leaves: int) -> bool:
        return enters < self.end and (leaves > self.start or enters >= self.start)


class Crossing(NamedTuple):
    """Where a trip runs over a closed stretch, with its timetabled times at the two ends of that stretch."""

    call: int
    """The call that it leaves."""
    closure: Closure
    enters: int
    leaves: int


def crossings(trip: Trip, closures: list[Closure]) -> list[Crossing]:
    """In the order of the trip's calls, whether or not the closures hold at those times."""
    found = []
    hops = _hops_of(trip.pattern)
    own = [each for each in closures if each.mode is trip.route.mode and not hops.isdisjoint(each.segments)]
    for call, hop in enumerate(pairwise(trip.pattern.stop_ids)) if own else ():
        for closure in own:
            if hop in closure.segments:
                sets_out, arrives = trip.departure_offsets[call], trip.arrival_offsets[call + 1]
                enters, leaves = (sets_out + round(share * (arrives - sets_out)) for share in closure.segments[hop])
                found.append(Crossing(call, closure, trip.departure + enters, trip.departure + max(leaves, enters + 1)))
    return found


@lru_cache(maxsize=16_384)
def _hops_of(pattern: Pattern) -> frozenset[Segment]:
    return frozenset(pairwise(pattern.stop_ids))


def closures_of(
    blockage: ReportedDisruption, network: Network, now: int, extra_trips: Collection[Trip] = ()
) -> Iterator[Closure]:
    """One for each mode that it concerns. Its stretch is looked for on every day in progress, and on extra trips."""
    report, subject, stops = blockage.report, blockage.subject, network.timetable.stops
    assert isinstance(report, Blockage)
    end = (
        blockage.ends or planned_end(blockage, now, network.settings) or _end_of_day(max(now, subject.starts), network)
    )
    if end <= subject.starts:
        return
    here, there = stops[report.from_stop_id].name, stops[report.to_stop_id].name
    in_progress = network.timetable.days_at(now) if blockage.is_open(now) else ()
    dates = dict.fromkeys([subject.service_date, *(day.service_date for day in in_progress)])
    for mode in dict.fromkeys(mode for mode, _, _ in subject.segments):
        stretch = frozenset((start, end) for each, start, end in subject.segments if each == mode)
        lines, track = network.lines(subject.service_date, mode), network.track(subject.service_date, mode)
        left = {track.place(start).id for start, _ in stretch}
        runs_onward, runs_back = (
            any(track.place(stop).id in left for stop in meant_by(named, lines.stop_ids, stops))
            for named in (report.from_stop_id, report.to_stop_id)
        )
        also_opposite = report.both_directions and not (runs_onward and runs_back)
        extra = tuple(trip.pattern for trip in extra_trips if trip.route.mode is mode)
        segments: dict[Segment, ClosedPart] = {}
        for service_date in dates:
            segments |= network.lines(service_date, mode).over(stretch, also_opposite, extra)
        warning = None
        if also_opposite and segments.keys() == lines.over(stretch, False, extra).keys():
            origin, destination = (there, here) if runs_onward else (here, there)
            warning = (
                f"Blockage {report.id} leaves the direction from {origin} to {destination} open, "
                "since no trip was found that runs that way along the same stretch."
            )
        yield Closure(mode, segments, subject.starts, end, blockage, warning, blockage.ends is None)


def _end_of_day(instant: int, network: Network) -> int:
    blocks = (block for day in network.timetable.days_at(instant) for block in day.blocks.values())
    return max([instant, *(block.trips[-1].arrival for block in blocks)]) + _LATE_RUNNING_SECONDS
