"""A pattern's course, laid flat so that a location can be placed along it quickly."""

import math
from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.model.geometry import METERS_PER_DEGREE
from reblock.model.timetable import Course, Trip
from reblock.record.tracking.fleet import PLACES_PER_HOP, Location

# The two sides of a street, and GPS error, can put a vehicle this much nearer to the wrong pass than to its own.
_RIVAL_METERS = 80
# A bus stops with its door, not its aerial, at the pole.
_CALL_METERS = 20
_SHORTEST_SEGMENT_METERS = 0.01
# How steeply a road may bend away from a straight stroke between two of its points.
_BEND = 0.7
_STRAIGHT_METERS = 3
_THINNING_ROUNDS = 3
_CELL_METERS = 100
_CELL_REACH_METERS = _RIVAL_METERS + _CELL_METERS * math.sqrt(2)

_Stroke = tuple[int, complex, complex, float]
"""A segment's index, its start, its turn and its length."""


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
        points = np.asarray(course.longitudes * self._east + 1j * course.latitudes * METERS_PER_DEGREE, np.complex128)
        kept = _corners(points, course.point_meters)
        strides = np.diff(points[kept]) if len(kept) > 1 else np.zeros(1, complex)
        strides[np.abs(strides) < _SHORTEST_SEGMENT_METERS] = _SHORTEST_SEGMENT_METERS
        self._starts, self._lengths = points[kept[: len(strides)]], np.abs(strides)
        # Multiplying by one of these turns its segment to point east.
        self._turns = self._lengths / strides
        meters = course.point_meters[kept].tolist()
        strokes = np.maximum.reduceat(np.append(np.diff(course.point_meters), 0), kept).tolist()
        headings = (strides / self._lengths).tolist()
        ends = meters[1:] or meters
        self._segments = list(zip(meters, ends, headings, strokes, strict=False))
        columns = (self._starts.tolist(), self._turns.tolist(), self._lengths.tolist())
        self._strokes: list[_Stroke] = list(zip(range(len(strides)), *columns, strict=True))
        self._cells: dict[tuple[int, int], list[_Stroke]] = {}
        self.call_meters: list[float] = course.call_meters.tolist()

    def passages(self, location: Location) -> list[Passage]:
        """The nearest place on the line, and its rivals on a loop or an out-and-back street. Never empty."""
        point = complex(location.longitude * self._east, location.latitude * METERS_PER_DEGREE)
        cell = int(point.real // _CELL_METERS), int(point.imag // _CELL_METERS)
        measured = []
        for segment, start, turn, length in self._cells.get(cell) or self._segments_near(cell):
            away = (point - start) * turn
            along = 0.0 if away.real < 0 else length if away.real > length else away.real
            measured.append((abs(away - along), segment, along / length))
        least, nearest, _ = min(measured)
        found = []
        for offset, segment, share in measured:
            if segment == nearest or (
                offset <= least + _RIVAL_METERS and not self._is_closer_beside(segment, share, point)
            ):
                start_meters, end, heading, stroke = self._segments[segment]
                vagueness = min(share, 1 - share) * stroke * _BEND
                found.append(Passage(start_meters + share * (end - start_meters), offset, heading, vagueness))
        return found

    def _is_closer_beside(self, segment: int, share: float, point: complex) -> bool:
        if share == 1 and segment + 1 < len(self._strokes):
            _, start, turn, _ = self._strokes[segment + 1]
            return ((point - start) * turn).real > 0
        return share == 0 and segment > 0

    def _segments_near(self, cell: tuple[int, int]) -> list[_Stroke]:
        """All that can be the nearest to some point of the cell, or its rival. They are kept for cells by the line."""
        away = (complex(cell[0] + 0.5, cell[1] + 0.5) * _CELL_METERS - self._starts) * self._turns
        offsets = np.abs(away - np.minimum(np.maximum(away.real, 0.0), self._lengths))
        least = offsets.min()
        near = [self._strokes[each] for each in np.flatnonzero(offsets <= least + _CELL_REACH_METERS).tolist()]
        if least <= _CELL_REACH_METERS:
            self._cells[cell] = near
        return near

    def call_at(self, meters: float) -> int:
        """The call last reached."""
        return max(bisect_right(self.call_meters, meters + _CALL_METERS) - 1, 0)

    def share_beyond(self, call: int, meters: float) -> float:
        """How much of the way from `call` to the next is done."""
        if call + 1 == len(self.call_meters):
            return 0
        start, end = self.call_meters[call], self.call_meters[call + 1]
        return min(max((meters - start) / (end - start), 0), 1) if end > start else 0

    def share_done(self, call: int, meters: float) -> int:
        """The hundredths of the way from the call last reached to the next. It is zero only at the stop."""
        start = self.call_meters[call]
        if meters <= start + _CALL_METERS or call + 1 == len(self.call_meters):
            return 0
        return int((meters - start) * PLACES_PER_HOP / (self.call_meters[call + 1] - start)) or 1

    def delay_at(self, trip: Trip, meters: float, instant: int) -> int:
        """How late a vehicle is that is here at this instant. Within a timetabled wait at a stop, it is on time."""
        call, elapsed = self.call_at(meters), instant - trip.departure
        leaves = trip.departure_offsets[call]
        if meters <= self.call_meters[call] + _CALL_METERS or call + 1 == len(self.call_meters):
            return elapsed - min(max(elapsed, trip.arrival_offsets[call]), leaves)
        return round(elapsed - leaves - self.share_beyond(call, meters) * (trip.arrival_offsets[call + 1] - leaves))


def _corners(points: NDArray[np.complex128], meters: NDArray[np.float64]) -> NDArray[np.intp]:
    """The points that are worth keeping. Shapes have one every few meters, and most lie on a straight street.

    A point is compared with the place as far along the chord as it is along the line, so a turn back is never lost.
    """
    kept = np.flatnonzero(np.diff(meters, prepend=-np.inf) > 0)
    for first in (1, 2) * _THINNING_ROUNDS:
        middles = np.arange(first, len(kept) - 1, 2)
        before, middle, after = kept[middles - 1], kept[middles], kept[middles + 1]
        share = (meters[middle] - meters[before]) / (meters[after] - meters[before])
        error = np.abs(points[before] + share * (points[after] - points[before]) - points[middle])
        kept = np.delete(kept, middles[error < _STRAIGHT_METERS])
    return kept


@lru_cache(maxsize=4096)
def line_of(course: Course) -> Line:
    return Line(course)
