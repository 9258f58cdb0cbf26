"""Checks and prices a staffed plan: its routes by the vehicle checker, its drivers by the crew checker, and that the
pieces which drivers have are just those of the routes. It uses no code of the solver's.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from reblock.messages.costs import Costs
from reblock.solvers import verdict
from reblock.solvers.crew import checker as crew
from reblock.solvers.crew.checker.verdict import minutes_over
from reblock.solvers.crew.problem import CrewProblem, Task
from reblock.solvers.crew.solution import Duty
from reblock.solvers.crew.staffing.problem import ELSEWHERE, StaffedProblem
from reblock.solvers.crew.staffing.solution import Piece, StaffedPlan
from reblock.solvers.vehicles import checker as vehicles
from reblock.solvers.vehicles.problem import Vehicle
from reblock.solvers.vehicles.solution import Departure


@dataclass(frozen=True, slots=True)
class Verdict(verdict.Verdict):
    labour: crew.Verdict = field(default_factory=lambda: crew.Verdict(Costs(), (), (), (), {}))
    """The drivers' days as they turn out. A long wait is among its breaches, but costs nothing."""
    unstaffed: tuple[Piece, ...] = ()
    """Of locked trips that nobody may drive. Each of their minutes costs as a breach does."""


def check(problem: StaffedProblem, plan: StaffedPlan) -> Verdict:
    fleet = vehicles.price(problem.fleet, plan.routes)
    if not fleet.valid:
        return Verdict(fleet.costs, fleet.violations)
    audit = _Audit(problem, plan)
    violations = list(audit.violations())
    labour = audit.labour()
    price = problem.breach_cost_per_minute
    breaches = sum(breach.cost(price) for breach in labour.breaches if breach.rule != "driver_idle")
    breaches += price * sum(minutes_over(piece.arrival - piece.departure, 0) for piece in audit.unstaffed)
    costs = fleet.costs.model_copy(update={"breaches": breaches})
    violations += labour.violations
    run = {each.trip for route in plan.routes for each in route.trips}
    violations += verdict.false_claims(plan, costs, audit.trips.keys() - run)
    return Verdict(costs, tuple(violations), labour, tuple(audit.unstaffed))


class _Audit:
    def __init__(self, problem: StaffedProblem, plan: StaffedPlan) -> None:
        self.problem, self.plan, self.places = problem, plan, problem.all_places()
        self.trips = {trip.id: trip for trip in problem.fleet.trips}
        self.crewings = problem.crewing_of_each_trip()
        self.drivers = {driver.id: driver for driver in problem.drivers}
        self.place_of = {stop: place for place in self.places for stop in place.stops}
        self.locations = {name: number for number, name in enumerate(problem.fleet.locations)}
        self.in_force: dict[str | None, list[str]] = defaultdict(list)
        for crewing in self.crewings.values():
            self.in_force[crewing.vehicle].append(crewing.trip)
        self.aboard = {driver.on_vehicle: driver.id for driver in problem.drivers}
        self.work: dict[str, list[tuple[int, Task]]] = defaultdict(list)
        self.unstaffed: list[Piece] = []

    def violations(self) -> Iterator[str]:
        routes = {route.vehicle: route.trips for route in self.plan.routes}
        pieces: dict[str, list[Piece]] = defaultdict(list)
        for piece in self.plan.pieces:
            pieces[piece.vehicle].append(piece)
        for vehicle in self.problem.fleet.vehicles:
            own = pieces.pop(vehicle.id, [])
            ends = self._ends(vehicle, routes.get(vehicle.id, ()), own)
            if isinstance(ends, str):
                yield f"vehicle {vehicle.id} {ends}"
                continue
            for number, (piece, stops) in enumerate(zip(own, ends, strict=True)):
                if number and piece.driver not in (None, own[number - 1].driver) and not self.place_of[stops[0]].relief:
                    yield f"vehicle {vehicle.id} changes its driver at {stops[0]}, which is no relief point"
                yield from self._give(vehicle, piece, stops)
        yield from (f"there are pieces for the unknown vehicle {name}" for name in pieces)

    def _ends(
        self, vehicle: Vehicle, route: Sequence[Departure], pieces: Sequence[Piece]
    ) -> list[tuple[str, str]] | str:
        """From where to where each piece goes, or how they fail to make up the route."""
        ends: list[tuple[str, str]] = []
        stop, since, before = vehicle.location, vehicle.available_at, None
        for departure in route:
            trip, reliefs = self.trips[departure.trip], self.crewings[departure.trip].reliefs
            first = pieces[len(ends)] if len(ends) < len(pieces) else None
            if first is not None and (first.trip, first.part, first.homeward) == (trip.id, None, False):
                if (
                    not self._can_run_empty(vehicle, first, stop, trip.origin, since)
                    or first.arrival > departure.departure
                ):
                    return f"can't run empty to trip {trip.id} at the times given"
                ends.append((stop, trip.origin))
            elif self.place_of[stop] is not self.place_of[trip.origin] and not self._is_left_to_runs(
                vehicle, before, first
            ):
                return f"has nobody to take it to trip {trip.id}"
            delay, stops = (
                departure.departure - trip.departure,
                [trip.origin, *(each.stop for each in reliefs), trip.destination],
            )
            times = zip(
                (trip.departure, *(each.departure for each in reliefs)),
                (*(each.arrival for each in reliefs), trip.arrival),
                strict=True,
            )
            due = [(trip.id, part, start + delay, end + delay) for part, (start, end) in enumerate(times)]
            if [
                (each.trip, each.part, each.departure, each.arrival) for each in pieces[len(ends) :][: len(due)]
            ] != due:
                return f"lacks a piece of trip {trip.id}, or has it at other times"
            ends += pairwise(stops)
            stop, since, before = trip.destination, trip.arrival + delay, trip.id
        if len(pieces) == len(ends) + 1 and route and pieces[-1].homeward and vehicle.returns_to is not None:
            if not self._can_run_empty(vehicle, pieces[-1], stop, vehicle.returns_to, since):
                return "can't run home at the times given"
            ends.append((stop, vehicle.returns_to))
        return ends if len(ends) == len(pieces) else "has pieces that are not of its route"

    def _can_run_empty(self, vehicle: Vehicle, piece: Piece, origin: str, destination: str, since: int) -> bool:
        seconds = int(self.problem.fleet.travel_seconds[self.locations[origin], self.locations[destination]])
        paused = any(piece.departure < each.end and each.start < piece.arrival for each in vehicle.unavailable)
        return since <= piece.departure <= piece.arrival - seconds and not (seconds and paused)

    def _is_left_to_runs(self, vehicle: Vehicle, before: str | None, first: Piece | None) -> bool:
        """Between two drivers who keep to the plan in force, the vehicle gets there as their runs have it."""
        if first is None or (before, first.trip) not in pairwise([None, *self.in_force[vehicle.id]]):
            return False
        if self.crewings[first.trip].approach is not None or self.crewings[first.trip].is_relinked:
            return False
        planned = self.crewings[first.trip].drivers[0]
        outgoing = self.crewings[before].drivers[-1] if before else self.aboard.get(vehicle.id, "")
        return first.driver == planned != outgoing

    def _give(self, vehicle: Vehicle, piece: Piece, stops: tuple[str, str]) -> Iterator[str]:
        trip, crewing = self.trips[piece.trip], self.crewings[piece.trip]
        if piece.driver is None:
            if self._may_be_unknown(vehicle, piece):
                return
            if trip.locked_to is None and not vehicle.locked:
                yield f"trip {trip.id} has no driver"
            self.unstaffed.append(piece)
        elif piece.driver not in self.drivers or not 0 <= piece.spell < len(self.drivers[piece.driver].spells):
            yield f"trip {trip.id} has the driver {piece.driver}, who is absent or has no such spell"
        else:
            task = Task(
                id=f"{trip.id} ({'homeward' if piece.homeward else 'empty' if piece.part is None else piece.part + 1})",
                route=None if piece.part is None else crewing.route,
                stops=stops,
                departures=(piece.departure,),
                arrivals=(piece.arrival,),
                driver_type=vehicle.vehicle_type,
            )
            self.work[piece.driver].append((piece.spell, task))

    def _may_be_unknown(self, vehicle: Vehicle, piece: Piece) -> bool:
        crewing, own = self.crewings[piece.trip], self.in_force[vehicle.id]
        if planned := crewing.drivers_on(vehicle.id):
            return planned[piece.part or 0] is None
        if own:
            return any(None in self.crewings[trip].drivers for trip in own)
        is_spare = vehicle.depot is not None and not any(driver.stand_by for driver in self.problem.drivers)
        return is_spare or vehicle.id in self.problem.with_own_driver

    def labour(self) -> crew.Verdict:
        drivers, duties, reliefs = [], [], {place.id for place in self.places if place.relief}
        for driver in self.problem.drivers:
            work = sorted(self.work[driver.id], key=lambda each: (each[1].departure, each[1].arrival))
            stays = driver.place in reliefs or (work and self.place_of[work[0][1].stops[0]].id == driver.place)
            planned, place = tuple(task.id for _, task in work), driver.place if stays else ELSEWHERE
            drivers.append(driver.model_copy(update={"planned_tasks": planned, "place": place, "on_vehicle": None}))
            spells = (tuple(task.id for spell, task in work if spell == each) for each in range(len(driver.spells)))
            duties.append(Duty(driver=driver.id, spells=tuple(spells)))
        tasks = tuple(task for work in self.work.values() for _, task in work)
        problem = CrewProblem.model_construct(
            places=self.places,
            transfers=self.problem.transfers,
            tasks=tasks,
            drivers=tuple(drivers),
            rules=self.problem.rules,
        )
        return crew.price(problem, (), duties)
