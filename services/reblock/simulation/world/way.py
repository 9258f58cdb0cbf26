"""What keeps a vehicle from going on: a closed way, and for a tram the tram ahead."""

from collections import defaultdict
from dataclasses import dataclass

from reblock.model.track import Segment


@dataclass(frozen=True, slots=True)
class Closure:
    segments: frozenset[Segment]
    starts: float
    ends: float


class Way:
    def __init__(self) -> None:
        self.closures: dict[str, Closure] = {}
        """By the blockage's id."""
        self._last_out: dict[Segment, float] = {}
        self._queues: dict[str, list[str]] = defaultdict(list)
        self._queued_at: dict[str, str] = {}

    def is_closed(self, segment: Segment, now: float) -> bool:
        return any(each.starts <= now < each.ends and segment in each.segments for each in self.closures.values())

    def enter(self, tram: str, segment: Segment, arrival: float) -> float:
        """When it reaches the segment's end, which is no sooner than the tram ahead does. It queues there."""
        self.draw_aside(tram)
        arrival = self._last_out[segment] = max(arrival, self._last_out.get(segment, arrival))
        self._queued_at[tram] = segment[1]
        self._queues[segment[1]].append(tram)
        return arrival

    def ahead_of(self, tram: str) -> list[str]:
        """The trams that set out for its stop before it did, and have yet to leave it."""
        queue = self._queues[self._queued_at[tram]] if tram in self._queued_at else [tram]
        return queue[: queue.index(tram)]

    def draw_aside(self, tram: str) -> None:
        """It is out of the way of others."""
        if (stop_id := self._queued_at.pop(tram, None)) is not None:
            self._queues[stop_id].remove(tram)
