"""The lines and stops of one service day, for the map and for picking a stretch."""

from collections import Counter, defaultdict
from datetime import date
from itertools import pairwise

import numpy as np
from pydantic import Field

from reblock.model.documents import Model
from reblock.model.timetable import Course, Mode, Pattern, Route, Timetable

Point = tuple[float, float]

# About a meter.
_DECIMALS = 5
_LEAST_STEP_METERS = 15


class MapStop(Model):
    name: str
    point: Point = Field(description="Latitude and longitude.")
    departures: int = Field(description="Of trips that start here.")
    parent_id: str | None = None


class Variant(Model):
    """One order of stops."""

    stop_ids: tuple[str, ...]
    trips: int
    path: tuple[Point, ...]
    call_points: tuple[int, ...] = Field(description="Where each stop is in `path`.")


class Line(Model):
    route_id: str
    name: str
    mode: Mode
    variants: tuple[Variant, ...] = Field(description="The busiest first. One that lies within another is left out.")


class Geography(Model):
    service_date: date
    lines: tuple[Line, ...]
    stops: dict[str, MapStop]


def geography(timetable: Timetable, service_date: date) -> Geography:
    trips = timetable.day(service_date).trips.values()
    patterns: defaultdict[Route, Counter[Pattern]] = defaultdict(Counter)
    for trip in trips:
        patterns[trip.route][trip.pattern] += 1
    departures = Counter(trip.origin for trip in trips)
    served = {stop_id for counts in patterns.values() for pattern in counts for stop_id in pattern.stop_ids}
    stations = {timetable.stops[stop_id].parent_id for stop_id in served}
    return Geography(
        service_date=service_date,
        lines=tuple(_line(route, counts, timetable) for route, counts in patterns.items()),
        stops={
            stop.id: MapStop(
                name=stop.name,
                point=(stop.latitude, stop.longitude),
                departures=departures[stop.id],
                parent_id=stop.parent_id,
            )
            for stop in timetable.stops.values()
            if stop.id in served or stop.id in stations
        },
    )


def _line(route: Route, counts: Counter[Pattern], timetable: Timetable) -> Line:
    variants, drawn = [], set[tuple[str, str]]()
    for pattern, trips in counts.most_common():
        if not drawn.issuperset(hops := set(pairwise(pattern.stop_ids))):
            drawn |= hops
            variants.append(_variant(pattern, trips, timetable.course(pattern)))
    return Line(route_id=route.id, name=route.name, mode=route.mode, variants=tuple(variants))


def _variant(pattern: Pattern, trips: int, course: Course) -> Variant:
    _, spaced = np.unique(course.point_meters // _LEAST_STEP_METERS, return_index=True)
    meters = np.union1d(course.point_meters[spaced], course.call_meters)
    meters = meters[(meters >= course.call_meters[0]) & (meters <= course.call_meters[-1])]
    axes = [np.interp(meters, course.point_meters, axis) for axis in (course.latitudes, course.longitudes)]
    return Variant(
        stop_ids=pattern.stop_ids,
        trips=trips,
        path=np.column_stack(axes).round(_DECIMALS).tolist(),
        call_points=np.searchsorted(meters, course.call_meters).tolist(),
    )
