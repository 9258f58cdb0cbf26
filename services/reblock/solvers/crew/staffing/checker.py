"""Checks and prices a staffed plan: its routes by the vehicle checker, its drivers by the crew checker, and that the
pieces which drivers have are just those of the routes. It uses no code of the solver's.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from reblock.messages.costs import Costs
from reblock.model.settings.margins import with_margin
from reblock.solvers import verdict
from reblock.solvers.crew import checker as crew
from reblock.solvers.crew.checker.verdict import minutes_over
from reblock.solvers.crew.problem import CrewProblem, Driver, Task
from reblock.solvers.crew.solution import Duty
from reblock.solvers.crew.staffing.problem import ELSEWHERE, Allocation, EmptyRun, StaffedProblem
from reblock.solvers.crew.staffing.solution import Piece, StaffedPlan
from reblock.solvers.vehicles import checker as vehicles
from reblock.solvers.vehicles.problem import Vehicle
from reblock.solvers.vehicles.solution import Departure


@dataclass(frozen=True, slots=True)
class Verdict(verdict.Verdict):
    labour: crew.Verdict = field(default_factory=lambda: crew.Verdict(Costs(), (), (), (), {}))
    """The drivers' days as they turn out."""
    unstaffed: tuple[Piece, ...] = ()
    """Of locked trips that nobody may drive. Each of their minutes costs as a breach does."""
    left: tuple[tuple[str, str, int], ...] = ()
    """Each vehicle that has to be fetched at a cost, with where it is left and when."""


def check(problem: StaffedProblem, plan: StaffedPlan) -> Verdict:
    fleet = vehicles.price(problem.fleet, plan.routes)
    if not fleet.valid:
        return Verdict(fleet.costs, fleet.violations)
    audit = _Audit(problem, plan)
    violations = list(audit.violations())
    labour = audit.labour(problem.drivers)
    audit.price_drivers(labour)
    costs = Costs.model_validate({name: cost + audit.costs[name] for name, cost in fleet.costs})
    violations += labour.violations
    run = {each.trip for route in plan.routes for each in route.trips}
    violations += verdict.false_claims(plan, costs, audit.trips.keys() - run, 1e-3)
    return Verdict(costs, tuple(violations), labour, tuple(audit.unstaffed), tuple(audit.left))


class _Audit:
    def __init__(self, problem: StaffedProblem, plan: StaffedPlan) -> None:
        self.problem, self.plan = problem, plan
        self.trips = {trip.id: trip for trip in problem.fleet.trips}
        self.crewings, self.stablings = problem.crewing_of_each_trip(), problem.stabling_of_each_vehicle()
        self.drivers = {driver.id: driver for driver in problem.drivers}
        self.place_of = {stop: place for place in problem.all_places for stop in place.stops}
        self.locations = {name: number for number, name in enumerate(problem.fleet.locations)}
        self.own_driver = problem.vehicles_with_own_driver()
        self.aboard = {driver.on_vehicle: driver.id for driver in problem.drivers}
        self.work: dict[str, list[tuple[int, Task]]] = defaultdict(list)
        self.costs: dict[str, float] = defaultdict(float)
        self.unstaffed: list[Piece] = []
        self.left: list[tuple[str, str, int]] = []
        self.with_new_work: set[str] = set()
        self.orders_kept: Counter[str] = Counter()
        self.minutes_put_off = 0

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
                yield from self._give(vehicle, own, number, stops)
            stabling, (stop, since) = self.stablings.get(vehicle.id), (vehicle.location, vehicle.available_at)
            stop, since = (ends[-1][1], own[-1].arrival) if own else (stop, since)
            if not stabling or (stabling.may_stay and not own):
                continue
            if stabling.fetch_cost and self.place_of[stop] is not self.place_of[stabling.home]:
                self.costs["empty_running"] += stabling.fetch_cost
                self.left.append((vehicle.id, stop, since))
        yield from (f"there are pieces for the unknown vehicle {name}" for name in pieces)
        yield from self._other_work()

    def _ends(
        self, vehicle: Vehicle, route: Sequence[Departure], pieces: Sequence[Piece]
    ) -> list[tuple[str, str]] | str:
        """From where to where each piece goes, or how they fail to make up the route."""
        ends: list[tuple[str, str]] = []
        stop, since, before = vehicle.location, vehicle.available_at, None
        for departure in (*route, None):
            while len(ends) < len(pieces) and (piece := pieces[len(ends)]).part is None:
                if piece.trip != (before if piece.homeward else departure and departure.trip):
                    return "has an empty run that belongs to another trip"
                if not (piece.origin and piece.destination and self._can_run_empty(vehicle, piece, stop, since)):
                    return f"can't run empty to {piece.destination} from there, or at the times given"
                ends.append((piece.origin, piece.destination))
                stop, since = piece.destination, piece.arrival
            if departure is None:
                break
            trip, reliefs = self.trips[departure.trip], self.crewings[departure.trip].reliefs
            if self.place_of[stop] is not self.place_of[trip.origin]:
                return f"has nobody to take it to trip {trip.id}"
            if since > departure.departure:
                return f"can't run empty to trip {trip.id} at the times given"
            delay = departure.departure - trip.departure
            calls = [(trip.origin, 0, trip.departure), *((e.stop, e.arrival, e.departure) for e in reliefs)]
            calls.append((trip.destination, trip.arrival, 0))
            for part, (here, there) in enumerate(pairwise(calls)):
                given = [(e.trip, e.part, e.departure, e.arrival) for e in pieces[len(ends) : len(ends) + 1]]
                if given != [(trip.id, part, here[2] + delay, there[1] + delay)]:
                    return f"lacks a piece of trip {trip.id}, or has it at other times"
                ends.append((here[0], there[0]))
            stop, since, before = trip.destination, trip.arrival + delay, trip.id
        return ends if len(ends) == len(pieces) else "has pieces that are not of its route"

    def _can_run_empty(self, vehicle: Vehicle, piece: Piece, stop: str, since: int) -> bool:
        if piece.origin not in self.locations or piece.destination not in self.locations:
            return False
        cell = self.locations[piece.origin], self.locations[piece.destination]
        seconds = int(self.problem.fleet.travel_seconds[cell])
        paused = any(piece.departure < each.end and each.start < piece.arrival for each in vehicle.unavailable)
        is_there = self.place_of[stop] is self.place_of[piece.origin]
        return is_there and since <= piece.departure <= piece.arrival - seconds and not (seconds and paused)

    def _give(self, vehicle: Vehicle, pieces: Sequence[Piece], number: int, stops: tuple[str, str]) -> Iterator[str]:
        piece = pieces[number]
        crewing, name = self.crewings.get(piece.trip or ""), piece.trip or vehicle.id
        if crewing and piece.part is not None and piece.driver != crewing.usual_drivers[piece.part]:
            price = self.problem.driver_change_cost if crewing.change_cost is None else crewing.change_cost
            self.costs["driver_changes"] += price
        if crewing and piece.part == 0 and crewing.latest is not None and piece.departure > crewing.latest:
            self.costs["passenger_waiting"] += crewing.late_cost
        if piece.driver is None:
            if not self._may_be_unknown(vehicle, piece):
                if not vehicle.locked and (crewing is None or self.trips[name].locked_to is None):
                    yield f"{'trip' if crewing else 'vehicle'} {name} has no driver"
                self.unstaffed.append(piece)
            return
        if piece.driver not in self.drivers or not 0 <= piece.spell < len(self.drivers[piece.driver].spells):
            yield f"trip {name} has the driver {piece.driver}, who is absent or has no such spell"
            return
        had_it = crewing is not None and piece.part is not None and crewing.drivers[piece.part] == piece.driver
        for absence in (each for each in self.problem.absences if each.driver == piece.driver):
            if piece.departure < absence.end and absence.start < (piece.departure + 1 if had_it else piece.arrival):
                yield f"driver {piece.driver} is absent during trip {name}"
        self._note_orders(vehicle, pieces, number)
        task = Task(
            id=f"{name} ({f'empty {number + 1} of {vehicle.id}' if piece.part is None else piece.part + 1})",
            route=None if crewing is None or piece.part is None else crewing.route,
            stops=stops,
            departures=(piece.departure,),
            arrivals=(piece.arrival,),
            driver_type=vehicle.vehicle_type,
        )
        self.work[piece.driver].append((piece.spell, task))

    def _empty_runs(self, vehicle: Vehicle, piece: Piece, allocations: Iterable[Allocation]) -> Iterator[EmptyRun]:
        """Those of these allocations that this piece could be."""
        if piece.trip is None:
            listed = list(self.stablings[vehicle.id].homeward) if vehicle.id in self.stablings else []
        else:
            own = (each for each in allocations if each.vehicle == vehicle.id)
            listed = [run for each in own for run in (each.after if piece.homeward else each.before)]
        return (each for each in listed if (each.destination, each.driver) == (piece.destination, piece.driver))

    def _may_be_unknown(self, vehicle: Vehicle, piece: Piece) -> bool:
        if vehicle.id in self.own_driver:
            return True
        crewing = self.crewings.get(piece.trip or "")
        allocations = (crewing, crewing.as_timetabled) if crewing else ()
        if piece.part is not None:
            return any(each.vehicle == vehicle.id and each.drivers[piece.part] is None for each in allocations)
        listed = self._empty_runs(vehicle, piece, allocations)
        return any(self.place_of[each.origin] is self.place_of[piece.origin or ""] for each in listed)

    def _note_orders(self, vehicle: Vehicle, pieces: Sequence[Piece], number: int) -> None:
        """An empty run between two of a driver's trips on one vehicle needs no order of its own."""
        piece = pieces[number]
        assert piece.driver is not None
        ordered = [self.crewings[piece.trip].as_ordered] if piece.trip else []
        if piece.part is not None:
            is_known = (ordered[0].vehicle, ordered[0].drivers[piece.part]) == (vehicle.id, piece.driver)
            self.orders_kept[piece.driver] += is_known
        else:
            last = pieces[number - 1].driver if number else self.aboard.get(vehicle.id)
            onward = next((each.driver for each in pieces[number:] if each.part is not None), None)
            is_known = (not piece.homeward and last == piece.driver == onward) or any(
                self._empty_runs(vehicle, piece, ordered)
            )
        if not is_known:
            self.with_new_work.add(piece.driver)

    def _other_work(self) -> Iterator[str]:
        if len(self.plan.other_work) != len(self.problem.other_work):
            yield "the plan doesn't time just the problem's other work"
        for number, (work, timed) in enumerate(zip(self.problem.other_work, self.plan.other_work, strict=False)):
            late = timed.departure - work.departure
            if late < 0 or not 0 <= timed.spell < len(self.drivers[work.driver].spells):
                yield f"driver {work.driver} does other work early, or in no spell"
            self.minutes_put_off += minutes_over(late, 0)
            stops, times = (work.origin, work.destination), ((work.departure + late,), (work.arrival + late,))
            task = Task(id=f"other {number + 1}", stops=stops, departures=times[0], arrivals=times[1])
            self.work[work.driver].append((timed.spell, task))

    def labour(self, everyone: Iterable[Driver]) -> crew.Verdict:
        drivers, duties, tasks = [], [], []
        reliefs = {place.id for place in self.problem.all_places if place.relief}
        for driver in everyone:
            work = sorted(self.work[driver.id], key=lambda each: (each[1].departure, each[1].arrival))
            stays = driver.place in reliefs or (work and self.place_of[work[0][1].stops[0]].id == driver.place)
            planned, place = tuple(task.id for _, task in work), driver.place if stays else ELSEWHERE
            fields = {"planned_tasks": planned, "ordered_tasks": None, "place": place, "on_vehicle": None}
            drivers.append(driver.model_copy(update=fields))
            spells = (tuple(task.id for spell, task in work if spell == each) for each in range(len(driver.spells)))
            duties.append(Duty(driver=driver.id, spells=tuple(spells)))
            tasks += [task for _, task in work]
        problem = CrewProblem.model_construct(
            places=self.problem.all_places,
            transfers=self.problem.transfers,
            tasks=tuple(tasks),
            drivers=tuple(drivers),
            rules=self.problem.rules,
            overtime_cost_per_minute=self.problem.overtime_cost_per_minute,
        )
        return crew.price(problem, (), duties)

    def price_drivers(self, labour: crew.Verdict) -> None:
        problem, price = self.problem, self.problem.breach_cost_per_minute
        breaches = [problem.long_wait_cost if e.rule == "driver_idle" else e.cost(price) for e in labour.breaches]
        minutes = self.minutes_put_off + sum(minutes_over(each.arrival - each.departure, 0) for each in self.unstaffed)
        self.costs |= {"breaches": sum(breaches) + price * minutes, "overtime": labour.costs.overtime}
        self.costs |= {"spares": labour.costs.spares, "slack": self._slack()}
        ordered = Counter(driver for each in self.crewings.values() for driver in each.as_ordered.drivers)
        for name, driver in self.drivers.items():
            if name in self.with_new_work or self.orders_kept[name] != ordered[name]:
                self.costs["drivers_disturbed"] += driver.disturbance_cost

    def _slack(self) -> float:
        problem, margin = self.problem, self.problem.margin_seconds
        if not (margin and self.with_new_work):
            return 0
        cautious = (
            self.drivers[name].model_copy(
                update={"rules": with_margin(self.drivers[name].rules or problem.rules, margin)}
            )
            for name in sorted(self.with_new_work)
        )
        minutes: Counter[str] = Counter()
        for breach in self.labour(cautious).breaches:
            minutes[breach.who] += breach.minutes
        return problem.slack_cost_per_minute * sum(min(each, margin / 60) for each in minutes.values())
