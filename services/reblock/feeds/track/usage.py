"""What a day's blocks show of the track."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median_high

from reblock.model.timetable import Block, Trip
from reblock.model.track import Segment


class Usage:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.trips = [trip for block in blocks for trip in block.trips]
        self.lines = sorted({trip.pattern.stop_ids for trip in self.trips})
        """Each distinct sequence of stops."""
        self.stop_ids = {stop_id for line in self.lines for stop_id in line}
        self.passed = {stop_id for line in self.lines for stop_id in line[1:-1]}
        self.termini = {stop_id for line in self.lines for stop_id in (line[0], line[-1])}
        self.block_ends = {end for block in blocks for end in (block.trips[0].origin, block.trips[-1].destination)}
        self.connections: list[tuple[Trip, Trip]] = [pair for block in blocks for pair in pairwise(block.trips)]

    @cached_property
    def segments(self) -> dict[Segment, int]:
        """With the median of their running times."""
        timings = Counter((trip.pattern, trip.departure_offsets, trip.arrival_offsets) for trip in self.trips)
        times: dict[Segment, list[int]] = defaultdict(list)
        for (pattern, departures, arrivals), trips in timings.items():
            for segment, leaves, arrives in zip(pairwise(pattern.stop_ids), departures, arrivals[1:], strict=False):
                times[segment] += [arrives - leaves] * trips
        return {segment: median_high(times[segment]) for segment in sorted(times) if segment[0] != segment[1]}
