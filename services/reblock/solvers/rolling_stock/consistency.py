"""Refuses a rolling stock problem that contradicts itself."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from reblock.solvers.consistency import require_known, require_once
from reblock.solvers.pairs import require_pairs

if TYPE_CHECKING:
    from reblock.solvers.rolling_stock.problem import RollingStockProblem, Station, Transition, Trip, Unit, UnitType


def refuse_contradictions(problem: "RollingStockProblem") -> None:
    """Raises `ValueError` at the first."""
    require_once("unit type", (kind.id for kind in problem.unit_types))
    require_once("unit", (unit.id for unit in problem.units))
    require_once("station", (station.id for station in problem.stations))
    require_once("trip", (trip.id for trip in problem.trips))
    require_once("the transitions' arriving trip", (trip for each in problem.transitions for trip in each.arriving))
    require_once("the transitions' departing trip", (trip for each in problem.transitions for trip in each.departing))
    types = {kind.id: kind for kind in problem.unit_types}
    stations = {station.id: station for station in problem.stations}
    trips = {trip.id: trip for trip in problem.trips}
    for station in problem.stations:
        require_known(f"station {station.id!r}", "unit type", station.targets or (), types)
    for unit in problem.units:
        require_known(f"unit {unit.id!r}", "unit type", [unit.type], types)
        require_known(f"unit {unit.id!r}", "station", [unit.station] if unit.station else [], stations)
        if unit.station is None and unit.available_at is not None:
            raise ValueError(f"unit {unit.id!r} has a time from which it is available, but no station")
    type_of = {unit.id: types[unit.type] for unit in problem.units}
    families = {kind.family for kind in problem.unit_types}
    frozen: defaultdict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(problem.trips, key=lambda trip: trip.departure):
        name = f"trip {trip.id!r}"
        require_known(name, "station", (trip.origin, trip.destination), stations)
        require_known(name, "unit", trip.planned_units, type_of)
        require_known(name, "unit type", trip.planned_coupled + trip.planned_uncoupled, types)
        if ordered := trip.ordered:
            require_known(name, "unit type", ordered.train + ordered.coupled + ordered.uncoupled, types)
        require_known(name, "family", trip.families or (), families)
        if trip.arrival <= trip.departure:
            raise ValueError(f"{name} doesn't arrive after it departs")
        _check_train(trip, [type_of[unit] for unit in trip.planned_units], stations)
        require_once(f"in {name}, unit", trip.planned_units)
        for unit_id in trip.planned_units if trip.frozen else ():
            frozen[unit_id].append(trip)
    require_pairs("cancel_pairs", problem.cancel_pairs, "open trip", {t.id for t in problem.trips if not t.frozen})
    for transition in problem.transitions:
        _check_transition(transition, trips)
    for unit in problem.units:
        _check_duty(unit, frozen[unit.id])


def _check_train(trip: "Trip", train: Sequence["UnitType"], stations: Mapping[str, "Station"]) -> None:
    name = f"the train planned for trip {trip.id!r}"
    families = sorted({kind.family for kind in train})
    if len(families) > 1:
        raise ValueError(f"{name} couples the families {families[0]!r} and {families[1]!r}")
    if families and trip.families is not None and families[0] not in trip.families:
        raise ValueError(f"{name} is of the family {families[0]!r}, which may not run it")
    if len(train) > trip.max_units:
        raise ValueError(f"{name} has {len(train)} units, but the most allowed is {trip.max_units}")
    length = sum(kind.length_meters for kind in train)
    platforms = [(f"at {end!r}", stations[end].platform_meters) for end in (trip.origin, trip.destination)]
    for where, meters in (*platforms, ("on its way", trip.max_length_meters)):
        if meters is not None and length > meters + 1e-6:
            raise ValueError(f"{name} is {length:g} m long, but the platform {where} has {meters:g} m")


def _check_transition(transition: "Transition", trips: Mapping[str, "Trip"]) -> None:
    name = f"the transition from {transition.arriving[0]!r} to {transition.departing[0]!r}"
    require_known(name, "trip", transition.arriving + transition.departing, trips)
    arriving, departing = [trips[each] for each in transition.arriving], [trips[each] for each in transition.departing]
    if len(arriving) + len(departing) > 3:
        raise ValueError(f"{name} both combines and splits")
    if transition.turning and len(arriving) + len(departing) > 2:
        raise ValueError(f"{name} is a turning, so it can't combine or split")
    places = sorted({trip.destination for trip in arriving} | {trip.origin for trip in departing})
    if len(places) > 1:
        raise ValueError(f"{name} is both at {places[0]!r} and at {places[1]!r}")
    if max(trip.arrival for trip in arriving) > min(trip.departure for trip in departing):
        raise ValueError(f"{name} departs before it arrives")
    if any(trip.frozen for trip in departing):
        for trip in (*arriving, *departing):
            if not trip.frozen:
                raise ValueError(f"{name} has a frozen departure, so trip {trip.id!r} must be frozen too")


def _check_duty(unit: "Unit", frozen: Sequence["Trip"]) -> None:
    """The rest of the plan in force may have been broken by the disruption."""
    name = f"unit {unit.id!r}"
    for earlier, later in pairwise(frozen):
        if later.departure < earlier.arrival:
            raise ValueError(f"{name} is in two places at once: on the trips {earlier.id!r} and {later.id!r}")
    if frozen and unit.available_at is not None and frozen[0].departure < unit.available_at:
        raise ValueError(f"{name} is not yet available when its frozen trip {frozen[0].id!r} leaves")
    station = unit.station
    for trip in frozen:
        if trip.origin != station:
            where = "has no station" if station is None else f"is at {station!r}"
            raise ValueError(f"{name} {where}, but its frozen trip {trip.id!r} leaves from {trip.origin!r}")
        station = trip.destination
