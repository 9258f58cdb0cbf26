"""When each leg is driven: as soon as its vehicle and its driver are both ready."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import Self

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.staffing.legs import OTHER_WORK, Leg, Stage
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.vehicles.problem import Vehicle
from reblock.solvers.vehicles.route_timer import earliest_delay, earliest_start

# A driver who brings a vehicle for another is there this long before it leaves, if there is time.
_HANDOVER_SECONDS = 120
# Legs that wait for each other in a circle never come to rest.
_MOST_PASSES = 40


class Timing:
    """The times of all legs. A change is followed from vehicle to driver to vehicle, as far as it has an effect."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.times: dict[Leg, tuple[int, int]] = {}
        self.rests: dict[Leg, int] = {}
        """The pause that a driver is to have before a leg."""
        self.too_late: dict[str, tuple[str, int]] = {}
        """By vehicle: the first trip that it can't run within the limit on delay, and the seconds that it lacks."""
        self._previous: dict[Leg, Leg | None] = {}
        self._following: dict[Leg, Leg | None] = {}

    def copy(self) -> Self:
        twin = copy(self)
        twin.times, twin.rests, twin.too_late = self.times.copy(), self.rests.copy(), self.too_late.copy()
        twin._previous, twin._following = self._previous.copy(), self._following.copy()
        return twin

    def of(self, leg: Leg) -> tuple[int, int]:
        """One that has not been timed yet is taken to be on time."""
        return self.times.get(leg) or (
            max(leg.not_before, int(leg.order) - leg.seconds),
            max(leg.not_until, int(leg.order)),
        )

    def relink(self, duty: Sequence[Leg]) -> Iterator[Leg]:
        """Takes in a driver's new legs, and yields those that come after another than before."""
        last = None
        for leg in duty:
            if leg not in self._previous or self._previous[leg] != last or leg not in self.times:
                self._previous[leg] = last
                yield leg
            if last is not None:
                self._following[last] = leg
            last = leg
        if last is not None:
            self._following[last] = None

    def forget(self, legs: Iterable[Leg]) -> None:
        for leg in legs:
            self.times.pop(leg, None)
            self.rests.pop(leg, None)

    def settle(self, stages: Mapping[str, Sequence[Stage]], vehicles: set[str], legs: list[Leg]) -> set[str | None]:
        """Times these vehicles and legs, and all that follows. It adds to `vehicles`, and returns the drivers."""
        drivers: set[str | None] = set()
        queue: dict[str | Leg, None] = dict.fromkeys(sorted(vehicles))
        queue.update((leg if leg.part == OTHER_WORK else leg.vehicle, None) for leg in legs)
        passes: Counter[str | Leg] = Counter()
        while queue:
            del queue[(each := next(iter(queue)))]
            passes[each] += 1
            if passes[each] > _MOST_PASSES:
                continue
            if isinstance(each, str):
                vehicles.add(each)
                moved = self._time_vehicle(self._roster.vehicles[each], stages[each])
            else:
                moved = self._time_other_work(each)
            for leg in moved:
                drivers.add(leg.driver)
                following = self._following.get(leg) if leg.driver else None
                if following is not None and following.vehicle != each:
                    queue[following if following.part == OTHER_WORK else following.vehicle] = None
        return drivers

    def ready_after(self, last: Leg | None, driver: str, place: int, order: float, rest: int = 0) -> int:
        """When the driver can be at this place, for work that comes at this point of their day."""
        roster, layout = self._roster, self._roster.layout
        if last is None:
            first = layout.first_shift(roster.numbers[driver])
            spell, here, free_since, ready = 0, first.place, first.free_since, first.ready
            here = here if here == place or layout.relief[here] else roster.elsewhere
        else:
            spell, here = roster.spell_at(driver, last.order), last.end_place
            free_since = ready = self.of(last)[1]
        if (later := roster.spell_at(driver, order)) == spell:
            return max(ready, free_since + rest) + (0 if here == place else roster.travel(driver, here, place))
        own = roster.drivers[driver]
        starts = max(own.spells[later].start, own.available_at)
        if free_since != NEVER and later == spell + 1:
            home = layout.place_named[own.spells[spell].end_place]
            signs_off = free_since if here == home else ready + roster.travel(driver, here, home)
            shortest = layout.terms[roster.numbers[driver]].shortest_break
            starts = max(starts, signs_off + min(shortest, own.spells[later].start - own.spells[spell].end))
        return starts + roster.travel(driver, layout.place_named[own.spells[later].start_place], place)

    def _ready(self, leg: Leg) -> int:
        last = self._previous.get(leg)
        if leg.driver is None or (last is not None and leg.part > 0 <= last.part and last.trip == leg.trip):
            return NEVER
        return self.ready_after(
            last, leg.driver, leg.start_place, leg.order, self.rests.get(leg, 0) if self.rests else 0
        )

    def _time_other_work(self, leg: Leg) -> list[Leg]:
        departure, before = max(leg.not_before, self._ready(leg)), self.times.get(leg)
        self.times[leg] = departure, departure + leg.seconds
        return [] if self.times[leg] == before else [leg]

    def _time_vehicle(self, vehicle: Vehicle, stages: Sequence[Stage]) -> list[Leg]:
        """Returns the legs whose times have changed."""
        roster, times = self._roster, self.times
        before = [(leg, times.get(leg)) for stage in stages for leg in (*stage.link, *stage.parts)]
        stop, clock, rest = vehicle.location, vehicle.available_at, 0
        self.too_late.pop(vehicle.id, None)
        for stage in stages:
            there = clock
            for leg in stage.link:
                leaves = earliest_start(vehicle, max(there, leg.not_before, self._ready(leg)), leg.seconds)
                # Where the runs allow more time than is needed, that is the first to go.
                there = leaves + leg.seconds if vehicle.unavailable else max(leaves + leg.seconds, leg.not_until)
                times[leg] = leaves, there
            if stage.trip is None:
                break
            trip = roster.trips[stage.trip]
            seconds = roster.empty_seconds(stop, trip.origin)
            ready = max(there, earliest_start(vehicle, clock + rest, seconds) + seconds)
            for leg in stage.parts:
                ready = max(ready, self._ready(leg) - leg.not_before + trip.departure)
            if (delay := earliest_delay(vehicle, trip, ready)) > (longest := roster.max_delays[trip.id]):
                self.too_late.setdefault(vehicle.id, (trip.id, delay - longest))
                delay = longest // 60 * 60
            for leg in stage.parts:
                times[leg] = leg.not_before + delay, leg.not_until + delay
            if stage.link and not vehicle.unavailable:
                self._put_off(stage)
            stop, clock, rest = trip.destination, trip.arrival + delay, trip.min_layover
        return [leg for leg, was in before if times[leg] != was]

    def _put_off(self, stage: Stage) -> None:
        """The empty runs that are to be just in time leave as late as they can."""
        onward = stage.parts[0]
        for leg in reversed(stage.link):
            latest = self.times[onward][0] - (0 if leg.driver == onward.driver else _HANDOVER_SECONDS)
            if not leg.just_in_time or latest <= self.times[leg][1]:
                return
            self.times[leg], onward = (latest - leg.seconds, latest), leg
