"""What the timetable shows of where trains run."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from reblock.feeds.gtfs import GtfsTimetable
from reblock.model.geometry import east_and_north
from reblock.model.timetable import Mode, Pattern, Timetable, Trip

# Far enough to be clear of the platforms, and near enough that the line has not yet curved away.
_APPROACH_METERS = 400


def heading(timetable: Timetable, pattern: Pattern, call: int, *, arriving: bool) -> complex:
    """The direction of travel into a call, or out of it, as east and north."""
    course = timetable.course(pattern)
    here = float(course.call_meters[call])
    meters = (here - _APPROACH_METERS, here) if arriving else (here, here + _APPROACH_METERS)
    latitudes, longitudes = (
        np.interp(meters, course.point_meters, each) for each in (course.latitudes, course.longitudes)
    )
    east, north = east_and_north(latitudes[1], longitudes[1], latitudes[0], longitudes[0])
    return complex(float(east), float(north))


def opposed(one: complex, other: complex) -> bool:
    return (one * other.conjugate()).real < 0


def reverses(timetable: Timetable, arriving: tuple[Trip, int], departing: tuple[Trip, int]) -> bool:
    """Whether a train leaves on the side on which it came in. Within one trip it is taken not to."""
    (first, last_call), (second, first_call) = arriving, departing
    return first is not second and opposed(
        heading(timetable, first.pattern, last_call, arriving=True),
        heading(timetable, second.pattern, first_call, arriving=False),
    )


def services_of(timetable: GtfsTimetable, modes: Sequence[Mode]) -> frozenset[str]:
    by_service = timetable.trips_by_service.items()
    return frozenset(name for name, trips in by_service if any(trip.route.mode in modes for trip in trips))


def kinds_of_day(timetable: GtfsTimetable, services: frozenset[str]) -> Iterator[tuple[frozenset[str], date]]:
    """Each set of these services that ever runs together, with its first date."""
    seen = {frozenset[str]()}
    for running, first_date in timetable.calendar.distinct_days().items():
        if (kind := running & services) not in seen:
            seen.add(kind)
            yield kind, first_date
