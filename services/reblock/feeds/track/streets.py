"""Finds where a line runs along the same street as a hop of another, whatever stops the two have."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reblock.model.geometry import east_and_north
from reblock.model.timetable import Course
from reblock.model.track import ClosedPart

_POINTS_ON_A_HOP = 40
_PARALLEL_COSINE = 0.7
# A line that shares less of a hop than this only crosses it, or turns off it at a junction.
_LEAST_SHARE = 0.5
# Facing stops are often staggered. A stop that lies less far inside the hop than this is at its end.
_STAGGER_METERS = 60


@dataclass(frozen=True, slots=True)
class Street:
    """One hop of a line, as evenly spaced points on a flat map, each with its direction of travel."""

    origin: tuple[float, float]
    points: NDArray[np.complex128]
    headings: NDArray[np.complex128]
    meters: float

    @classmethod
    def of(cls, course: Course, call: int) -> "Street":
        start, end = course.call_meters[call : call + 2]
        origin = float(course.latitudes[0]), float(course.longitudes[0])
        marks = np.interp(np.linspace(start, end, _POINTS_ON_A_HOP + 1), course.point_meters, _flat(course, origin))
        return cls(origin, (marks[:-1] + marks[1:]) / 2, np.exp(1j * np.angle(np.diff(marks))), float(end - start))

    def reversed(self) -> "Street":
        return Street(self.origin, self.points, -self.headings, self.meters)

    def hops_along(self, course: Course, width: float) -> Iterator[tuple[int, float, ClosedPart]]:
        """The course's hops that run along this street, in its direction and within `width` meters of it.

        Each comes as its first call, the meters that it shares with the street, and the part of it that does.
        """
        corners = _flat(course, self.origin)
        edges = np.diff(corners)
        near = np.flatnonzero(np.abs(corners[:-1] - self.points[0]) <= np.abs(edges) + self.meters + width)
        directions = np.exp(-1j * np.angle(edges[near]))
        # Turned so that each edge runs along the real axis, a point's imaginary part is its distance from the edge.
        offsets = (self.points[:, None] - corners[near]) * directions
        is_beside = (np.abs(offsets.imag) <= width) & (offsets.real >= 0) & (offsets.real <= np.abs(edges[near]))
        points, on_edges = np.nonzero(is_beside & ((self.headings[:, None] * directions).real > _PARALLEL_COSINE))
        if len(set(points)) < _LEAST_SHARE * _POINTS_ON_A_HOP:
            return
        along = course.point_meters[near[on_edges]] + offsets.real[points, on_edges]
        calls, spacing = np.searchsorted(course.call_meters[1:-1], along), self.meters / _POINTS_ON_A_HOP
        for call in np.unique(calls).tolist():
            start, end = course.call_meters[call : call + 2].tolist()
            shared = len(set(points[calls == call])) * spacing
            if end > start and shared >= min(max(_STAGGER_METERS, 2 * spacing), self.meters / 2, (end - start) / 2):
                shares = (along[calls == call] - start) / (end - start)
                margin = spacing / (end - start)
                yield (
                    call,
                    shared,
                    ClosedPart(max(float(shares.min()) - margin, 0), min(float(shares.max()) + margin, 1)),
                )


def _flat(course: Course, origin: tuple[float, float]) -> NDArray[np.complex128]:
    east, north = east_and_north(course.latitudes, course.longitudes, *origin)
    return np.asarray(east + 1j * north, np.complex128)
