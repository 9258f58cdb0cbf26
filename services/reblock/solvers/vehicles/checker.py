"""Checks and prices a solution from the problem's definition alone. It shares no code with any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from reblock.messages.costs import Costs
from reblock.solvers.vehicles.problem import Rescue, Trip, Vehicle, VehicleProblem
from reblock.solvers.vehicles.solution import Assignment, Route
from reblock.solvers.verdict import Verdict, false_claims


def price(problem: VehicleProblem, routes: Sequence[Route]) -> Verdict:
    """What the routes cost, with every trip outside them cancelled, and the rules that they break."""
    audit = _Audit(problem)
    violations = tuple(audit.violations(routes))
    return Verdict(Costs.model_validate(audit.costs), violations)


def check(problem: VehicleProblem, solution: Assignment) -> Verdict:
    """As `price`, and also holds the solution to what it claims: its cancellations, objective and bound."""
    verdict = price(problem, solution.routes)
    run = {departure.trip for route in solution.routes for departure in route.trips}
    claims = false_claims(solution, verdict.costs, (trip.id for trip in problem.trips if trip.id not in run))
    return Verdict(verdict.costs, (*verdict.violations, *claims))


class _Audit:
    """Follows each vehicle through its day, adding up costs as it yields violations."""

    def __init__(self, problem: VehicleProblem) -> None:
        self.problem = problem
        self.costs: defaultdict[str, float] = defaultdict(float)
        self.place = {name: index for index, name in enumerate(problem.locations)}
        self.trips = {trip.id: trip for trip in problem.trips}
        self.rank = {trip.id: index for index, trip in enumerate(problem.trips)}
        self.departures: dict[str, int] = {}

    def violations(self, routes: Sequence[Route]) -> Iterator[str]:
        known = {vehicle.id for vehicle in self.problem.vehicles}
        work: dict[str, list[tuple[Trip, int]]] = {}
        for route in routes:
            if route.vehicle not in known or route.vehicle in work:
                yield f"vehicle {route.vehicle} is unknown or has two routes"
            elif unknown := [leg.trip for leg in route.trips if leg.trip not in self.trips]:
                yield f"trip {unknown[0]} is unknown"
            else:
                work[route.vehicle] = [(self.trips[leg.trip], leg.departure) for leg in route.trips]
        for vehicle in self.problem.vehicles:
            yield from self._permissions(vehicle, [trip for trip, _ in work.get(vehicle.id, [])])
            yield from self._day(vehicle, work.get(vehicle.id, []))
        sent_out = Counter(vehicle.depot for vehicle in self.problem.vehicles if work.get(vehicle.id))
        for depot in self.problem.depots:
            if depot.capacity is not None and sent_out[depot.id] > depot.capacity:
                yield f"depot {depot.id} sends out {sent_out[depot.id]} vehicles, above its {depot.capacity}"
        if self.problem.links:
            yield from self._links(work)
        yield from self._cancellations()

    def _permissions(self, vehicle: Vehicle, trips: Sequence[Trip]) -> Iterator[str]:
        if vehicle.locked and {trip.id for trip in trips} != set(vehicle.planned_trips):
            yield f"vehicle {vehicle.id} is locked, but its trips change"
        ranks = [self.rank[trip.id] for trip in trips]
        if ranks != sorted(ranks):
            yield f"vehicle {vehicle.id} runs its trips out of order"
        for trip in trips:
            if trip.vehicle_types is not None and vehicle.vehicle_type not in trip.vehicle_types:
                yield f"vehicle {vehicle.id} is of the wrong type for trip {trip.id}"
            if trip.allowed_vehicles is not None and vehicle.id not in trip.allowed_vehicles:
                yield f"vehicle {vehicle.id} may not run trip {trip.id}"
            if trip.locked_to not in (None, vehicle.id):
                yield f"trip {trip.id} is locked to vehicle {trip.locked_to}, but {vehicle.id} runs it"

    def _day(self, vehicle: Vehicle, work: Sequence[tuple[Trip, int]]) -> Iterator[str]:
        location, clock, rest, meters = vehicle.location, vehicle.available_at, 0, 0
        for number, (trip, departure) in enumerate(work):
            if trip.id in self.departures:
                yield f"trip {trip.id} is run twice"
            self.departures[trip.id] = departure
            delay = departure - trip.departure
            if delay % 60 or not 0 <= delay <= trip.max_delay:
                yield f"trip {trip.id} is delayed by {delay} s, which is not whole minutes up to {trip.max_delay} s"
            seconds, distance = self._empty_run(location, trip.origin)
            ready = _arrival(vehicle, clock + rest, seconds)
            if ready > departure:
                yield f"vehicle {vehicle.id} reaches trip {trip.id} {ready - departure} s after it leaves"
            if any(departure < period.end and period.start < trip.arrival + delay for period in vehicle.unavailable):
                yield f"vehicle {vehicle.id} is unavailable during trip {trip.id}"
            waits_from = max(ready, trip.departure) if number == 0 and vehicle.depot else clock + seconds
            self.costs["idling"] += (departure - waits_from) * self.problem.idle_cost_per_minute / 60
            self.costs["delay"] += delay / 60 * trip.delay_cost_per_minute
            usual = 0 if trip.id in vehicle.planned_trips else trip.reassign_cost
            fee = trip.vehicle_costs.get(vehicle.id, usual)
            in_series = number > 0 and work[number - 1][0].id == trip.continues
            self.costs["reassignment"] += min(fee, trip.series_cost) if in_series else fee
            location, clock, rest = trip.destination, trip.arrival + delay, trip.min_layover
            meters += distance + trip.distance_meters
        if vehicle.returns_to is not None:
            seconds, distance = self._empty_run(location, vehicle.returns_to)
            clock, meters = _arrival(vehicle, clock, seconds), meters + distance
        if vehicle.disturbance_cost and {trip.id for trip, _ in work} != set(vehicle.orders):
            self.costs["drivers_disturbed"] += vehicle.disturbance_cost
        if work:
            self.costs["spares"] += vehicle.fixed_cost
            if vehicle.return_by is not None and clock > vehicle.return_by:
                yield f"vehicle {vehicle.id} is back {clock - vehicle.return_by} s too late"
            if vehicle.range_meters is not None and meters > vehicle.range_meters:
                yield f"vehicle {vehicle.id} needs {meters} m of range, and has {vehicle.range_meters}"

    def _empty_run(self, origin: str, destination: str) -> tuple[int, int]:
        cell = self.place[origin], self.place[destination]
        seconds = int(self.problem.travel_seconds[cell])
        self.costs["empty_running"] += seconds * self.problem.empty_cost_per_minute / 60
        return seconds, 0 if self.problem.travel_meters is None else int(self.problem.travel_meters[cell])

    def _links(self, work: Mapping[str, Sequence[tuple[Trip, int]]]) -> Iterator[str]:
        runners = {trip.id: vehicle for vehicle, legs in work.items() for trip, _ in legs}
        planned = {vehicle.id: vehicle.planned_trips for vehicle in self.problem.vehicles}
        for link in self.problem.links:
            ends = {link.first, link.second}
            for vehicle in sorted({runners[trip] for trip in ends if trip in runners}):
                route = [trip.id for trip, _ in work[vehicle]]
                if not ends.issubset(route) and ends.isdisjoint(planned[vehicle]):
                    yield f"vehicle {vehicle} runs only one of the linked trips {link.first} and {link.second}"
                between = range(self.rank[link.first] + 1, self.rank[link.second])
                if link.first in route and any(self.rank[trip] in between for trip in route):
                    yield f"vehicle {vehicle} has other work between the linked trips {link.first} and {link.second}"

    def _cancellations(self) -> Iterator[str]:
        carried = {rescue.trip for rescue in self.problem.rescues if self._carries_everyone(rescue)}
        for trip in self.problem.trips:
            if trip.id not in self.departures:
                if trip.locked_to is not None:
                    yield f"trip {trip.id} is locked to vehicle {trip.locked_to}, but is cancelled"
                if trip.id not in carried:
                    self.costs["cancellation"] += trip.cancel_cost
        for pair in self.problem.cancel_pairs:
            if pair.first not in self.departures and pair.second not in self.departures:
                self.costs["consecutive_cancellation"] += pair.cost

    def _carries_everyone(self, rescue: Rescue) -> bool:
        pickups = [(passing.at, passing.room) for passing in rescue.passing]
        if rescue.trip in self.departures:
            pickups.append((self.departures[rescue.trip], rescue.passengers))
        waiting, since = rescue.passengers, self.trips[rescue.trip].departure
        for at, room in sorted(pickups):
            boarding = min(room, waiting)
            self.costs["passenger_waiting"] += boarding * (at - since) * rescue.wait_cost_per_minute / 60
            waiting -= boarding
        return waiting == 0


def _arrival(vehicle: Vehicle, earliest: int, seconds: int) -> int:
    """When an empty run ends that starts as early as the vehicle's unavailable periods let it."""
    start = earliest
    for period in sorted(vehicle.unavailable, key=lambda period: period.start):
        if seconds and start < period.end and period.start < start + seconds:
            start = period.end
    return start + seconds
