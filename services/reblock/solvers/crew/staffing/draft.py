"""Routes and their drivers, while they are being worked on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise
from typing import Self

from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.staffing.judging import Judgement, judge, spell_of
from reblock.solvers.crew.staffing.legs import HOMEWARD, Departures, Leg, Seats, cut_route
from reblock.solvers.crew.staffing.roster import NOBODY, Roster
from reblock.solvers.crew.staffing.solution import Piece, StaffedPlan
from reblock.solvers.vehicles.checker import price
from reblock.solvers.vehicles.solution import Departure, Route


class StaffingAttempt:
    """A change to a vehicle is worked through for its drivers alone."""

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.routes: dict[str, Departures] = dict.fromkeys(roster.vehicles, ())
        self.seats: dict[str, Seats] = {vehicle: {} for vehicle in roster.vehicles}
        self.legs: dict[str, list[Leg]] = {vehicle: [] for vehicle in roster.vehicles}
        self.duties: dict[str, list[Leg]] = {driver: [] for driver in (*roster.drivers, NOBODY)}
        self._judgements: dict[str, Judgement] = {}
        self._objective: float | None = None

    def copy(self) -> Self:
        twin = copy(self)
        twin.routes, twin.seats, twin.legs = self.routes.copy(), self.seats.copy(), self.legs.copy()
        twin.duties, twin._judgements = self.duties.copy(), self._judgements.copy()
        return twin

    def follow(self, routes: Iterable[Route]) -> Self:
        """Drivers stay with their vehicles."""
        for route in routes:
            departures = tuple((each.trip, each.departure) for each in route.trips)
            if departures != self.routes[route.vehicle] or self.seats[route.vehicle]:
                self.change(route.vehicle, departures, {})
        return self

    def change(self, vehicle: str, route: Departures, seats: Seats) -> None:
        legs = list(cut_route(self.roster, self.roster.vehicles[vehicle], route, seats))
        for driver in {leg.driver for leg in (*self.legs[vehicle], *legs) if leg.driver is not None}:
            others = (leg for leg in self.duties[driver] if leg.vehicle != vehicle)
            own = (leg for leg in legs if leg.driver == driver)
            self.duties[driver] = sorted((*others, *own), key=in_time_order)
            self._judgements.pop(driver, None)
        self.routes[vehicle], self.seats[vehicle], self.legs[vehicle] = route, seats, legs
        self._objective = None

    def seat(self, legs: Iterable[Leg], driver: str) -> None:
        changes: dict[str, dict[tuple[str, int], str]] = defaultdict(dict)
        for leg in legs:
            if leg.driver != driver and leg.part != HOMEWARD:
                changes[leg.vehicle][leg.trip, leg.part] = driver
        for vehicle, seats in changes.items():
            self.change(vehicle, self.routes[vehicle], {**self.seats[vehicle], **seats})

    def judgement(self, driver: str) -> Judgement:
        if driver not in self._judgements:
            self._judgements[driver] = judge(self.roster, driver, self.duties[driver])
        return self._judgements[driver]

    def troubled(self) -> list[str]:
        """The drivers whose work is impossible or breaks a rule."""
        judgements = ((driver, self.judgement(driver)) for driver in self.roster.drivers)
        return [driver for driver, each in judgements if each.faults or each.breach_minutes or each.agreement_cost]

    def bad_changeovers(self) -> list[Leg]:
        """Legs that a new driver begins away from a relief place."""
        relief = self.roster.layout.relief
        return [
            later
            for legs in self.legs.values()
            for earlier, later in pairwise(legs)
            if later.driver and earlier.driver != later.driver and not relief[later.origin]
        ]

    def named_routes(self) -> tuple[Route, ...]:
        return tuple(
            Route(vehicle=vehicle, trips=tuple(Departure(trip=trip, departure=at) for trip, at in route))
            for vehicle, route in self.routes.items()
        )

    def objective(self) -> float:
        if self._objective is None:
            self._objective = self._price()
        return self._objective

    def _price(self) -> float:
        problem, per_minute = self.roster.problem, self.roster.problem.breach_cost_per_minute
        breaches = sum(self.judgement(driver).cost(per_minute) for driver in self.roster.drivers)
        breaches += per_minute * sum(minutes_beyond(leg.arrival - leg.departure, 0) for leg in self.duties[NOBODY])
        return price(problem.fleet, self.named_routes()).costs.total + breaches

    def upheaval(self) -> float:
        """What the drivers' changes and overtime are worth, though no plan is charged for them."""
        problem = self.roster.problem
        changes = sum(bool(driver) for seats in self.seats.values() for (_, part), driver in seats.items() if part >= 0)
        overtime = sum(self.judgement(driver).overtime for driver in self.roster.drivers)
        return changes * problem.driver_change_cost + overtime / 60 * problem.overtime_cost_per_minute

    def plan(self) -> StaffedPlan:
        run = {trip for route in self.routes.values() for trip, _ in route}
        return StaffedPlan(
            objective=self.objective(),
            routes=self.named_routes(),
            cancelled=tuple(trip for trip in self.roster.trips if trip not in run),
            pieces=tuple(self._piece(leg) for legs in self.legs.values() for leg in legs),
        )

    def _piece(self, leg: Leg) -> Piece:
        roster = self.roster
        return Piece(
            vehicle=leg.vehicle,
            trip=leg.trip,
            part=leg.part if leg.part >= 0 else None,
            homeward=leg.part == HOMEWARD,
            departure=leg.departure,
            arrival=leg.arrival,
            driver=leg.driver or None,
            spell=spell_of(roster.problem.drivers[roster.drivers[leg.driver]], leg) if leg.driver else 0,
        )


def in_time_order(leg: Leg) -> tuple[int, int]:
    return leg.departure, leg.arrival


def by_trip(legs: Sequence[Leg]) -> list[list[Leg]]:
    trips: dict[str, list[Leg]] = defaultdict(list)
    for leg in legs:
        trips[leg.trip].append(leg)
    return list(trips.values())
