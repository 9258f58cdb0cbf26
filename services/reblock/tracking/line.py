"""A pattern's course, laid flat so that a location can be placed along it quickly."""

import math
from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reblock.domain.geometry import METERS_PER_DEGREE
from reblock.domain.timetable import Course, Trip
from reblock.tracking.fleet import Location

# The two sides of a street, and GPS error, can put a vehicle this much nearer to the wrong pass than to its own.
_RIVAL_METERS = 80
# A bus stops with its door, not its aerial, at the pole.
_CALL_METERS = 20
_SHORTEST_SEGMENT_METERS = 0.01
# How steeply a road may bend away from a straight stroke between two of its points.
_BEND = 0.7


class Passage(NamedTuple):
    """A place where the line passes a location."""

    meters: float
    offset: float
    """How far from the line the location is."""
    heading: complex
    """The line's direction there, of length one."""
    vagueness: float
    """How far the real road may lie from the line, where that is drawn with long straight strokes."""


class Line:
    def __init__(self, course: Course) -> None:
        self._east = METERS_PER_DEGREE * math.cos(math.radians(course.latitudes[0]))
        points = course.longitudes * self._east + 1j * course.latitudes * METERS_PER_DEGREE
        strides = np.diff(points)
        kept = np.flatnonzero(np.abs(strides) > _SHORTEST_SEGMENT_METERS)
        if len(kept):
            self._starts, strides = points[kept], strides[kept]
            self._meters, self._spans = course.point_meters[kept], np.diff(course.point_meters)[kept]
        else:
            self._starts, strides = points[:1], np.array([complex(_SHORTEST_SEGMENT_METERS)])
            self._meters, self._spans = course.point_meters[:1], np.zeros(1)
        self._lengths = np.abs(strides)
        # Multiplying by one of these turns its segment to point east.
        self._turns = self._lengths / strides
        self.call_meters: list[float] = course.call_meters.tolist()

    def passages(self, location: Location) -> list[Passage]:
        """The nearest place on the line, and its rivals on a loop or an out-and-back street. Never empty."""
        away = complex(location.longitude * self._east, location.latitude * METERS_PER_DEGREE) - self._starts
        away *= self._turns
        along = np.minimum(np.maximum(away.real, 0), self._lengths)
        squares = (away.real - along) ** 2 + away.imag**2
        nearest, last = int(squares.argmin()), len(squares) - 1
        found = []
        for segment in (squares <= (math.sqrt(squares.item(nearest)) + _RIVAL_METERS) ** 2).nonzero()[0].tolist():
            # Only where the distance to the line has a local minimum.
            foot = along.item(segment)
            if segment != nearest and foot == 0 and segment > 0:
                continue
            share = foot / self._lengths.item(segment)
            if segment != nearest and share == 1 and segment < last and along.item(segment + 1) > 0:
                continue
            span = self._spans.item(segment)
            meters, vagueness = self._meters.item(segment) + share * span, min(share, 1 - share) * span * _BEND
            found.append(Passage(meters, math.sqrt(squares.item(segment)), 1 / self._turns.item(segment), vagueness))
        return found

    def call_at(self, meters: float) -> int:
        """The call last reached."""
        return max(bisect_right(self.call_meters, meters + _CALL_METERS) - 1, 0)

    def share_beyond(self, call: int, meters: float) -> float:
        """How much of the way from `call` to the next is done."""
        if call + 1 == len(self.call_meters):
            return 0
        start, end = self.call_meters[call], self.call_meters[call + 1]
        return min(max((meters - start) / (end - start), 0), 1) if end > start else 0

    def delay_at(self, trip: Trip, meters: float, instant: int) -> int:
        """How late a vehicle is that is here at this instant. Within a timetabled wait at a stop, it is on time."""
        call, elapsed = self.call_at(meters), instant - trip.departure
        leaves = trip.departure_offsets[call]
        if meters <= self.call_meters[call] + _CALL_METERS or call + 1 == len(self.call_meters):
            return elapsed - min(max(elapsed, trip.arrival_offsets[call]), leaves)
        return round(elapsed - leaves - self.share_beyond(call, meters) * (trip.arrival_offsets[call + 1] - leaves))


@lru_cache(maxsize=4096)
def line_of(course: Course) -> Line:
    return Line(course)
