"""The ways to get a vehicle from one trip to the next, or home: who drives it, and by where."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.legs import APPROACH, HOMEWARD, Leg
from reblock.solvers.crew.staffing.problem import Allocation, EmptyRun
from reblock.solvers.crew.staffing.reach import UNLIKELY, cost_of_going_on, free_drivers, is_disturbed

_MOST_FERRY_DRIVERS = 3

# It keeps an empty run with its driver, unless another has something to gain.
_PREFERENCE = 20


class _Way(NamedTuple):
    part: int
    origin: str
    destination: str
    driver: str | None
    just_in_time: bool = False
    departure: int | None = None
    arrival: int | None = None


class Link:
    """One stage's empty runs. Its own legs must be out of the draft while others are weighed."""

    def __init__(self, draft: Draft, vehicle: str, number: int) -> None:
        roster = self._roster = draft.roster
        self._draft, self._vehicle = draft, roster.vehicles[vehicle]
        stage, last = draft.stages[vehicle][number], draft.stages[vehicle][number - 1].parts[-1] if number else None
        self._trip, self._last, self._first = stage.trip, last, stage.parts[0] if stage.parts else None
        self._here = last.destination if last else self._vehicle.location
        self._outgoing, self._incoming = stage.follows[1], self._first and self._first.driver
        self._stabling = roster.stablings.get(vehicle)
        self._free_at = draft.timing.of(last)[1] if last else self._vehicle.available_at

    def in_force(self) -> tuple[Leg, ...] | None:
        """What the plan in force has, if both trips are allocated as it has them and that still joins them."""
        roster, ways = self._roster, list[_Way]()
        for leg, part in ((self._last, HOMEWARD), (self._first, APPROACH)):
            if leg is not None and leg.trip is not None:
                crewing = roster.crewings[leg.trip]
                if (crewing.vehicle, crewing.drivers[leg.part]) != (leg.vehicle, leg.driver):
                    return None
                ways += (_way(part, run, run.driver) for run in (crewing.before if part == APPROACH else crewing.after))
            elif part == HOMEWARD and self._stabling is not None:
                ways += (_way(part, run, run.driver) for run in self._stabling.homeward)
        goal = self._first.origin if self._first else self._stabling and self._stabling.home
        return (
            self._legs(ways) if self._joins(ways) and self._is_near(self._end(ways), goal or self._end(ways)) else None
        )

    def choices(self, *, with_others: bool) -> list[tuple[Leg, ...]]:
        """The most promising first. `with_others`, any free driver may be asked to move the vehicle."""
        own = self._to_the_trip(self._first) if self._first else self._home()
        found = list(dict.fromkeys(self._legs(ways) for ways in own if self._joins(ways)))
        if len(found) == 1 and not (found[0] or self._is_left()):
            return found
        weighed = [(self._estimate(legs) + _PREFERENCE * bool(n) + n / 100, legs) for n, legs in enumerate(found)]
        if min((cost for cost, _ in weighed), default=UNLIKELY) > _PREFERENCE * 2:
            others = dict.fromkeys(map(self._legs, self._by_others(with_others)))
            weighed += [(self._estimate(legs) + 2 * _PREFERENCE, legs) for legs in others if legs not in found]
        return [legs for _, legs in sorted(weighed, key=lambda each: each[0])] or [self.without_driver()]

    def without_driver(self) -> tuple[Leg, ...]:
        """The last resort: nobody brings the vehicle to its trip, or it is not taken home."""
        if self._first is None or self._is_near(self._here, self._first.origin):
            return ()
        return self._legs([_Way(APPROACH, self._here, self._first.origin, None)])

    def _to_the_trip(self, first: Leg) -> Iterator[list[_Way]]:
        here, goal, home = self._here, first.origin, self._stabling and self._stabling.home
        approaches = list(self._listed(first, APPROACH))
        for approach in approaches:
            if self._is_near(here, approach[0].origin):
                yield approach
        if self._is_near(here, goal):
            yield []
            return
        if self._incoming is not None or self._has_own_driver:
            stays = self._outgoing == self._incoming and not self._roster.layout.relief[self._roster.place_of[here]]
            yield [_Way(APPROACH, here, goal, self._incoming, not stays)]
        if self._outgoing not in (None, self._incoming):
            yield [_Way(APPROACH, here, goal, self._outgoing)]
        if self._has_own_driver:
            yield [_Way(APPROACH, here, goal, None, True)]
            yield from self._picking_up(first, None)
        if home and self._stabling and self._stabling.fetch_cost and not self._is_near(here, home):
            pull_outs = [each for each in approaches if self._is_near(home, each[0].origin)]
            for pull_in in filter(None, self._home()):
                yield [*pull_in, *(pull_outs[0] if pull_outs else [_Way(APPROACH, home, goal, self._incoming, True)])]

    def _home(self) -> Iterator[list[_Way]]:
        home = self._stabling and self._stabling.home
        if self._stabling and self._stabling.may_stay and self._last is None:
            home = None
        if self._last is not None:
            listed = list(self._listed(self._last, HOMEWARD))
        else:
            runs = self._stabling.homeward if self._stabling else ()
            listed = [[_way(HOMEWARD, each, each.driver) for each in runs]] if runs else []
        yield from (each for each in listed if home and self._is_near(each[-1].destination, home))
        if home and not self._is_near(self._here, home) and (self._outgoing or self._has_own_driver):
            yield [_Way(HOMEWARD, self._here, home, self._outgoing)]
        yield []

    def _by_others(self, anybody: bool) -> Iterator[list[_Way]]:
        """Those who have lost a trip on this vehicle may always move it."""
        roster, draft, first = self._roster, self._draft, self._first
        goal = first.origin if first else None
        if self._stabling and self._stabling.fetch_cost and self._is_left():
            goal = self._stabling.home
        if not goal or self._is_near(self._here, goal):
            return
        seconds = roster.empty_seconds(self._here, goal)
        leaves = max(self._free_at, first.not_before - seconds) if first else self._free_at
        lost = (roster.crewings[trip] for trip in self._vehicle.planned_trips if trip in draft.cancelled)
        drivers = dict.fromkeys(each for crewing in lost for each in crewing.drivers if each in roster.drivers)
        if anybody:
            ends = roster.place_of[self._here], roster.place_of[goal]
            patience = roster.trips[self._trip].max_delay if self._trip else 3600
            free = free_drivers(draft, ends, leaves, seconds, patience)
            drivers |= dict.fromkeys(
                [e for e in free if e not in (self._incoming, self._outgoing)][:_MOST_FERRY_DRIVERS]
            )
        for driver in drivers:
            yield [_Way(APPROACH if first else HOMEWARD, self._here, goal, driver, first is not None)]
            if first is not None:
                yield [_Way(APPROACH, self._here, goal, driver)]
                yield from self._picking_up(first, driver)

    def _picking_up(self, first: Leg, driver: str | None) -> Iterator[list[_Way]]:
        """The vehicle is brought to where the trip's driver is, as to one whose own has broken down."""
        roster, incoming = self._roster, self._incoming
        if incoming is not None and self._draft.around(incoming, first.order)[0] is None:
            stop = roster.location_at.get(roster.layout.first_shift(roster.numbers[incoming]).place)
            if stop and not (self._is_near(stop, self._here) or self._is_near(stop, first.origin)):
                yield [
                    _Way(APPROACH, self._here, stop, driver, True),
                    _Way(APPROACH, stop, first.origin, incoming, True),
                ]

    def _listed(self, leg: Leg, part: int) -> Iterator[list[_Way]]:
        """The trip's empty runs as any plan has them. Those of its own driver pass to whoever has it now."""
        crewing = self._roster.crewings[leg.trip or ""]
        allocations: Sequence[Allocation | None] = crewing, crewing.ordered, crewing.timetabled
        for each in filter(None, allocations[::-1] if crewing.reverts else allocations):
            if runs := each.before if part == APPROACH else each.after:
                own = each.drivers[leg.part]
                yield [_way(part, run, leg.driver if run.driver == own else run.driver) for run in runs]

    @property
    def _has_own_driver(self) -> bool:
        return self._vehicle.id in self._roster.with_own_driver

    def _is_left(self) -> bool:
        """Whether it would have to be fetched if nobody moved it."""
        if self._first is not None or (stabling := self._stabling) is None or (stabling.may_stay and not self._last):
            return False
        return not self._is_near(self._here, stabling.home)

    def _is_near(self, one: str, other: str) -> bool:
        return self._roster.place_of[one] == self._roster.place_of[other]

    def _end(self, ways: Sequence[_Way]) -> str:
        return ways[-1].destination if ways else self._here

    def _joins(self, ways: Sequence[_Way]) -> bool:
        stop = self._here
        for way in ways:
            if not self._is_near(stop, way.origin) or (
                way.driver is not None and way.driver not in self._roster.drivers
            ):
                return False
            stop = way.destination
        if any(leg.driver is None and not self._roster.may_be_unknown(leg) for leg in self._legs(ways)):
            return False
        return self._first is None or self._is_near(stop, self._first.origin)

    def _legs(self, ways: Sequence[_Way]) -> tuple[Leg, ...]:
        roster, first, last, legs = self._roster, self._first, self._last, []
        for number, way in enumerate(ways):
            seconds, step = roster.empty_seconds(way.origin, way.destination), (number + 1) / 100
            if way.part == APPROACH and first is not None and way.driver == self._incoming:
                order = first.order - 0.5 + step
            elif way.driver == self._outgoing and not way.just_in_time:
                order = (last.order if last else self._vehicle.available_at - 1) + step
            elif first is not None and way.just_in_time:
                order = first.order - seconds - 0.5 + step
            else:
                order = (way.departure or (last.not_until if last else self._vehicle.available_at)) + step
            if way.part == HOMEWARD and way.departure is not None and way.arrival is not None:
                seconds = max(seconds, way.arrival - way.departure)
            ends = way.origin, way.destination, roster.place_of[way.origin], roster.place_of[way.destination]
            trip = self._trip if way.part == APPROACH else last and last.trip
            times = seconds, way.departure or NEVER, way.arrival or NEVER
            legs.append(Leg(order, self._vehicle.id, trip, way.part, *ends, way.driver, *times, way.just_in_time))
        return tuple(legs)

    def _estimate(self, legs: Sequence[Leg]) -> float:
        """Roughly what these legs cost, by the lateness that they cause and the drivers that they disturb."""
        draft, roster, first = self._draft, self._roster, self._first
        clock, cost = self._free_at, 0.0
        # By driver: where they are done with the vehicle, when, and at which point of their day.
        done: dict[str, tuple[int, int, float]] = {}
        if self._outgoing is not None and self._outgoing != self._incoming:
            order = self._last.order if self._last else self._vehicle.available_at - 1
            done[self._outgoing] = roster.place_of[self._here], clock, order
        for leg in legs:
            if leg.just_in_time and first is not None and leg is legs[-1]:
                clock = max(clock, first.not_before - leg.seconds)
            if leg.driver is not None and leg.driver not in done:
                last = draft.around(leg.driver, leg.order)[0]
                clock = max(clock, draft.timing.ready_after(last, leg.driver, leg.start_place, leg.order))
            clock = max(clock, leg.not_before) + leg.seconds
            if leg.driver is not None:
                done[leg.driver] = leg.end_place, clock, leg.order
                ordered = roster.listed(leg, [roster.crewings[leg.trip].as_ordered] if leg.trip else [])
                is_known = self._outgoing == leg.driver == self._incoming or any(
                    e.driver == leg.driver for e in ordered
                )
                cost += (
                    0 if is_known or is_disturbed(draft, leg.driver) else roster.drivers[leg.driver].disturbance_cost
                )
        if first is not None:
            if self._incoming is not None and done.pop(self._incoming, None) is None:
                last = draft.around(self._incoming, first.order)[0]
                clock = max(clock, draft.timing.ready_after(last, self._incoming, first.start_place, first.order))
            trip, late = roster.trips[self._trip or ""], max(clock - first.not_before, 0)
            cost += late / 60 * max(trip.delay_cost_per_minute, 10) + UNLIKELY * (late > trip.max_delay)
        elif self._stabling is not None and not legs and self._is_left():
            cost += self._stabling.fetch_cost
        return cost + sum(cost_of_going_on(draft, name, *done[name]) for name in done)


def _way(part: int, run: EmptyRun, driver: str | None) -> _Way:
    return _Way(part, run.origin, run.destination, driver, run.just_in_time, run.departure, run.arrival)
