"""Places a pattern's calls on its shape."""

import numpy as np
from numpy.typing import NDArray

from reblock.model.geometry import east_and_north, meters_along
from reblock.model.timetable import Course

_FARTHEST_STOP_METERS = 250
"""A stop that lies farther than this from its place on the shape is not on it."""
_LEAST_SHARE_ON_SHAPE = 2 / 3
_MOST_CALLS_TIMES_POINTS = 20_000_000
_COST_PER_METER_SKIPPED = 1e-6
"""Breaks ties: where a shape passes a stop twice, the call takes the first pass that keeps the calls in order."""

Points = NDArray[np.float64]
"""Rows of latitude and longitude."""


def straight_course(stops: Points) -> Course:
    meters = meters_along(stops[:, 0], stops[:, 1])
    return Course(stops[:, 0].copy(), stops[:, 1].copy(), meters, meters)


def shaped_course(stops: Points, shape: Points) -> Course | None:
    """The shape from the first call to the last, with straight lines to any stop that it misses.

    A shape that is drawn backwards is turned round. None if it misses too many stops either way.
    """
    if len(stops) * len(shape) > _MOST_CALLS_TIMES_POINTS:
        return None
    line = shape
    places, offsets = _place_calls(stops, line)
    if (offsets > _FARTHEST_STOP_METERS).any():
        reverse_places, reverse_offsets = _place_calls(stops, shape[::-1])
        if reverse_offsets.sum() < offsets.sum() / 2:
            line, places, offsets = shape[::-1], reverse_places, reverse_offsets
    on_shape = offsets <= _FARTHEST_STOP_METERS
    if on_shape.mean() < _LEAST_SHARE_ON_SHAPE:
        return None

    feet = np.column_stack([np.interp(places, np.arange(len(line)), line[:, axis]) for axis in (0, 1)])
    call_points = np.where(on_shape[:, None], feet, stops)
    pieces = [call_points[:1]]
    for call in range(1, len(stops)):
        followed = on_shape[call - 1] and on_shape[call]
        between = line[int(places[call - 1]) + 1 : int(np.ceil(places[call]))] if followed else line[:0]
        pieces.append(np.concatenate((between, call_points[call : call + 1])))
    points = np.concatenate(pieces)
    meters = meters_along(points[:, 0], points[:, 1])
    call_meters = meters[np.cumsum([len(piece) for piece in pieces]) - 1]
    distinct = np.diff(meters, prepend=-1) > 0
    if distinct.sum() < 2:
        return None
    return Course(points[distinct, 0], points[distinct, 1], meters[distinct], call_meters)


def _place_calls(stops: Points, line: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The places, in order along the line, that are nearest to the stops in sum, and how far off each stop is.

    A place is the number of a segment plus a fraction of it. Taking each stop's nearest point alone would go wrong on
    loops and on streets that are run both ways, so the segments are chosen together, by dynamic programming.
    """
    line_x, line_y = east_and_north(line[:, 0], line[:, 1], *stops[0])
    stop_x, stop_y = east_and_north(stops[:, 0], stops[:, 1], *stops[0])
    step_x, step_y = np.diff(line_x), np.diff(line_y)
    lengths = np.maximum(np.hypot(step_x, step_y), 1e-9)
    skipped = np.cumsum(lengths) * _COST_PER_METER_SKIPPED
    segments = np.arange(len(lengths))

    shares = np.empty((len(stops), len(lengths)), np.float32)
    came_from = np.empty((len(stops), len(lengths)), np.int32)
    costs = np.zeros(len(lengths))
    for call in range(len(stops)):
        east, north = stop_x[call] - line_x[:-1], stop_y[call] - line_y[:-1]
        nearest = np.clip((east * step_x + north * step_y) / lengths**2, 0, 1)
        # On the segment of the call before, this one can't lie behind it.
        behind = np.maximum(nearest, shares[call - 1]) if call else nearest
        staying = costs + np.hypot(east - behind * step_x, north - behind * step_y)
        cheapest = np.minimum.accumulate(costs)
        cheapest_at = np.maximum.accumulate(np.where(costs == cheapest, segments, 0))
        moving = np.append(np.inf, cheapest[:-1]) + np.hypot(east - nearest * step_x, north - nearest * step_y)
        stays = staying < moving
        costs = np.where(stays, staying, moving) + skipped
        shares[call] = np.where(stays, behind, nearest)
        came_from[call] = np.where(stays, segments, np.roll(cheapest_at, 1))

    places, segment = np.empty(len(stops)), int(np.argmin(costs))
    for call in reversed(range(len(stops))):
        places[call] = segment + float(shares[call, segment])
        segment = int(came_from[call, segment])
    vertices = np.arange(len(line))
    return places, np.hypot(np.interp(places, vertices, line_x) - stop_x, np.interp(places, vertices, line_y) - stop_y)
