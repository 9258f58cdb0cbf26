"""Makes a draft possible: vehicles wait for late drivers, and what nobody may drive is cancelled."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from reblock.solvers.crew.staffing.draft import StaffingAttempt, by_trip
from reblock.solvers.crew.staffing.judging import judge
from reblock.solvers.crew.staffing.legs import Departures, Leg
from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.crew.staffing.substitutes import find_substitutes
from reblock.solvers.vehicles.problem import Period
from reblock.solvers.vehicles.route_timer import RouteTimer

_MOST_WAITS = 12
"""A wait can make the next driver late, and so on."""


def settle(draft: StaffingAttempt, *, with_substitutes: bool = False) -> list[Leg]:
    """Returns the legs that were cancelled. A locked trip stays, if need be with nobody."""
    roster, fleet = draft.roster, RouteTimer(draft.roster.problem.fleet)
    cancelled: list[Leg] = []
    offered: set[str] = set()
    while True:
        for _ in range(_MOST_WAITS):
            if not _wait_for_drivers(draft, fleet):
                break
        hopeless = [*draft.duties[NOBODY], *draft.bad_changeovers()]
        if all(leg.trip in roster.locked for leg in draft.duties[NOBODY]):
            hopeless += [leg for each in draft.troubled() for leg in _least_loss(roster, each, draft.duties[each])]
        if with_substitutes and (new := [leg for leg in hopeless if leg.trip not in offered]):
            offered.update(leg.trip for leg in new)
            if find_substitutes(draft, new):
                continue
        unseated = [leg for leg in hopeless if leg.trip in roster.locked and leg.driver]
        struck = [leg for leg in hopeless if leg.trip not in roster.locked]
        if not unseated and not struck:
            return cancelled
        draft.seat((own for leg in unseated for own in draft.legs[leg.vehicle] if own.trip == leg.trip), NOBODY)
        cancelled += struck
        _strike(draft, fleet, struck)


def _wait_for_drivers(draft: StaffingAttempt, fleet: RouteTimer) -> bool:
    """For each driver in trouble, holds one trip until they are there or have had their break. Whether any is held."""
    moved, price = False, draft.roster.problem.breach_cost_per_minute
    for driver in draft.troubled():
        before = draft.judgement(driver)
        waits = before.late or sorted(before.short_breaks, key=lambda each: (each[1], -each[0].departure))
        for leg, seconds in waits:
            if (route := _held(draft, fleet, leg, seconds)) is None:
                continue
            trial = draft.copy()
            trial.change(leg.vehicle, route, draft.seats[leg.vehicle])
            after = trial.judgement(driver)
            # Waiting is no use where it makes the driver later by as much.
            is_there = all((each.trip, each.part) != (leg.trip, leg.part) for each, _ in after.late)
            if is_there if before.late else after.cost(price) < before.cost(price):
                draft.change(leg.vehicle, route, draft.seats[leg.vehicle])
                moved = True
                break
    return moved


def _held(draft: StaffingAttempt, fleet: RouteTimer, leg: Leg, seconds: int) -> Departures | None:
    """The vehicle's route with the leg's trip so much later, if that can be run."""
    vehicle, route = draft.roster.vehicles[leg.vehicle], draft.routes[leg.vehicle]
    trips = [trip for trip, _ in route]
    timed = fleet.through(vehicle, trips)
    for number, (trip, at) in enumerate(route):
        if len(timed) == len(route) and timed[number].departure < (wanted := at + seconds * (trip == leg.trip)):
            pause = Period(start=timed[number].departure, end=wanted)
            vehicle = vehicle.model_copy(update={"unavailable": (*vehicle.unavailable, pause)})
            timed = fleet.through(vehicle, trips)
    return tuple((each.trip, each.departure) for each in timed) if len(timed) == len(route) else None


def _least_loss(roster: Roster, driver: str, legs: Sequence[Leg]) -> list[Leg]:
    """The trips in a row that are best taken from the driver. None, if a breach is cheaper or can't be helped."""
    trips, price = by_trip(legs), roster.problem.breach_cost_per_minute

    def loss(taken: Sequence[Sequence[Leg]]) -> tuple[int, int, float]:
        gone = {own[0].trip for own in taken}
        judgement = judge(roster, driver, [leg for leg in legs if leg.trip not in gone])
        cost = sum(roster.trips[own[0].trip].cancel_cost for own in taken) + judgement.cost(price)
        return judgement.faults, len(gone & roster.locked), cost

    options = [[], *(trips[start:end] for start, end in combinations(range(len(trips) + 1), 2))]
    return [leg for own in min(options, key=loss) for leg in own]


def _strike(draft: StaffingAttempt, fleet: RouteTimer, legs: Iterable[Leg]) -> None:
    struck: dict[str, set[str]] = defaultdict(set)
    for leg in legs:
        struck[leg.vehicle].add(leg.trip)
    for vehicle, trips in struck.items():
        left = {trip for trip, _ in draft.routes[vehicle]} - trips
        locked = left & draft.roster.locked
        route = fleet.keeping(draft.roster.vehicles[vehicle], locked, left - locked)
        draft.change(vehicle, tuple((each.trip, each.departure) for each in route), draft.seats[vehicle])
