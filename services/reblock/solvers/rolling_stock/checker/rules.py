"""The rules that a circulation must keep."""

from collections.abc import Iterator, Sequence

from reblock.solvers.rolling_stock.checker.day import Day
from reblock.solvers.rolling_stock.problem import Side, Transition, Trip
from reblock.solvers.rolling_stock.solution import Duty


def broken_rules(day: Day) -> Iterator[str]:
    for trip in day.problem.trips:
        yield from _trip(day, trip)
    for duty in day.solution.duties:
        yield from _duty(day, duty)
    changed = {turning.arriving for turning in day.solution.turnings}
    for transition in day.problem.transitions:
        if transition.arriving[0] not in changed and not day.trips[transition.departing[0]].frozen:
            yield from _transition(day, transition)
    for turning in day.solution.turnings:
        yield from _changed_turning(day, day.trips[turning.arriving], day.trips[turning.departing])


def _trip(day: Day, trip: Trip) -> Iterator[str]:
    train = day.trains[trip.id]
    if sorted(place for place, _ in day.places[trip.id]) != list(range(1, len(train) + 1)):
        yield f"the positions in trip {trip.id} don't count from 1"
    if trip.frozen and tuple(train) != trip.planned_units:
        yield f"trip {trip.id} is frozen, but its units change"
    if not trip.frozen and (fault := _misfit(day, trip, train)):
        yield f"the train of trip {trip.id} {fault}"


def _misfit(day: Day, trip: Trip, train: Sequence[str]) -> str | None:
    types = [day.type_of[unit] for unit in train]
    families = {kind.family for kind in types}
    if len(families) > 1 or (trip.families is not None and not families <= set(trip.families)):
        return "mixes families, or is of one that may not run it"
    if len(types) > trip.max_units:
        return "has too many units"
    platforms = [day.stations[end].platform_meters for end in (trip.origin, trip.destination)]
    length = sum(kind.length_meters for kind in types)
    if any(meters is not None and length > meters + 1e-6 for meters in (*platforms, trip.max_length_meters)):
        return "is longer than a platform"
    if trip.locked and train and day.differs_from_plan(trip, train):
        return "is not the one that it is locked to"
    return None


def _duty(day: Day, duty: Duty) -> Iterator[str]:
    unit, name = day.units[duty.unit], f"unit {duty.unit}"
    if duty.start != unit.station and (unit.station is not None or unit.withdrawn):
        yield f"{name} can't start at {duty.start}"
    last: Trip | None = None
    for leg in duty.legs:
        trip = day.trips[leg.trip]
        if trip.origin != (last.destination if last else duty.start):
            yield f"{name} is not at {trip.origin} for trip {trip.id}"
        free_at = last.arrival if last else unit.available_at
        if last and leg.from_yard and not trip.frozen:
            free_at = last.arrival + day.stations[last.destination].reuse_seconds
        if free_at is not None and trip.departure < free_at:
            yield f"{name} is not ready in time for trip {trip.id}"
        if not leg.from_yard and (last is None or last.id not in day.feeders.get(trip.id, ())):
            yield f"{name} stays in its train for trip {trip.id}, but that train doesn't go on to it"
        if unit.withdrawn and not trip.frozen:
            yield f"{name} is withdrawn, but runs trip {trip.id}"
        last = trip


def _transition(day: Day, transition: Transition) -> Iterator[str]:
    name = f"between {' and '.join(transition.arriving)} and {' and '.join(transition.departing)},"
    came = [unit for trip in transition.arriving for unit in day.arrived(trip)]
    left = [unit for trip in transition.departing for unit in day.trains[trip]]
    off = [unit for trip in transition.arriving for unit in day.taken_off(trip)]
    on = [unit for trip in transition.departing for unit in day.put_on(trip)]
    facing = came[::-1] if transition.reverses else came
    if [unit for unit in facing if unit not in off] != [unit for unit in left if unit not in on]:
        yield f"{name} the units that stay in the train change their order"
    if off and on:
        yield f"{name} units are both taken off and put on"
    single = len(transition.arriving) == len(transition.departing) == 1
    if not single and (off not in ([], came) or on not in ([], left)):
        yield f"{name} part of a train is shunted while it splits or combines"
    stuck = off == came and not _can_go_on(day, facing, [day.trips[trip] for trip in transition.departing])
    if not stuck and not _at_end(came, off, _sides(day, transition)[0]):
        yield f"{name} units are taken off where that is not possible"
    if not _at_end(left, on, _sides(day, transition)[1]):
        yield f"{name} units are put on where that is not possible"


def _can_go_on(day: Day, train: Sequence[str], trips: Sequence[Trip]) -> bool:
    if len(trips) == 1:
        return not _misfit(day, trips[0], train)
    return any(
        not _misfit(day, trips[0], train[:cut]) and not _misfit(day, trips[1], train[cut:])
        for cut in range(len(train) + 1)
    )


def _changed_turning(day: Day, arriving: Trip, departing: Trip) -> Iterator[str]:
    name = f"in the turning from {arriving.id} to {departing.id},"
    first, second = day.out_of[arriving.id], day.into[departing.id]
    if (arriving.destination, first.turning_group, first.reverses) != (
        departing.origin,
        second.turning_group,
        second.reverses,
    ):
        yield f"{name} the trains can't trade places"
    if departing.frozen:
        yield f"{name} the departure is frozen"
    if departing.departure < arriving.arrival + day.stations[departing.origin].min_turn_seconds:
        yield f"{name} there is too little time"
    came, off = day.arrived(arriving.id), day.taken_off(arriving.id)
    left, on = day.trains[departing.id], day.put_on(departing.id)
    standing = [unit for unit in came if unit not in off]
    if (standing[::-1] if first.reverses else standing) != [unit for unit in left if unit not in on]:
        yield f"{name} the units that stay in the train change their order"
    if not _at_end(came, off, _sides(day, first)[0]) or not _at_end(left, on, _sides(day, second)[1]):
        yield f"{name} units are shunted where that is not possible"


def _sides(day: Day, transition: Transition) -> tuple[Side, Side]:
    station = day.stations[day.trips[transition.departing[0]].origin]
    return transition.uncouple or station.uncouple, transition.couple or station.couple


def _at_end(train: list[str], moved: list[str], side: Side) -> bool:
    """Whether these units are together at an end of the train where they can be shunted."""
    at_front, at_rear = train[: len(moved)] == moved, train[len(train) - len(moved) :] == moved
    return not moved or {"none": False, "front": at_front, "rear": at_rear, "either": at_front or at_rear}[side]
