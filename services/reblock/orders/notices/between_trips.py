"""The orders that concern no trip: how to get to the next one, when to rest, and what to do when there is none."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from reblock.messages.notices import WorkItem
from reblock.model.geometry import distance_meters
from reblock.model.runs import RunKey
from reblock.orders.notices.days import Day, start_of
from reblock.orders.notices.driver_errands import DriverErrands
from reblock.orders.notices.errand import Errand
from reblock.orders.notices.text import Wording, due
from reblock.orders.notices.work_items import breaks_ahead, place_name
from reblock.outlook.changes import TripAssignment
from reblock.outlook.situation import FOREVER, whole_minutes

# An order to return to the depot stays on the driver's page this long.
_RETURN_SECONDS = 1800
# A vehicle that has nothing to do for this long is told where to wait.
_LONG_GAP_SECONDS = 3600


@dataclass
class BetweenTrips:
    planned: Day
    old: Day
    new: Day
    words: Wording

    def __post_init__(self) -> None:
        self._situation, self._texts = self.new.situation, self.words.texts
        self.vehicle = self.new.vehicle

    def errands(self) -> Iterator[Errand]:
        if self.new.is_a_bus_drivers:
            yield from DriverErrands(self.planned, self.old, self.new, self.words).errands()
        if not (self.new.is_stood_down or self._is_left_to_its_drivers):
            ways = () if self.new.is_a_bus_drivers else (self._ways_to_trips,)
            for kind in (self._pull_out, self._closed_ways, *ways, self._breaks):
                yield from kind()

    @cached_property
    def _first_with_a_driver(self) -> tuple[int, str, RunKey] | None:
        """When, where and by whom a bus is first driven by somebody who has a run."""
        vehicle, situation, drivers = self.vehicle, self._situation, self.new.drivers
        if vehicle is None or drivers is None or not situation.runs_freely(vehicle.mode):
            return None
        found = [(each.starts, each.from_stop_id, key) for key, each in drivers.deadheads_of_vehicle(vehicle.key)]
        for job in (each.job for each in self.new.work or self.planned.work):
            index = drivers if self.new.work else self.planned.drivers or drivers
            key = index.driver(job.trip_key, job.first_call)
            found += [(situation.boarding_time(job), situation.schedule.origin(job), key)] if key else []
        return min(found, default=None)

    @cached_property
    def _is_left_to_its_drivers(self) -> bool:
        """Their own notices say how it gets from one trip to the next. A spare may come with a driver who has none."""
        vehicle, first = self.vehicle, self._first_with_a_driver
        if vehicle is None or first is None:
            return False
        return vehicle.block is not None or (vehicle.depot is not None and first[1] == vehicle.depot.id)

    def after_the_last_trip(self) -> Errand | None:
        situation, vehicle, new = self._situation, self.vehicle, self.new
        is_open = new.awaits_orders(self.planned)
        if self._first_with_a_driver is not None:
            return None
        if new.is_stood_down or new.waits_on_the_way or (found := self._how_the_day_ends(is_open)) is None:
            return None
        (name, ends), starts = found, new.ends_at
        if not is_open and not self._texts.suits(name, "no_next_trip"):
            return None
        if vehicle is not None and not (new.ahead or new.under_way):
            place = vehicle.place
        elif name == "stand_by_until" and new.run is not None and new.run.stand_by and new.journeys[-1:]:
            place, starts = new.run.spells[-1].end_stop_id, max([starts, *(each.ends for each in new.journeys)])
        elif vehicle is None and new.tasks:
            place = new.tasks[-1].destination
        elif vehicle is None and new.run is not None:
            place = new.run.spells[0].start_stop_id
        elif new.legs:
            place = situation.schedule.destination(new.legs[-1].job)
        else:
            place = situation.schedule.origin(self.planned.work[0].job)
        text = getattr(self._texts, name).format(
            starts=self._time(starts),
            ends=self._time(ends),
            stop=place_name(place, situation),
            depot=vehicle.depot.name if vehicle and vehicle.depot else self._texts.own_depot,
        )
        last_trips = [each.job.trip_key for day in (new, self.planned) for each in day.work[-1:]]
        return Errand(name, starts, max(ends, starts), text, beside=last_trips)

    def _how_the_day_ends(self, is_open: bool) -> tuple[str, int] | None:
        """The name of the template, and until when it holds.

        Plans count on a spare all day, and on any other vehicle until its block ends, at the place where it is.
        """
        vehicle, new = self.vehicle, self.new
        go_home = "return_to_depot", new.ends_at + _RETURN_SECONDS
        if vehicle is None:
            if new.run is not None and new.run.stand_by and new.is_a_bus_drivers:
                return ("stand_by_until", new.sign_off) if new.ends_at < new.sign_off else None
            leaves = min(
                (e.starts for e in new.journeys if e.to is None and e.ends >= new.sign_off), default=new.sign_off
            )
            is_early = self.planned.ends_at - new.ends_at >= _LONG_GAP_SECONDS
            is_at_hand = new.is_a_bus_drivers and is_early
            return ("stand_by_until", leaves) if is_open or (is_at_hand and leaves > new.ends_at) else None
        if self._situation.has_units(vehicle.mode):
            return None
        last_chance = vehicle.block.trips[-1].departure if vehicle.block else FOREVER - 1
        away = [max(e.start, new.ends_at) for e in vehicle.pauses if not e.carried and e.end > last_chance]
        if away and (vehicle.block is None or new.ends_at < last_chance or is_open):
            # It is taken off the road for the rest of its day, so no plan counts on it from then.
            return ("stand_by_until", min(away)) if min(away) - new.ends_at >= _LONG_GAP_SECONDS else go_home
        if vehicle.block is None:
            ends = max(trip.departure for day in self._situation.days for trip in day.trips.values())
            return ("stand_by", ends) if new.work and new.ends_at < ends else go_home
        if is_open and self._situation.keeps_to_track(vehicle.mode):
            # It waits for a blockage to end, and nobody knows when that will be.
            return "stand_by", vehicle.block.trips[-1].arrival
        if is_open or new.ends_at < vehicle.block.trips[-1].departure:
            return "stand_by_until", vehicle.block.trips[-1].arrival
        return go_home if vehicle.back_at is not None and not new.ahead else None

    def _time(self, instant: int) -> str:
        return self.words.time(self._situation.network.local(instant))

    def _pull_out(self) -> Iterator[Errand]:
        vehicle, new = self.vehicle, self.new
        if vehicle and vehicle.block is None and vehicle.depot and new.ahead and new.last_begun is None:
            text = self._texts.pull_out.format(depot=vehicle.depot.name)
            yield Errand("pull_out", self._situation.now, self._situation.boarding_time(new.ahead[0].job), text)
        if vehicle and (first := self._first_with_a_driver) is not None and first[0] > self._situation.now:
            names = {"stop": place_name(first[1], self._situation), "run": first[2].partition("/")[2]}
            text = self._texts.hand_to_run.format(**names, time=self._time(first[0]))
            yield Errand("hand_to_run", first[0] - 1, first[0], text)

    def _closed_ways(self) -> Iterator[Errand]:
        """Where each closure first meets a tram's empty run. Such a run has no times, so no hold can order the wait."""
        situation = self._situation
        for closure in situation.closures:
            for leg in (each for each in self.new.ahead if each.job.way):
                job, last = leg.job, self.new.leg_before.get(start_of(leg))
                leaves = max(situation.now, situation.schedule.arrival(last.job) if last else 0)
                hop = next((hop for hop in pairwise(job.way) if hop in closure.segments), None)
                mode, due = situation.schedule.trip(job.trip_key).route.mode, situation.schedule.departure(job)
                if hop and closure.mode is mode and closure.holds_during(leaves, due):
                    origin, destination = (place_name(stop, situation) for stop in hop)
                    ends = self._texts.further_notice if closure.until_further_notice else self._time(closure.end)
                    times = {"starts": self._time(closure.start), "ends": ends}
                    text = self._texts.way_closed.format(origin=origin, destination=destination, **times)
                    yield Errand(f"closed:{hop[0]}:{closure.start}", leaves, due, text)
                    break

    def _ways_to_trips(self) -> Iterator[Errand]:
        """Everybody knows the timetable's own empty runs. A rescue and a detour say for themselves where to go."""
        new, situation = self.new, self._situation
        if self.vehicle is not None and situation.has_units(self.vehicle.mode):
            return
        until = self._first_with_a_driver[0] if self._first_with_a_driver else FOREVER
        for leg in (each for each in new.ahead if situation.boarding_time(each.job) < until):
            last = new.leg_before.get(start_of(leg))
            if leg.job.rescue or new.detours_to(start_of(leg)):
                continue
            yield from self._way_between(last, leg)

    def _way_between(self, last: TripAssignment | None, leg: TripAssignment) -> Iterator[Errand]:
        new, situation, schedule = self.new, self._situation, self._situation.schedule
        if not (places := list(self._places_before(leg, last))):
            return
        sets_out = leaves = schedule.departure(leg.job)
        free_at = new.free_after(last)
        name, key, skipped = f"{leg.job.trip_key}:{leg.job.first_call}", leg.job.trip_key, self.planned.leg_before
        # The way back to its own work belongs to the order that took the vehicle away from it.
        before = [each.job.trip_key for each in (last, skipped.get(start_of(leg))) if each]
        if elsewhere := [each for each in places if self._is_elsewhere(each, leg)]:
            # A driver who takes a break there has to go first.
            rests = (e.starts for e in new.rests if e.ends == leaves and not self._is_elsewhere(e.stop_id, leg))
            way = situation.empty_seconds(situation.vehicles[leg.block_key], elsewhere[0], schedule.origin(leg.job))
            sets_out = min(rests, default=leaves) - way
        is_timetabled = last is None or self.planned.next_trip.get(last.job.trip_key) == key
        is_free = self.vehicle is not None and not self.vehicle.pauses
        is_long = is_free and not is_timetabled and sets_out - free_at >= _LONG_GAP_SECONDS
        if elsewhere:
            drives = self.vehicle is not None or (last is not None and last.block_key == leg.block_key)
            # No other sentence names a trip of its own, and a driver who set out at once would leave that undone.
            is_first = last is not None and last in new.ahead and last.job.trip_key in self.planned.next_trip
            own = new.item(last) if last and is_first and not is_long and key not in self.planned.next_trip else None
            text = self._way_to(new.item(leg), drives, max(sets_out, situation.now), own)
            yield Errand(
                f"go:{name}", sets_out, leaves, text, beside=before if key in self.planned.next_trip else [key]
            )
        if is_long and self._texts.suits("stand_by_until", "next_trip"):
            times = {"starts": self._time(free_at), "ends": self._time(sets_out)}
            text = self._texts.stand_by_until.format(stop=place_name(places[-1], situation), **times)
            yield Errand(f"stand_by:{name}", free_at, sets_out, text, beside=before)

    def _places_before(self, leg: TripAssignment, last: TripAssignment | None) -> Iterator[str]:
        """Where it may come from, other than as timetabled. A breakdown or a withdrawn order may have moved it."""
        schedule, vehicle = self._situation.schedule, self.vehicle

        def came_from(day: Day) -> tuple[object, ...]:
            before = day.leg_before.get(start_of(leg))
            return (before.job.trip_key, schedule.destination(before.job)) if before else (start_of(leg) in day.hops,)

        is_unplanned = came_from(self.new) != came_from(self.planned)
        if last is not None and is_unplanned:
            yield schedule.destination(last.job)
        if vehicle is None:
            if last is None and is_unplanned and self.planned.work:
                yield schedule.origin(self.planned.work[0].job)
        elif leg is self.new.ahead[0] and not self.new.under_way and leg.job not in vehicle.begun:
            may_have_moved = vehicle.broke_down or came_from(self.new) != came_from(self.old)
            yield from [vehicle.place] * (is_unplanned or may_have_moved)

    def _is_elsewhere(self, place: str, leg: TripAssignment) -> bool:
        network = self._situation.network
        here, there = map(network.empty_running.coordinates, (place, self._situation.schedule.origin(leg.job)))
        return float(distance_meters(*here, *there)) > network.settings.tracking.terminal_meters

    def _way_to(self, item: WorkItem, drives: bool, begins: int, own: WorkItem | None) -> str:
        name = "go_empty" if drives else "travel"
        name += "_estimate" if item.is_estimate else ""
        if drives and not self._texts.suits(name, "empty_to_trip"):
            name = "empty_to_trip"
        elif name == "go_empty" and own is not None and self._texts.suits("go_empty_after", name):
            return self.words.about(item, self._texts.go_empty_after, last=self.words.time(due(own)))
        return self.words.about(item, getattr(self._texts, name), starts=self._time(begins))

    def _breaks(self) -> Iterator[Errand]:
        """Drivers know the breaks of their own runs."""
        planned, place = self.planned.rests, self.new.place
        moved = [
            rest
            for rest in self.new.rests
            if not any(
                place(e.stop_id) == place(rest.stop_id) and e.starts <= rest.starts and e.ends == rest.ends
                for e in planned
            )
        ]
        if self.new.run is not None and self.new.is_a_bus_drivers:
            # A longer wait, or one that has begun, needs no telling to be a rest.
            longest = 2 * self._situation.network.settings.labour.break_seconds
            to_come = [each for each in moved if each.starts > self._situation.now and not self.new.run.stand_by]
            moved = [e for e in moved if e.is_ordered or (e in to_come and e.ends - e.starts <= longest)]
        for rest in breaks_ahead(moved, self._situation):
            starts, ends = int(rest.starts_at.timestamp()), int(rest.ends_at.timestamp())
            # An arrival that was seen has seconds. Rounding it down would promise more rest than there is.
            times = {"starts": self._time(whole_minutes(starts)), "ends": self._time(ends)}
            text = self._texts.take_break.format(stop=rest.stop_name, **times)
            yield Errand(f"break:{rest.stop_id}:{starts}", starts, ends, text)
