"""Running times, learnt from the vehicles ahead on the same pattern."""

from functools import lru_cache
from zlib import crc32

from reblock.model.timetable import Pattern, Trip
from reblock.record.tracking.fleet import Fleet, Phase, Progress, RunningTimes
from reblock.record.tracking.line import Line

# The timetable counts as two passes, and the newest pass as at least a tenth of the whole.
_PRIOR_PASSES = 2
_MOST_PASSES = 8
# Traffic of longer ago says no more than the timetable does.
_MEMORY_SECONDS = 2 * 3600
# One vehicle's mishap is not the road's.
_MOST_EXCESS_SECONDS = 180


def learn(fleet: Fleet, trip: Trip, before: Progress, after: Progress) -> None:
    """Takes note of the time that a vehicle won or lost between two calls."""
    if before.phase is not Phase.RUNNING or after.call <= before.call or not (before.on_route and after.on_route):
        return
    name, links = _name(trip.pattern), len(trip.arrival_offsets) - 1
    known = _recent(fleet, name, after.at)
    excess, passes = (list(known.excess_seconds), list(known.passes)) if known else ([0.0] * links, [0] * links)
    lost = (after.delay - before.call_delay) / (after.call - before.call)
    lost = min(max(lost, -_MOST_EXCESS_SECONDS), _MOST_EXCESS_SECONDS)
    for link in range(before.call, after.call):
        passes[link] = min(passes[link] + 1, _MOST_PASSES)
        excess[link] = round(excess[link] + (lost - excess[link]) / (passes[link] + _PRIOR_PASSES), 1)
    fleet.running_times[name] = RunningTimes(tuple(excess), tuple(passes), after.at)


def expected_loss(fleet: Fleet, trip: Trip, line: Line, progress: Progress, last_call: int) -> int:
    """The seconds that a vehicle will lose, or win if below zero, from where it is to `last_call`."""
    known = _recent(fleet, _name(trip.pattern), progress.at)
    if known is None or progress.call >= last_call:
        return 0
    ahead = known.excess_seconds[progress.call : last_call]
    return round(sum(ahead) - ahead[0] * line.share_beyond(progress.call, progress.meters))


def _recent(fleet: Fleet, name: str, instant: int) -> RunningTimes | None:
    known = fleet.running_times.get(name)
    return known if known and instant - known.at <= _MEMORY_SECONDS else None


@lru_cache(maxsize=4096)
def _name(pattern: Pattern) -> str:
    """The same for the same stops, in any process and any version of the timetable."""
    return f"{len(pattern.stop_ids)}-{crc32(repr(pattern.stop_ids).encode()):08x}"
