"""Checks and prices a solution by following every unit through the day. It shares no code with any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import isclose

from reblock.domain.costs import Costs
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Side, Transition, Trip
from reblock.solvers.rolling_stock.solution import Duty, RollingStockSolution
from reblock.solvers.verdict import Verdict, false_claims


def check(problem: RollingStockProblem, solution: RollingStockSolution) -> Verdict:
    """What the duties cost and the rules that they break. It also holds the solution to what it claims."""
    if faults := tuple(_misnamed(problem, solution)):
        return Verdict(Costs(), faults)
    audit = _Audit(problem, solution)
    violations = list(audit.violations())
    costs = Costs.model_validate(audit.costs)
    violations += false_claims(solution, costs, (trip for trip, train in audit.trains.items() if not train))
    for name, claimed in solution.costs:
        if not isclose(claimed, true := getattr(costs, name), rel_tol=1e-9, abs_tol=1e-4):
            violations.append(f"the cost of {name} is given as {claimed}, but is {true}")
    return Verdict(costs, tuple(violations))


def _misnamed(problem: RollingStockProblem, solution: RollingStockSolution) -> Iterator[str]:
    if sorted(duty.unit for duty in solution.duties) != sorted(unit.id for unit in problem.units):
        yield "there is not exactly one duty for each unit"
    trips, stations = {trip.id for trip in problem.trips}, {None, *(station.id for station in problem.stations)}
    for duty in solution.duties:
        if duty.start not in stations:
            yield f"unit {duty.unit} starts at the unknown station {duty.start}"
        yield from (f"unit {duty.unit} runs the unknown trip {leg.trip}" for leg in duty.legs if leg.trip not in trips)
    turnings = {each.arriving[0]: each.departing[0] for each in problem.transitions if each.turning}
    arriving = [turning.arriving for turning in solution.turnings]
    if arriving and not problem.flexible_turning:
        yield "turnings are changed, but turning is not flexible"
    elif len(set(arriving)) < len(arriving) or not turnings.keys() >= set(arriving):
        yield "a changed turning is listed twice, or its arrival is in no turning"
    elif sorted(turnings[trip] for trip in arriving) != sorted(turning.departing for turning in solution.turnings):
        yield "the changed turnings don't give each of their departures one arrival"


class _Audit:
    """Adds up costs as it yields violations."""

    def __init__(self, problem: RollingStockProblem, solution: RollingStockSolution) -> None:
        self.problem, self.solution, self.weights = problem, solution, problem.weights
        self.costs: defaultdict[str, float] = defaultdict(float)
        self.trips = {trip.id: trip for trip in problem.trips}
        self.stations = {station.id: station for station in problem.stations}
        self.units = {unit.id: unit for unit in problem.units}
        types = {kind.id: kind for kind in problem.unit_types}
        self.type_of = {unit.id: types[unit.type] for unit in problem.units}
        self.places: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        self.fetched: set[tuple[str, str]] = set()
        self.next_trip: dict[tuple[str, str], str] = {}
        for duty in solution.duties:
            for leg in duty.legs:
                self.places[leg.trip].append((leg.position, duty.unit))
            self.fetched.update((duty.unit, leg.trip) for leg in duty.legs if leg.from_yard)
            self.next_trip.update(((duty.unit, first.trip), second.trip) for first, second in pairwise(duty.legs))
        self.trains = {trip: [unit for _, unit in sorted(self.places[trip])] for trip in self.trips}
        self.into = {trip: each for each in problem.transitions for trip in each.departing}
        self.out_of = {trip: each for each in problem.transitions for trip in each.arriving}
        self.feeders = {trip: each.arriving for trip, each in self.into.items()}
        self.feeders.update((turning.departing, (turning.arriving,)) for turning in solution.turnings)

    def violations(self) -> Iterator[str]:
        for trip in self.problem.trips:
            yield from self._trip(trip)
        for duty in self.solution.duties:
            yield from self._duty(duty)
        changed = {turning.arriving for turning in self.solution.turnings}
        for transition in self.problem.transitions:
            if transition.arriving[0] not in changed and not self.trips[transition.departing[0]].frozen:
                yield from self._transition(transition)
        for turning in self.solution.turnings:
            yield from self._changed_turning(self.trips[turning.arriving], self.trips[turning.departing])
        self._price_inventories()

    def _trip(self, trip: Trip) -> Iterator[str]:
        train, km = self.trains[trip.id], trip.distance_meters / 1000
        if sorted(place for place, _ in self.places[trip.id]) != list(range(1, len(train) + 1)):
            yield f"the positions in trip {trip.id} don't count from 1"
        if trip.frozen and tuple(train) != trip.planned_units:
            yield f"trip {trip.id} is frozen, but its units change"
        if not trip.frozen and (fault := self._misfit(trip, train)):
            yield f"the train of trip {trip.id} {fault}"
        if train and trip.planned_units and self._differs_from_plan(trip, train):
            self.costs["reassignment"] += self.weights.changed_composition
        if train:
            standing = max(trip.demand - sum(self.type_of[unit].seats for unit in train), 0)
            self.costs["seat_shortage"] += self.weights.seat_shortage * km * standing
            self.costs["mileage"] += self.weights.mileage * km * sum(self.type_of[unit].carriages for unit in train)
        else:
            self.costs["cancellation"] += self.weights.cancellation
        if not trip.frozen:
            self._price_shunting(Counter(trip.planned_coupled), self._put_on(trip.id))
        onward = self.out_of.get(trip.id)
        if onward is None or not self.trips[onward.departing[0]].frozen:
            gone = Counter(self.units[unit].type for unit in train if self._frozen_next(unit, trip.id))
            self._price_shunting(Counter(trip.planned_uncoupled) - gone, self._taken_off(trip.id))

    def _misfit(self, trip: Trip, train: Sequence[str]) -> str | None:
        types = [self.type_of[unit] for unit in train]
        families = {kind.family for kind in types}
        if len(families) > 1 or (trip.families is not None and not families <= set(trip.families)):
            return "mixes families, or is of one that may not run it"
        if len(types) > trip.max_units:
            return "has too many units"
        platforms = [self.stations[end].platform_meters for end in (trip.origin, trip.destination)]
        length = sum(kind.length_meters for kind in types)
        if any(meters is not None and length > meters + 1e-6 for meters in (*platforms, trip.max_length_meters)):
            return "is longer than a platform"
        if trip.locked and train and self._differs_from_plan(trip, train):
            return "is not the one that it is locked to"
        return None

    def _differs_from_plan(self, trip: Trip, train: Sequence[str]) -> bool:
        return [self.units[unit].type for unit in train] != [self.units[unit].type for unit in trip.planned_units]

    def _duty(self, duty: Duty) -> Iterator[str]:
        unit, name = self.units[duty.unit], f"unit {duty.unit}"
        if duty.start != unit.station:
            self.costs["spares"] += self.weights.placed_unit
            if unit.station is not None or unit.withdrawn:
                yield f"{name} can't start at {duty.start}"
        last: Trip | None = None
        for leg in duty.legs:
            trip = self.trips[leg.trip]
            if trip.origin != (last.destination if last else duty.start):
                yield f"{name} is not at {trip.origin} for trip {trip.id}"
            free_at = last.arrival if last else unit.available_at
            if last and leg.from_yard and not trip.frozen:
                free_at = last.arrival + self.stations[last.destination].reuse_seconds
            if free_at is not None and trip.departure < free_at:
                yield f"{name} is not ready in time for trip {trip.id}"
            if not leg.from_yard and (last is None or last.id not in self.feeders.get(trip.id, ())):
                yield f"{name} stays in its train for trip {trip.id}, but that train doesn't go on to it"
            if unit.withdrawn and not trip.frozen:
                yield f"{name} is withdrawn, but runs trip {trip.id}"
            last = trip

    def _transition(self, transition: Transition) -> Iterator[str]:
        name = f"between {' and '.join(transition.arriving)} and {' and '.join(transition.departing)},"
        came = [unit for trip in transition.arriving for unit in self._arrived(trip)]
        left = [unit for trip in transition.departing for unit in self.trains[trip]]
        off = [unit for trip in transition.arriving for unit in self._taken_off(trip)]
        on = [unit for trip in transition.departing for unit in self._put_on(trip)]
        facing = came[::-1] if transition.reverses else came
        if [unit for unit in facing if unit not in off] != [unit for unit in left if unit not in on]:
            yield f"{name} the units that stay in the train change their order"
        if off and on:
            yield f"{name} units are both taken off and put on"
        single = len(transition.arriving) == len(transition.departing) == 1
        if not single and (off not in ([], came) or on not in ([], left)):
            yield f"{name} part of a train is shunted while it splits or combines"
        stuck = off == came and not self._can_go_on(facing, [self.trips[trip] for trip in transition.departing])
        if not stuck and not _at_end(came, off, self._sides(transition)[0]):
            yield f"{name} units are taken off where that is not possible"
        if not _at_end(left, on, self._sides(transition)[1]):
            yield f"{name} units are put on where that is not possible"

    def _can_go_on(self, train: Sequence[str], trips: Sequence[Trip]) -> bool:
        if len(trips) == 1:
            return not self._misfit(trips[0], train)
        return any(
            not self._misfit(trips[0], train[:cut]) and not self._misfit(trips[1], train[cut:])
            for cut in range(len(train) + 1)
        )

    def _changed_turning(self, arriving: Trip, departing: Trip) -> Iterator[str]:
        name = f"in the turning from {arriving.id} to {departing.id},"
        first, second = self.out_of[arriving.id], self.into[departing.id]
        self.costs["turning"] += self.weights.turning
        if (arriving.destination, first.turning_group, first.reverses) != (
            departing.origin,
            second.turning_group,
            second.reverses,
        ):
            yield f"{name} the trains can't trade places"
        if departing.frozen:
            yield f"{name} the departure is frozen"
        if departing.departure < arriving.arrival + self.stations[departing.origin].min_turn_seconds:
            yield f"{name} there is too little time"
        came, off = self._arrived(arriving.id), self._taken_off(arriving.id)
        left, on = self.trains[departing.id], self._put_on(departing.id)
        standing = [unit for unit in came if unit not in off]
        if (standing[::-1] if first.reverses else standing) != [unit for unit in left if unit not in on]:
            yield f"{name} the units that stay in the train change their order"
        if not _at_end(came, off, self._sides(first)[0]) or not _at_end(left, on, self._sides(second)[1]):
            yield f"{name} units are shunted where that is not possible"

    def _sides(self, transition: Transition) -> tuple[Side, Side]:
        station = self.stations[self.trips[transition.departing[0]].origin]
        return transition.uncouple or station.uncouple, transition.couple or station.couple

    def _frozen_next(self, unit: str, trip: str) -> bool:
        return (unit, trip) in self.next_trip and self.trips[self.next_trip[unit, trip]].frozen

    def _arrived(self, trip: str) -> list[str]:
        """Withdrawn units, and those bound for a frozen trip, have left the train by whatever means."""
        return [u for u in self.trains[trip] if not self.units[u].withdrawn and not self._frozen_next(u, trip)]

    def _taken_off(self, trip: str) -> list[str]:
        following = ((unit, self.next_trip.get((unit, trip))) for unit in self._arrived(trip))
        return [unit for unit, onward in following if onward is None or (unit, onward) in self.fetched]

    def _put_on(self, trip: str) -> list[str]:
        return [unit for unit in self.trains[trip] if (unit, trip) in self.fetched]

    def _price_shunting(self, planned: Counter[str], moved: Sequence[str]) -> None:
        if planned != Counter(self.units[unit].type for unit in moved):
            weights = self.weights
            kept = weights.changed_shunting if moved else weights.cancelled_shunting
            self.costs["shunting"] += kept if planned else weights.new_shunting

    def _price_inventories(self) -> None:
        over: Counter[tuple[str, str]] = Counter()
        for station in self.problem.stations:
            over.subtract({(station.id, kind): count for kind, count in (station.targets or {}).items()})
        for duty in self.solution.duties:
            unit = self.units[duty.unit]
            if duty.start is not None:
                over[duty.start, unit.type] -= self.stations[duty.start].targets is None
                end = self.trips[duty.legs[-1].trip].destination if duty.legs else duty.start
                over[end, unit.type] += not unit.withdrawn
        self.costs["inventory"] += self.weights.inventory * sum(map(abs, over.values()))


def _at_end(train: list[str], moved: list[str], side: Side) -> bool:
    """Whether these units are together at an end of the train where they can be shunted."""
    at_front, at_rear = train[: len(moved)] == moved, train[len(train) - len(moved) :] == moved
    return not moved or {"none": False, "front": at_front, "rear": at_rear, "either": at_front or at_rear}[side]
