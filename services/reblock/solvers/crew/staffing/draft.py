"""Routes and duties while they are being worked on. A change costs time only for whom it reaches."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from math import fsum
from typing import Self

from reblock.solvers.crew.staffing.judging import Judgement, judge
from reblock.solvers.crew.staffing.legs import HOMEWARD, Leg, Seating, Stage
from reblock.solvers.crew.staffing.pricing import Bill, over_capacity, price_cancellations, price_vehicle
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.crew.staffing.solution import Piece, StaffedPlan, TimedWork
from reblock.solvers.crew.staffing.timing import Timing
from reblock.solvers.vehicles.solution import Departure, Route

_DAY_SECONDS = 86_400


class Draft:
    """It starts with every trip cancelled. After changes, `settle` brings its times and costs up to date."""

    def __init__(self, roster: Roster) -> None:
        self.roster, self.timing = roster, Timing(roster)
        self.seating: dict[str, Seating] = {}
        self.cancelled = dict.fromkeys(roster.trips)
        self.stages: dict[str, tuple[Stage, ...]] = dict.fromkeys(roster.vehicles, ())
        self.duties: dict[str, tuple[Leg, ...]] = dict.fromkeys(roster.drivers, ())
        for leg in sorted(roster.other_work):
            self.duties[leg.driver or ""] += (leg,)
        self.bills: dict[str, Bill] = {}
        self.judgements: dict[str, Judgement] = {}
        self.cost = self.faults = 0.0
        """`faults` counts what makes it impossible, with a fraction for how much too late a trip is."""
        self.new_links: Sequence[tuple[str, int]] = ()
        """The stages whose empty runs the last change chose anew."""
        self._changed_vehicles, self._changed_drivers = set(roster.vehicles), set(roster.drivers)

    @property
    def score(self) -> tuple[float, float]:
        return self.faults, round(self.cost, 4)

    def copy(self) -> Self:
        twin = copy(self)
        twin.timing, twin.seating, twin.cancelled = self.timing.copy(), self.seating.copy(), self.cancelled.copy()
        twin.stages, twin.duties = self.stages.copy(), self.duties.copy()
        twin.bills, twin.judgements = self.bills.copy(), self.judgements.copy()
        twin._changed_vehicles, twin._changed_drivers = set(self._changed_vehicles), set(self._changed_drivers)
        return twin

    def seat(self, changes: Mapping[str, Seating | None]) -> list[tuple[str, int]]:
        """None cancels a trip. Returns the stages that are left without a link, by vehicle and position."""
        roster, routes = self.roster, dict[str, set[str]]()
        for trip, new in changes.items():
            old = self.seating.pop(trip, None)
            for vehicle, _ in filter(None, (old, new)):
                if vehicle not in routes:
                    routes[vehicle] = {stage.trip for stage in self.stages[vehicle] if stage.trip}
            if old is not None:
                routes[old[0]].remove(trip)
                self.cancelled[trip] = None
            if new is not None:
                routes[new[0]].add(trip)
                self.seating[trip] = new
                del self.cancelled[trip]
        for vehicle in sorted(self._changed_vehicles):
            if not self.stages[vehicle]:
                routes.setdefault(vehicle, set())
        unlinked = []
        for vehicle, route in routes.items():
            stages, known = [], {stage.trip: stage for stage in self.stages[vehicle]}
            follows: tuple[str | None, str | None] = None, roster.aboard.get(vehicle)
            for number, name in enumerate((*sorted(route, key=roster.rank.__getitem__), None)):
                was = known.get(name)
                parts = () if name is None else was.parts if was and name not in changes else None
                parts = roster.parts(name or "", *self.seating[name or ""]) if parts is None else parts
                if was is not None and was.follows == follows and was.parts[:1] == parts[:1]:
                    stages.append(was._replace(parts=parts))
                else:
                    stages.append(Stage(name, (), parts, follows))
                    unlinked.append((vehicle, number))
                follows = name, parts[-1].driver if parts else None
            self._replace(vehicle, tuple(stages))
        return unlinked

    def link(self, vehicle: str, number: int, legs: tuple[Leg, ...]) -> None:
        stages = self.stages[vehicle]
        old = stages[number].link
        if legs != old:
            self.stages[vehicle] = (*stages[:number], stages[number]._replace(link=legs), *stages[number + 1 :])
            self._exchange(vehicle, set(old), set(legs))

    def rest_before(self, leg: Leg, seconds: int) -> None:
        self.timing.rests[leg] = seconds
        if not seconds:
            del self.timing.rests[leg]
        self.timing.times.pop(leg)
        self._changed_drivers.add(leg.driver or "")

    def around(self, driver: str, order: float) -> tuple[Leg | None, Leg | None]:
        """The driver's legs before and after this point of their day."""
        duty = self.duties[driver]
        index = bisect_left(duty, (order,))
        return duty[index - 1] if index else None, duty[index] if index < len(duty) else None

    def is_changed(self, driver: str) -> bool:
        """Whether their trips differ from their orders."""
        roster, count = self.roster, 0
        for leg in self.duties[driver]:
            if leg.part >= 0:
                ordered = roster.crewings[leg.trip or ""].as_ordered
                if ordered.vehicle != leg.vehicle or ordered.drivers[leg.part] != driver:
                    return True
                count += 1
        return count != roster.parts_ordered.get(driver, 0)

    def departure(self, stage: Stage) -> int:
        return self.timing.of(stage.parts[0])[0]

    def settle(self) -> Self:
        roster, timing, vehicles, drivers = self.roster, self.timing, self._changed_vehicles, self._changed_drivers
        moved = [leg for driver in sorted(drivers) for leg in timing.relink(self.duties[driver])]
        drivers.update(filter(None, timing.settle(self.stages, vehicles, moved)))
        for name in vehicles:
            self.bills[name] = price_vehicle(roster, roster.vehicles[name], self.stages[name], timing.times)
        for name in drivers:
            duty = self.duties[name]
            has_new_work = any(leg.vehicle and name in self.bills[leg.vehicle].with_new_work for leg in duty)
            self.judgements[name] = judge(roster, name, duty, timing.times, has_new_work)
        self._changed_vehicles, self._changed_drivers = set(), set()
        parts: tuple[Bill | Judgement, ...] = (*self.bills.values(), *self.judgements.values())
        self.cost = fsum([each.cost for each in parts]) + price_cancellations(roster, self.cancelled)
        self.faults = sum([len(each.impossible) for each in parts])
        self.faults += sum(1 + seconds / _DAY_SECONDS for _, seconds in timing.too_late.values())
        self.faults += over_capacity(roster, self.stages) if roster.capacities else 0
        return self

    def at_fault(self) -> Iterator[tuple[str, int]]:
        """The stages that make it impossible, by vehicle and position. Lateness comes first, as it causes more."""
        late = sorted((self.roster.rank[trip], vehicle, trip) for vehicle, (trip, _) in self.timing.too_late.items())
        trips: list[tuple[str, str | None]] = [(vehicle, trip) for _, vehicle, trip in late]
        trips += [(vehicle, trip) for vehicle, bill in sorted(self.bills.items()) for trip in bill.impossible]
        for vehicle, trip in trips:
            yield vehicle, [stage.trip for stage in self.stages[vehicle]].index(trip)
        for name, judgement in sorted(self.judgements.items()):
            for leg in judgement.impossible:
                # Other work can't be changed, so what comes before it has to.
                own = [each for each in self.duties[name] if each.vehicle and each.order <= leg.order]
                yield from map(self.stage_of, own[-1:])

    def stage_of(self, leg: Leg) -> tuple[str, int]:
        stages = enumerate(self.stages[leg.vehicle])
        return leg.vehicle, next(number for number, stage in stages if leg in stage.parts or leg in stage.link)

    def plan(self) -> StaffedPlan:
        roster, times = self.roster, self.timing.times
        routes = (
            Route(vehicle=name, trips=tuple(Departure(trip=e.trip, departure=self.departure(e)) for e in own if e.trip))
            for name, own in self.stages.items()
        )
        return StaffedPlan(
            objective=self.cost,
            routes=tuple(routes),
            cancelled=tuple(sorted(self.cancelled, key=roster.rank.__getitem__)),
            pieces=tuple(self._piece(leg) for stages in self.stages.values() for leg in _legs(stages)),
            other_work=tuple(
                TimedWork(departure=times[leg][0], spell=roster.spell_at(leg.driver or "", leg.order))
                for leg in roster.other_work
            ),
        )

    def _replace(self, vehicle: str, stages: tuple[Stage, ...]) -> None:
        old, self.stages[vehicle] = self.stages[vehicle], stages
        self._exchange(vehicle, set(_legs(old)), set(_legs(stages)))

    def _exchange(self, vehicle: str, old: set[Leg], new: set[Leg]) -> None:
        gone, added = old - new, new - old
        self.timing.forget(gone)
        self._changed_vehicles.add(vehicle)
        for driver in {leg.driver for leg in (*gone, *added) if leg.driver is not None}:
            kept = (leg for leg in self.duties[driver] if leg.vehicle != vehicle or leg not in gone)
            own = (leg for leg in added if leg.driver == driver)
            self.duties[driver] = tuple(sorted((*kept, *own), key=lambda leg: (leg.order, leg.vehicle, leg.part)))
            self._changed_drivers.add(driver)
        # Whether an empty run needs an order depends on who has the vehicle before it.
        self._changed_drivers.update(leg.driver for leg in new if leg.part < 0 and leg.driver and (gone or added))

    def _piece(self, leg: Leg) -> Piece:
        departure, arrival = self.timing.times[leg]
        is_empty = leg.part < 0
        return Piece(
            vehicle=leg.vehicle,
            trip=leg.trip,
            part=None if is_empty else leg.part,
            homeward=leg.part == HOMEWARD,
            origin=leg.origin if is_empty else None,
            destination=leg.destination if is_empty else None,
            departure=departure,
            arrival=arrival,
            driver=leg.driver,
            waits_for_break=leg in self.timing.rests,
            spell=self.roster.spell_at(leg.driver, leg.order) if leg.driver else 0,
        )


def _legs(stages: Iterable[Stage]) -> list[Leg]:
    return [leg for stage in stages for leg in (*stage.link, *stage.parts)]
