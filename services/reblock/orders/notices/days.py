"""The day of one vehicle or driver under one set of orders. Notices are made by comparing such days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from reblock.messages.notices import WorkItem
from reblock.model.duties import Job
from reblock.model.recovery import LateRelief, Pickup, Recovery, Rest
from reblock.model.runs import Deadhead, DriverRun
from reblock.model.timetable import BlockKey, TripKey
from reblock.orders.notices.estimates import Departure, departure_of, ordered_waits
from reblock.orders.notices.work_items import work_item
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.tasks import Journey, Relief, Task, in_order, is_implied, journeys, planned_rests, reliefs
from reblock.outlook.drivers.work import Roster, deadheads_of, end_of
from reblock.outlook.situation import FOREVER, Pause, Situation, VehicleDay

Hop = tuple[TripKey, int]
"""The way from one call of a trip to the next."""


@dataclass(eq=False)
class Day:
    situation: Situation
    orders: Recovery
    work: Sequence[TripAssignment]
    """The whole day, past work included."""
    is_stood_down: bool = False
    """The vehicle is out of service, or the driver is absent."""
    pickups: Sequence[Pickup] = ()
    vehicle: VehicleDay | None = None
    """None for a driver."""
    drivers: DriverIndex | None = None
    roster: Roster | None = None
    """Only a driver's day has this and what follows."""
    run: DriverRun | None = None
    deadheads: Sequence[Deadhead] = ()
    """The whole day's."""
    late_relief: LateRelief | None = None
    rests: Sequence[Rest] = ()
    sign_off: int = 0

    @cached_property
    def tasks(self) -> list[Task]:
        return in_order(self.work, self.deadheads, self.situation.schedule)

    @cached_property
    def journeys(self) -> list[Journey]:
        return list(journeys(self.run, self.tasks, self.situation)) if self.run else []

    @cached_property
    def reliefs(self) -> list[Relief]:
        return list(reliefs(self.tasks, self.drivers, self.roster.schedule)) if self.drivers and self.roster else []

    @cached_property
    def listed_deadheads(self) -> list[Deadhead]:
        """Those that are still to end, but for any between two trips on one vehicle."""
        ahead = (each.work for each in self.tasks if each.ends > self.situation.now)
        return [each for each in ahead if isinstance(each, Deadhead) and not is_implied(each, self.work)]

    @cached_property
    def ordered_deadheads(self) -> list[Deadhead]:
        """Those of them that the run doesn't have. A pull-in needs no new order for being with another vehicle."""
        planned = self.run.deadheads if self.run else ()
        known = {*(each.identity for each in planned), *(each.identity[1:] for each in planned if each.is_homeward)}
        return [each for each in self.listed_deadheads if known.isdisjoint((each.identity, each.identity[1:]))]

    def way(self, origin: str, destination: str) -> int:
        """The driver's seconds from the one to the other."""
        assert self.run is not None
        network, day = self.situation.network, (self.run.service_date, self.run.mode)
        return network.journeys(*day).seconds(*map(network.track(*day).place, (origin, destination)))

    def place(self, stop_id: str) -> str:
        assert self.run is not None
        return self.situation.network.track(self.run.service_date, self.run.mode).place(stop_id).id

    @cached_property
    def legs(self) -> list[TripAssignment]:
        return [TripAssignment(each.block_key, leg) for each in self.work for leg in each.job.legs]

    @cached_property
    def hops(self) -> dict[Hop, TripAssignment]:
        """A bus that turns off at its first stop still sets out from there."""
        turning_off = {start_of(last): last for last, leg in pairwise(self.legs) if leg.job.detoured}
        return turning_off | {(leg.job.trip_key, call): leg for leg in self.legs for call in self.calls(leg)}

    @cached_property
    def rejoining(self) -> dict[Hop, TripAssignment]:
        """The legs that follow a bus's detour. One that rejoins its line at the last stop has no hop."""
        return {start_of(leg): leg for leg in self.legs if leg.job.detoured}

    @cached_property
    def leg_before(self) -> dict[Hop, TripAssignment]:
        return {start_of(leg): last for last, leg in pairwise(self.legs)}

    @cached_property
    def next_trip(self) -> dict[TripKey, TripKey | None]:
        trips = list(dict.fromkeys(each.job.trip_key for each in self.work))
        return dict(zip_longest(trips, trips[1:]))

    @cached_property
    def blocks(self) -> set[BlockKey]:
        return {each.block_key for each in self.work}

    @cached_property
    def waits(self) -> set[Departure]:
        vehicles, duties = self.situation.vehicles, self.orders.duties
        keys = self.blocks & vehicles.keys() & duties.keys()
        waits = {wait for key in keys for wait in ordered_waits(duties[key], vehicles[key], self.situation)}
        for rest in self.ordered_rests:
            after = (each.work for each in self.tasks if each.starts >= rest.ends)
            if isinstance(following := next(after, None), TripAssignment):
                waits.add(departure_of(work_item(following.job, self.situation)))
        return waits

    @property
    def is_a_bus_drivers(self) -> bool:
        return self.run is not None and self.situation.runs_freely(self.run.mode)

    @property
    def ordered_rests(self) -> list[Rest]:
        return [each for each in self.rests if each.is_ordered and each.ends > self.situation.now]

    @cached_property
    def ahead(self) -> list[TripAssignment]:
        """What is still to start. A driver's list does not divide a trip at its detours."""
        return [each for each in self._listed if not self.has_left(each, each.job.first_call)]

    @cached_property
    def last_begun(self) -> TripAssignment | None:
        return next((each for each in reversed(self._listed) if each not in self.ahead), None)

    @property
    def under_way(self) -> TripAssignment | None:
        """A late vehicle is still on its job, although the job's time has passed."""
        if (last := self.last_begun) is None or (vehicle := self.situation.vehicles.get(last.block_key)) is None:
            return None
        if self.roster is None:
            return last if vehicle.under_way else None
        if vehicle.observed and vehicle.under_way is not None and vehicle.under_way.trip_key == last.job.trip_key:
            return last if (vehicle.last_call or 0) < self.calls(last).stop else None
        is_over = vehicle.out_of_service or self.situation.schedule.arrival(last.job) <= self.situation.now
        return None if is_over else last

    @property
    def trip_in_hand(self) -> TripKey | None:
        """The one that it is on, or else its next."""
        return next((each.job.trip_key for each in (self.under_way, *self.ahead) if each), None)

    @property
    def _listed(self) -> Sequence[TripAssignment]:
        return self.work if self.roster else self.legs

    @property
    def ends_at(self) -> int:
        return max([self.free_after(self.work[-1] if self.work else None), *(each.ends for each in self.deadheads)])

    def free_after(self, leg: TripAssignment | None) -> int:
        """A reported delay on the trip under way is in no job's times."""
        arrival = self.situation.schedule.arrival(leg.job) if leg else 0
        return max([self.situation.now, arrival, *(each.end for each in self._delays)])

    @cached_property
    def reached(self) -> int:
        """How far it has come in its timetable. A late vehicle has yet to come to trips whose time has passed."""
        trips = ((e, self.situation.schedule.trip(e.job.trip_key)) for e in (self.under_way, *self.ahead[:1]) if e)
        own = (trip.departure for leg, trip in trips if trip.block_key == leg.block_key)
        return min([self.situation.now, *own, *(each.start for each in self._delays)])

    @property
    def _delays(self) -> list[Pause]:
        return [self.vehicle.held_up] if self.vehicle and self.vehicle.held_up else []

    @property
    def waits_on_the_way(self) -> bool:
        """Its vehicle's orders end within a trip, since nobody knows when the way will be clear."""
        if not (self.work and self.orders.open_trips):
            return False
        last = self.work[-1]
        job = self.orders.duties.get(last.block_key, (last.job,))[-1]
        if (
            not job.leg
            or job.last_call is None
            or (job.trip_key, job.last_call) != (last.job.trip_key, last.job.last_call)
        ):
            return False
        own = (each.trip_key for each in self.situation.schedule.timetabled_jobs(last.block_key))
        return not {job.trip_key, *own}.isdisjoint(self.orders.open_trips) and last.block_key in self.orders.duties

    def awaits_orders(self, planned: "Day") -> bool:
        """Trips of its own come after its work, and have no vehicle yet."""
        trips = (self.situation.schedule.trip(key) for key in self.orders.open_trips if key in planned.next_trip)
        return self.waits_on_the_way or any(trip.arrival > self.ends_at for trip in trips)

    def calls(self, leg: TripAssignment) -> range:
        """Those that it leaves."""
        return range(leg.job.first_call, end_of(leg.job, self.situation.schedule))

    def has_left(self, leg: TripAssignment, call: int) -> bool:
        """Whether the leg's vehicle has left this call. A late one has yet to, although its time has passed."""
        situation, job = self.situation, leg.job
        vehicle = situation.vehicles.get(leg.block_key)
        if vehicle is not None and (vehicle.observed or situation.runs_freely(vehicle.mode)):
            if vehicle.observed and vehicle.under_way is not None and vehicle.under_way.trip_key == job.trip_key:
                return call < (vehicle.last_call or 0) or call == vehicle.last_call == 0
            pending = [each for each in vehicle.pending if each.trip_key == job.trip_key]
            if any(call < end_of(each, situation.schedule) for each in pending):
                # One that was to join the trip further on has not run its start.
                begun = (each for each in vehicle.begun if each.trip_key == job.trip_key)
                has_had_it = any(each.first_call <= call < end_of(each, situation.schedule) for each in begun)
                return has_had_it and all(each.first_call > call for each in pending)
        trip = situation.schedule.trip(job.trip_key)
        return trip.departure + trip.departure_offsets[call] + job.delay < situation.now

    def detours_to(self, hop: Hop) -> bool:
        """Whether it comes to this hop by a detour, or by an empty run that begins or ends within a trip."""
        last, leg = self.leg_before.get(hop), self.hops.get(hop) or self.rejoining.get(hop)
        if last is None or leg is None or last.block_key != leg.block_key:
            return False
        return leg.job.detoured or (bool(leg.job.way) and (last.job.last_call is not None or hop[1] > 0))

    def item(self, leg: TripAssignment) -> WorkItem:
        vehicle = self.situation.vehicles.get(leg.block_key) if self.roster else None
        item = work_item(leg.job, self.situation, vehicle)
        is_estimate = bool(item.delay_seconds) and departure_of(item) not in self.waits
        return item.model_copy(update={"is_estimate": True}) if is_estimate else item


def start_of(leg: TripAssignment) -> Hop:
    return leg.job.trip_key, leg.job.first_call


def vehicle_day(vehicle: VehicleDay, drivers: DriverIndex, situation: Situation) -> Day:
    orders = drivers.recovery
    jobs: Sequence[Job] = orders.duties.get(vehicle.key, situation.schedule.timetabled_jobs(vehicle.key))
    to_the_end = {job.trip_key for job in jobs if job.last_call is None}
    pickups = [each for each in pickups_ahead(orders, situation) if each.trip_key in to_the_end]
    work = [TripAssignment(vehicle.key, job) for job in jobs]
    return Day(situation, orders, work, is_off_the_road(vehicle, situation), pickups, vehicle, drivers=drivers)


def is_off_the_road(vehicle: VehicleDay, situation: Situation) -> bool:
    """Also one that broke down on an earlier day, or is unavailable with no end."""
    return vehicle.out_of_service or any(e.start <= situation.now and e.end == FOREVER for e in vehicle.pauses)


def pickups_ahead(orders: Recovery, situation: Situation) -> list[Pickup]:
    return [pickup for pickups in orders.pickups.values() for pickup in pickups if pickup.at > situation.now]


def driver_day(run: DriverRun, roster: Roster, drivers: DriverIndex, situation: Situation) -> Day:
    day = Day(situation, roster.recovery, roster.work(run), roster=roster, run=run, drivers=drivers)
    day.deadheads = [each for each in deadheads_of(run, roster.recovery) if each.block_key in situation.vehicles]
    if (revised := roster.recovery.revised_runs.get(run.key)) is None:
        day.rests, day.sign_off = list(planned_rests(run, day.tasks, situation)), run.spells[-1].ends
    else:
        day.rests, day.sign_off, day.is_stood_down = revised.rests, revised.sign_off, revised.absent
        day.late_relief = revised.late_relief
    return day
