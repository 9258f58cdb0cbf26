"""Ways round a stretch of a line, over track and curves that other trips use."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from reblock.feeds.track.usage import Usage
from reblock.model.track import Detour, Segment

_LONGEST_SECONDS = 1800

_Curves = Mapping[Segment, set[str]]
"""The stops that trips go on to, after a segment."""


def infer_detours(usage: Usage, place_of: Mapping[str, str]) -> list[Detour]:
    """For each fork in each line, the quickest way to each stop at which the line is first met again."""
    curves: dict[Segment, set[str]] = defaultdict(set)
    for line in usage.lines:
        for before, stop_id, after in zip(line, line[1:], line[2:], strict=False):
            if before != stop_id != after:
                curves[before, stop_id].add(after)
    ways = {
        way
        for line in usage.lines
        for fork in range(len(line) - 2)
        for way in _ways_round(line, fork, curves, usage, place_of)
    }
    return [Detour(way, tuple(usage.segments[hop] for hop in pairwise(way))) for way in sorted(ways)]


def _ways_round(
    line: Sequence[str], fork: int, curves: _Curves, usage: Usage, place_of: Mapping[str, str]
) -> Iterator[tuple[str, ...]]:
    if fork:
        branches = curves[line[fork - 1], line[fork]] - {line[fork + 1]}
    else:
        branches = {other[1] for other in usage.lines if other[0] == line[0]} - {line[0], line[1]}
    if not branches:
        return
    on_line = {place_of[stop_id] for stop_id in line}
    # Both ways need a stop of their own: else they may be one track, with a stop that some trips pass.
    joins = {line[call]: call for call in range(len(line) - 1, fork + 1, -1)}
    queue: list[tuple[int, tuple[str, ...]]] = sorted(
        (usage.segments[line[fork], branch], (line[fork], branch)) for branch in branches
    )
    reached: set[Segment] = set()
    while queue:
        seconds, way = heappop(queue)
        if (hop := (way[-2], way[-1])) in reached or seconds > _LONGEST_SECONDS:
            continue
        reached.add(hop)
        if place_of[way[-1]] not in on_line:
            for onward in curves[hop]:
                heappush(queue, (seconds + usage.segments[way[-1], onward], (*way, onward)))
        elif len(way) > 2 and (call := joins.get(way[-1])) and (call == len(line) - 1 or line[call + 1] in curves[hop]):
            yield way
