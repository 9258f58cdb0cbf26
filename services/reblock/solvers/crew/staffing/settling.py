"""Makes a draft possible: vehicles wait for late drivers, and what nobody may drive is cancelled."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from reblock.solvers.crew.staffing.draft import Draft, by_trip
from reblock.solvers.crew.staffing.judging import judge
from reblock.solvers.crew.staffing.legs import Departures, Leg
from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.vehicles.driver import Driver
from reblock.solvers.vehicles.problem import Period, Vehicle

_MOST_WAITS = 12
"""A wait can make the next driver late, and so on."""


def settle(draft: Draft) -> list[Leg]:
    """Returns the legs that were cancelled. A locked trip stays, if need be with nobody."""
    roster, fleet, cancelled = draft.roster, Driver(draft.roster.problem.fleet), []
    while True:
        for _ in range(_MOST_WAITS):
            if not _wait_for_drivers(draft, fleet):
                break
        hopeless = [*draft.duties[NOBODY], *draft.bad_changeovers()]
        if all(leg.trip in roster.locked for leg in draft.duties[NOBODY]):
            hopeless += [
                leg for driver in draft.troubled() for leg in _least_loss(roster, driver, draft.duties[driver])
            ]
        unseated = [leg for leg in hopeless if leg.trip in roster.locked and leg.driver]
        struck = [leg for leg in hopeless if leg.trip not in roster.locked]
        if not unseated and not struck:
            return cancelled
        draft.seat((own for leg in unseated for own in draft.legs[leg.vehicle] if own.trip == leg.trip), NOBODY)
        cancelled += struck
        _strike(draft, fleet, struck)


def _wait_for_drivers(draft: Draft, fleet: Driver) -> bool:
    """Whether any trip now leaves later."""
    waits: dict[str, tuple[Leg, int]] = {}
    for driver in draft.troubled():
        for leg, seconds in draft.judgement(driver).late:
            if leg.vehicle not in waits or leg.departure < waits[leg.vehicle][0].departure:
                waits[leg.vehicle] = leg, seconds
    moved = False
    for vehicle, (leg, seconds) in waits.items():
        wanted = tuple((trip, at + seconds * (trip == leg.trip)) for trip, at in draft.routes[vehicle])
        if route := _no_earlier(draft.roster, fleet, draft.roster.vehicles[vehicle], wanted):
            trial = draft.copy()
            trial.change(vehicle, route, draft.seats[vehicle])
            assert leg.driver is not None
            # Waiting is no use where it makes the driver later by as much.
            if all((each.trip, each.part) != (leg.trip, leg.part) for each, _ in trial.judgement(leg.driver).late):
                draft.change(vehicle, route, draft.seats[vehicle])
                moved = True
    return moved


def _no_earlier(roster: Roster, fleet: Driver, vehicle: Vehicle, wanted: Departures) -> Departures | None:
    """The route with each trip leaving no earlier than wanted, if the vehicle can run them all so."""
    held = vehicle
    for trip_id, at in wanted:
        timed = {each.trip: each.departure for each in fleet.through(held, [trip for trip, _ in wanted])}
        if len(timed) < len(wanted):
            return None
        if timed[trip_id] < at:
            pause = Period(start=timed[trip_id], end=at)
            held = held.model_copy(update={"unavailable": (*held.unavailable, pause)})
    route = tuple((each.trip, each.departure) for each in fleet.through(held, [trip for trip, _ in wanted]))
    return route if len(route) == len(wanted) else None


def _least_loss(roster: Roster, driver: str, legs: Sequence[Leg]) -> list[Leg]:
    """The trips in a row that are best taken from the driver. None, if a breach is cheaper or can't be helped."""
    trips, price = by_trip(legs), roster.problem.breach_cost_per_minute

    def loss(taken: Sequence[Sequence[Leg]]) -> tuple[int, int, float]:
        gone = {own[0].trip for own in taken}
        judgement = judge(roster, driver, [leg for leg in legs if leg.trip not in gone])
        cost = sum(roster.trips[own[0].trip].cancel_cost for own in taken) + judgement.breach_minutes * price
        return judgement.faults, len(gone & roster.locked), cost

    options = [[], *(trips[start:end] for start, end in combinations(range(len(trips) + 1), 2))]
    return [leg for own in min(options, key=loss) for leg in own]


def _strike(draft: Draft, fleet: Driver, legs: Iterable[Leg]) -> None:
    struck: dict[str, set[str]] = defaultdict(set)
    for leg in legs:
        struck[leg.vehicle].add(leg.trip)
    for vehicle, trips in struck.items():
        left = {trip for trip, _ in draft.routes[vehicle]} - trips
        locked = left & draft.roster.locked
        route = fleet.keeping(draft.roster.vehicles[vehicle], locked, left - locked)
        draft.change(vehicle, tuple((each.trip, each.departure) for each in route), draft.seats[vehicle])
