"""Where a tram can go back the way that it came."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from reblock.feeds.track.usage import Usage
from reblock.model.track import Segment

USUAL_TURN_SECONDS = 300
"""Where the timetable shows no turn, or only longer layovers."""


def reversals(usage: Usage, place_of: Mapping[str, str]) -> Iterator[Segment]:
    """Pairs of platforms of one place, of which the second leads back to the place that the first is reached from.

    Lines that only cross at a place have no such pair between them.
    """
    arriving: dict[tuple[str, str], set[str]] = defaultdict(set)
    for start, end in usage.segments:
        arriving[place_of[end], place_of[start]].add(end)
    for start, end in usage.segments:
        if place_of[start] != place_of[end]:
            yield from ((platform, start) for platform in sorted(arriving[place_of[start], place_of[end]]))


def timetabled_turns(usage: Usage, place_of: Mapping[str, str]) -> dict[Segment, int]:
    """The turns that blocks make, with the shortest time of each. No others are inferred.

    A trip that begins or ends on the line proves none, since it may come from a depot or go to one.
    Running on as another trip is no turn either.
    """
    turns: dict[Segment, int] = {}
    for before, after in usage.connections:
        arrives, leaves = before.destination, after.origin
        goes_back = place_of[before.pattern.stop_ids[-2]] == place_of[after.pattern.stop_ids[1]]
        runs_on = arrives == leaves and not goes_back
        if place_of[arrives] == place_of[leaves] and not runs_on:
            turns[arrives, leaves] = min(
                after.departure - before.arrival, turns.get((arrives, leaves), USUAL_TURN_SECONDS)
            )
    return turns
