"""A staffed problem, indexed for the search."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import pairwise

from reblock.model.settings.labour import NO_LIMIT
from reblock.model.settings.margins import with_margin
from reblock.solvers.crew.layout import Layout
from reblock.solvers.crew.problem import CrewProblem, Driver
from reblock.solvers.crew.staffing.legs import HOMEWARD, OTHER_WORK, Leg
from reblock.solvers.crew.staffing.problem import ELSEWHERE, Absence, Allocation, EmptyRun, StaffedProblem
from reblock.solvers.pairs import CancelPair

# Work that is due this soon before a spell belongs to it, and waits for it.
_BEFORE_A_SPELL_SECONDS = 900


class Roster:
    """Places go by their position in `layout`."""

    def __init__(self, problem: StaffedProblem) -> None:
        fleet = self.fleet = problem.fleet
        self.problem = problem
        self.trips = {trip.id: trip for trip in fleet.trips}
        self.rank = {trip.id: number for number, trip in enumerate(fleet.trips)}
        self.max_delays = {trip.id: trip.max_delay for trip in fleet.trips}
        self.vehicles = {vehicle.id: vehicle for vehicle in fleet.vehicles}
        self.drivers = {driver.id: driver for driver in problem.drivers}
        self.numbers = {driver.id: number for number, driver in enumerate(problem.drivers)}
        self.crewings, self.stablings = problem.crewing_of_each_trip(), problem.stabling_of_each_vehicle()
        self.with_own_driver = problem.vehicles_with_own_driver()
        self.aboard = {driver.on_vehicle: driver.id for driver in problem.drivers if driver.on_vehicle}
        self.locked = {trip.id for trip in fleet.trips if trip.locked_to}
        self.locked.update(trip for vehicle in fleet.vehicles if vehicle.locked for trip in vehicle.planned_trips)
        self.next_in_series = {trip.continues: trip.id for trip in fleet.trips if trip.continues}
        self.rescues = {rescue.trip: rescue for rescue in fleet.rescues}
        self.capacities = {depot.id: depot.capacity for depot in fleet.depots if depot.capacity is not None}
        self.cancel_pairs: dict[str, list[CancelPair]] = defaultdict(list)
        self.paired: dict[str, list[str]] = defaultdict(list)
        for pair in fleet.cancel_pairs:
            self.paired[pair.first].append(pair.second)
            self.paired[pair.second].append(pair.first)
            self.cancel_pairs[pair.first].append(pair)
        self.absences: dict[str, list[Absence]] = defaultdict(list)
        for absence in problem.absences:
            self.absences[absence.driver].append(absence)
        self.parts_ordered: dict[str | None, int] = defaultdict(int)
        for driver in (driver for crewing in self.crewings.values() for driver in crewing.as_ordered.drivers):
            self.parts_ordered[driver] += 1

        self.layout = self._layout(problem.drivers)
        self.place_of, self.elsewhere = self.layout.place_of, self.layout.place_named[ELSEWHERE]
        self.idle_limits = [terms.max_idle for terms in self.layout.terms]
        # A long wait has a price of its own, or trips would be cancelled to send a driver home early.
        self.layout.terms = [terms._replace(max_idle=2 * NO_LIMIT) for terms in self.layout.terms]
        self._locations = {name: number for number, name in enumerate(fleet.locations)}
        self.location_at = {self.place_of[name]: name for name in fleet.locations}
        self._spell_starts = {
            driver.id: [max(one.end, other.start - _BEFORE_A_SPELL_SECONDS) for one, other in pairwise(driver.spells)]
            for driver in problem.drivers
        }
        self.on_duty = cache(self._on_duty)
        self.other_work = [
            Leg(
                *(each.departure, "", None, OTHER_WORK, each.origin, each.destination),
                *(self.place_of[each.origin], self.place_of[each.destination], each.driver),
                *(each.arrival - each.departure, each.departure, each.arrival),
            )
            for each in problem.other_work
        ]

    def _layout(self, drivers: tuple[Driver, ...]) -> Layout:
        problem = self.problem
        return Layout(
            CrewProblem.model_construct(
                places=problem.all_places, transfers=problem.transfers, tasks=(), drivers=drivers, rules=problem.rules
            )
        )

    @cached_property
    def cautious(self) -> Layout:
        """As `layout`, with every limit brought forward by the margin."""
        problem, margin = self.problem, self.problem.margin_seconds
        return self._layout(
            tuple(
                e.model_copy(update={"rules": with_margin(e.rules or problem.rules, margin)}) for e in problem.drivers
            )
        )

    def empty_seconds(self, origin: str, destination: str) -> int:
        return int(self.fleet.travel_seconds.item(self._locations[origin], self._locations[destination]))

    def empty_meters(self, origin: str, destination: str) -> int:
        meters = self.fleet.travel_meters
        return 0 if meters is None else int(meters.item(self._locations[origin], self._locations[destination]))

    def travel(self, driver: str, origin: int, destination: int) -> int:
        return self.layout.travel(self.layout.terms[self.numbers[driver]], origin, destination)

    def spell_at(self, driver: str, order: float) -> int:
        starts = self._spell_starts[driver]
        return sum(start <= order for start in starts) if starts else 0

    def _on_duty(self, quarter: int) -> list[str]:
        """The drivers who could be at work in this quarter of an hour of the day."""
        start, end = quarter * 900, (quarter + 2) * 900
        return [
            driver.id
            for driver, terms in zip(self.problem.drivers, self.layout.terms, strict=True)
            if any(spell.start <= end and start <= spell.end + terms.max_overtime for spell in driver.spells)
        ]

    def parts(self, trip_id: str, vehicle: str, drivers: tuple[str | None, ...]) -> tuple[Leg, ...]:
        trip, reliefs, place_of = self.trips[trip_id], self.crewings[trip_id].reliefs, self.place_of
        calls = [(trip.origin, 0, trip.departure), *((e.stop, e.arrival, e.departure) for e in reliefs)]
        calls.append((trip.destination, trip.arrival, 0))
        return tuple(
            Leg(
                *(leaves, vehicle, trip_id, part, here, there, place_of[here], place_of[there]),
                *(drivers[part], arrives - leaves, leaves, arrives),
            )
            for part, ((here, _, leaves), (there, arrives, _)) in enumerate(pairwise(calls))
        )

    def may_be_unknown(self, leg: Leg) -> bool:
        """Whether the leg's vehicle has a driver for it who is in no run."""
        if leg.vehicle in self.with_own_driver:
            return True
        crewing = self.crewings.get(leg.trip or "")
        own = [each for each in (crewing, crewing.as_timetabled) if each.vehicle == leg.vehicle] if crewing else []
        if leg.part >= 0:
            return any(each.drivers[leg.part] is None for each in own)
        return any(
            (each.driver, each.destination, self.place_of[each.origin]) == (None, leg.destination, leg.start_place)
            for each in self.listed(leg, own)
        )

    def listed(self, leg: Leg, allocations: Iterable[Allocation]) -> list[EmptyRun]:
        """The empty runs of these allocations that lie on the same side of the trip as this one."""
        if leg.trip is None:
            return list(self.stablings[leg.vehicle].homeward)
        own = (each for each in allocations if each.vehicle == leg.vehicle)
        return [run for each in own for run in (each.after if leg.part == HOMEWARD else each.before)]
