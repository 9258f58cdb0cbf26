"""Cuts a vehicle's route into legs, and keeps its drivers with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.vehicles.problem import Vehicle

APPROACH, HOMEWARD = -1, -2
"""In place of a part's number: the empty runs before and after a trip."""

Departures = tuple[tuple[str, int], ...]
"""A vehicle's trips, and when each leaves."""
Seats = Mapping[tuple[str, int], str]
"""On one vehicle, by trip and part: the drivers who are not the usual ones."""


class Leg(NamedTuple):
    departure: int
    arrival: int
    vehicle: str
    trip: str
    part: int
    origin: int
    destination: int
    driver: str | None


class _Standing(NamedTuple):
    """A vehicle between two trips."""

    stop: str
    since: int
    trip: str | None
    usual_driver: str | None
    driver: str | None


def cut_route(roster: Roster, vehicle: Vehicle, route: Departures, seats: Seats) -> Iterator[Leg]:
    place_of, aboard = roster.layout.place_of, roster.aboard.get(vehicle.id, NOBODY)
    standing = _Standing(vehicle.location, vehicle.available_at, None, aboard, aboard)
    for trip_id, departure in route:
        trip, crewing = roster.trips[trip_id], roster.crewings[trip_id]
        if planned := crewing.drivers_on(vehicle.id):
            usual = [roster.present(driver) for driver in planned]
        else:
            usual = [roster.seated(vehicle.id, departure)] * len(crewing.drivers)
        drivers = [seats.get((trip_id, part), driver) for part, driver in enumerate(usual)]
        if place_of[standing.stop] != place_of[trip.origin]:
            yield from _approach(roster, vehicle, standing, (trip_id, departure), (usual[0], drivers[0]), seats)
        delay = departure - trip.departure
        calls = [(each.stop, each.arrival, each.departure) for each in crewing.reliefs]
        calls = [(trip.origin, 0, trip.departure), *calls, (trip.destination, trip.arrival, 0)]
        for part, ((here, _, leaves), (there, arrives, _)) in enumerate(pairwise(calls)):
            ends = place_of[here], place_of[there]
            yield Leg(leaves + delay, arrives + delay, vehicle.id, trip_id, part, *ends, drivers[part])
        standing = _Standing(trip.destination, trip.arrival + delay, trip_id, usual[-1], drivers[-1])
    yield from _homeward(roster, vehicle, standing)


def _approach(
    roster: Roster,
    vehicle: Vehicle,
    standing: _Standing,
    to: tuple[str, int],
    drivers: tuple[str | None, str | None],
    seats: Seats,
) -> Iterator[Leg]:
    """The trip's driver brings the vehicle just in time. Where the link is new, a driver who hands over takes it."""
    (trip_id, departure), (usual, driver), layout = to, drivers, roster.layout
    in_force = [None, *(crewing.trip for crewing in roster.work.get(vehicle.id, ()))]
    crewing, is_in_force = roster.crewings[trip_id], (standing.trip, trip_id) in pairwise(in_force)
    is_planned, told = is_in_force and not crewing.is_relinked, crewing.approach if is_in_force else None
    if is_planned and told is None and usual == driver != NOBODY and usual != standing.usual_driver:
        return
    origin = roster.trips[trip_id].origin
    seconds, ends = (
        roster.empty_seconds(standing.stop, origin),
        (layout.place_of[standing.stop], layout.place_of[origin]),
    )
    is_near = departure - seconds - standing.since <= roster.problem.rules.max_driver_idle_seconds
    hands_over = not is_planned and is_near and standing.usual_driver not in (usual, NOBODY, None)
    if told is not None:
        hands_over = usual != told.driver == standing.usual_driver
        driver = told.driver if told.driver != usual and told.driver in roster.drivers else driver
    start = _latest_start(vehicle, departure, seconds)
    if told is not None and standing.since <= told.departure <= start and not vehicle.unavailable:
        start = told.departure
    elif hands_over or start < standing.since or not layout.relief[ends[0]]:
        start = _earliest_start(vehicle, standing.since, seconds)
    driver = seats.get((trip_id, APPROACH), standing.driver if hands_over else driver)
    yield Leg(start, start + seconds, vehicle.id, trip_id, APPROACH, *ends, driver)


def _homeward(roster: Roster, vehicle: Vehicle, standing: _Standing) -> Iterator[Leg]:
    """A driver whose vehicle ends at a new place takes it home, if that is where they were to leave it."""
    work, layout = roster.work.get(vehicle.id), roster.layout
    if vehicle.returns_to is None or standing.trip is None or not standing.driver:
        return
    here, home = layout.place_of[standing.stop], layout.place_of[vehicle.returns_to]
    planned_end = layout.place_of[roster.trips[work[-1].trip].destination if work else vehicle.location]
    planned_end = home if work and work[-1].ends_elsewhere else planned_end
    signs_off = [
        layout.place_named[spell.end_place] for spell in layout.drivers[roster.drivers[standing.driver]].spells
    ]
    is_due = home in signs_off or (home == planned_end and vehicle.depot is None)
    if is_due and here not in (home, planned_end, *signs_off) and layout.relief[home]:
        seconds = roster.empty_seconds(standing.stop, vehicle.returns_to)
        start = _earliest_start(vehicle, standing.since, seconds)
        yield Leg(start, start + seconds, vehicle.id, standing.trip, HOMEWARD, here, home, standing.driver)


def _earliest_start(vehicle: Vehicle, start: int, seconds: int) -> int:
    for begins, ends in _pauses(vehicle):
        start = ends if seconds and start < ends and begins < start + seconds else start
    return start


def _latest_start(vehicle: Vehicle, end: int, seconds: int) -> int:
    for begins, ends in sorted(_pauses(vehicle), key=lambda pause: -pause[1]):
        end = begins if seconds and end - seconds < ends and begins < end else end
    return end - seconds


def _pauses(vehicle: Vehicle) -> Sequence[tuple[int, int]]:
    return sorted((period.start, period.end) for period in vehicle.unavailable)
