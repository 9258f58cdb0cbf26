"""Simulated vehicles and drivers. They run the timetable as the traffic lets them, and know only their own orders."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from heapq import heappop, heappush
from itertools import count
from random import Random

from reblock.feeds.network import Network
from reblock.feeds.positions import AvlReport
from reblock.messages.disruptions import Blockage
from reblock.messages.notices import CrewNotice
from reblock.model.timetable import Mode, Trip
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.ground import Ground
from reblock.simulation.world.movement import Movement
from reblock.simulation.world.notices import order_in
from reblock.simulation.world.tasks import Instruction, Task, Worker
from reblock.simulation.world.traffic import Traffic
from reblock.simulation.world.vehicle import SimulatedVehicle

__all__ = ["SimulatedFleet", "SimulatedVehicle"]

ON_DUTY_SECONDS = 600
"""A vehicle is ready this long before its first trip, and can be given more work for this long after its last."""
_REPORTS_AFTER_SECONDS = 120
_READS_AN_ORDER = -1


class SimulatedFleet:
    """Every method that takes `now` first moves the fleet on to it. Time never goes back."""

    def __init__(self, network: Network, service_date: date, seed: int = 0) -> None:
        self.ground, self._seed = Ground(network, service_date), seed
        day = self.ground.day
        self.trips = {(trip.trip_id, trip.start_time): trip for trip in day.trips.values()}
        self.vehicles: dict[str, SimulatedVehicle] = {}
        self.now: float = 0
        traffic = Traffic(day.origin, network.settings.simulation.running_time_spread, seed)
        self.movement = Movement(self.ground, traffic, self.vehicles)
        self.way, self.crew = self.movement.way, self.movement.crew
        self._agenda: list[tuple[float, int, int, Worker]] = []
        self._entries = count()
        self._reads_at: dict[Worker, float] = {}
        timetabled: dict[str, list[Trip]] = {}
        for block in day.blocks.values():
            timetabled.setdefault(self.ground.vehicle_id_of(block.key), []).extend(block.trips)
        deadheads = (
            each for run in self.ground.runs.runs.values() if run.mode is not Mode.TRAM for each in run.deadheads
        )
        pull_outs = {
            e.link[1]: e for e in deadheads if e.link[0] is None and e.from_stop_id in self.ground.runs.garages
        }
        for name, trips in timetabled.items():
            work = [Task.whole(trip) for trip in sorted(trips, key=lambda trip: trip.departure)]
            mode, ready = work[0].trip.route.mode, work[0].due - ON_DUTY_SECONDS
            place = work[0].origin
            if (pull_out := pull_outs.get(work[0].trip.key)) is not None:
                place, ready = pull_out.from_stop_id, pull_out.starts - ON_DUTY_SECONDS
            self._add(SimulatedVehicle(name, work, mode=mode, place=place, free_since=ready, timetabled=tuple(work)))
        resources = network.resources
        for spare in resources.vehicles.values():
            if spare.spare and spare.depot_id:
                kind = resources.vehicle_types.get(spare.type_id or "")
                mode = (kind and kind.mode) or Mode.BUS
                self._add(SimulatedVehicle(spare.id, [], mode=mode, place=spare.depot_id, free_since=0))

    def advance(self, now: float) -> None:
        agenda, step = self._agenda, self.movement.step
        while agenda and agenda[0][0] < now:
            at, _, alarm, worker = heappop(agenda)
            if alarm == _READS_AN_ORDER:
                self._read(worker, at)
            elif isinstance(worker, SimulatedVehicle) and alarm == worker.alarm:
                due: float | None = at
                while due is not None and due <= at:
                    due = step(worker, at)
                if due is not None:
                    heappush(agenda, (due, next(self._entries), alarm, worker))
        self.now = max(self.now, now)

    @property
    def is_at_rest(self) -> bool:
        """Nothing more happens unless somebody is told something."""
        return not self._agenda

    def positions(self, now: int) -> Iterator[AvlReport]:
        """Exact ones, of the vehicles that are on duty."""
        for vehicle, trip in self.on_duty(now):
            latitude, longitude = vehicle.where(now, self.ground)
            yield AvlReport.model_validate(
                {
                    "vehicle_id": vehicle.id,
                    "timestamp": self.ground.network.local(now).isoformat(),
                    "latitude": round(latitude, 6),
                    "longitude": round(longitude, 6),
                    "trip_id": trip and trip.trip_id,
                }
            )

    def on_duty(self, now: int) -> Iterator[tuple[SimulatedVehicle, Trip | None]]:
        """The vehicles whose equipment is on, each with the trip that it runs or is to run next."""
        self.advance(now)
        for vehicle in self.vehicles.values():
            if vehicle.busy and vehicle.latest:
                yield vehicle, vehicle.latest.trip
            elif vehicle.work:
                if vehicle.run or vehicle.empty_run or vehicle.work[0].departs_at - now <= ON_DUTY_SECONDS:
                    yield vehicle, vehicle.work[0].trip
            elif vehicle.empty_run or (vehicle.run and now <= self.done_at(vehicle) + _REPORTS_AFTER_SECONDS):
                yield vehicle, None

    def done_at(self, vehicle: SimulatedVehicle) -> float:
        """When one that has no more work is through with its day. It stays out for as long as it was to."""
        return max(vehicle.free_since, vehicle.timetabled[-1].arrives_at if vehicle.timetabled else 0)

    def follow(self, notice: CrewNotice, now: int) -> None:
        """At once. A notice for nobody in this fleet is ignored."""
        order = order_in(notice, self.trips)
        if self.addressee(order) is not None:
            self.tell(order, now, longest_reaction=0)

    def addressee(self, order: Instruction) -> Worker | None:
        return self.crew.drivers.get(order.name) if order.for_driver else self.vehicles.get(order.name)

    def tell(self, order: Instruction, now: float, longest_reaction: float) -> float:
        """Returns when the order takes effect."""
        self.advance(now)
        worker = self.addressee(order)
        assert worker is not None
        if order.for_driver:
            self.crew.note_order(self.crew.drivers[order.name], order)
        elif not (vehicle := self.vehicles[order.name]).free_since and order.work:
            vehicle.free_since = now + self.call_out_seconds(vehicle)
        elif vehicle.place in self.ground.runs.garages:
            vehicle.free_since = min(vehicle.free_since, now)
        reaction = longest_reaction * Random(f"{self._seed}/{order.name}/{now}").uniform(1 / 3, 1)
        reads_at = self._reads_at[worker] = max(now + reaction, self._reads_at.get(worker, now))
        worker.unread.append(order)
        if reads_at > now:
            heappush(self._agenda, (reads_at, next(self._entries), _READS_AN_ORDER, worker))
        else:
            self._read(worker, now)
        return reads_at

    def call_out_seconds(self, spare: SimulatedVehicle) -> int:
        own = self.ground.network.resources.vehicles[spare.id].call_out_seconds
        return self.ground.settings.rules.spare_call_out_seconds if own is None else own

    def break_down(self, vehicle_id: str, now: float) -> None:
        """It stops where it is. A tram is pushed clear of the line at once."""
        self.advance(now)
        vehicle = self.vehicles[vehicle_id]
        if vehicle.broken_at is not None:
            return
        vehicle.wreck = vehicle.where(now, self.ground)
        if (journey := vehicle.journey) is not None:
            if journey.times[-1] > now:
                del journey.times[-1], journey.departures[-1]
            journey.broke_down = True
            self.movement.end_journey(vehicle, now)
        elif vehicle.empty_run is not None:
            vehicle.place, vehicle.empty_run = vehicle.wreck, None
        vehicle.broken_at = now
        self.way.draw_aside(vehicle_id)

    def restore(self, vehicle_id: str, now: float, stop_id: str | None = None) -> None:
        """It is neither broken, held nor off any more. One that had broken down comes back empty."""
        self.advance(now)
        vehicle = self.vehicles[vehicle_id]
        if vehicle.broken_at is not None:
            vehicle.place, vehicle.free_since = stop_id or vehicle.place, now
            vehicle.latest = None
        vehicle.broken_at = vehicle.wreck = None
        vehicle.held_until, vehicle.off_until = min(vehicle.held_until, now), min(vehicle.off_until, now)
        self._wake(vehicle, now)

    def hold_up(self, vehicle_id: str, seconds: float, now: float) -> None:
        """The vehicle loses this much time at its next stop."""
        self.advance(now)
        vehicle = self.vehicles[vehicle_id]
        if vehicle.journey is not None:
            trip = vehicle.journey.task.trip
            vehicle.held_until = trip.departure + trip.departure_offsets[vehicle.call] + vehicle.lateness(now) + seconds
        else:
            vehicle.held_until = max(now, vehicle.held_until, *(task.due for task in vehicle.work[:1])) + seconds

    def block(self, blockage: Blockage) -> None:
        """Closes the way for the blockage's period, or changes that period."""
        self.way.closures[blockage.id] = self.ground.closure(blockage)

    def unblock(self, blockage_id: str, now: float) -> None:
        self.advance(now)
        closure = self.way.closures[blockage_id]
        self.way.closures[blockage_id] = replace(closure, ends=min(closure.ends, now))

    def _add(self, vehicle: SimulatedVehicle) -> None:
        self.vehicles[vehicle.id] = vehicle
        self._wake(vehicle, 0)

    def _read(self, worker: Worker, now: float) -> None:
        worker.read()
        if isinstance(worker, SimulatedVehicle):
            run = worker.empty_run
            errand = self.crew.next_errand(worker) if run else None
            goals = [task.origin for task in worker.work[:1]] + ([errand[1].destination] if errand else [])
            if run is not None and run.to_stop not in goals:
                worker.place, worker.empty_run, worker.free_since = worker.where(now, self.ground), None, now
            self._wake(worker, now)
        elif isinstance(worker, SimulatedDriver):
            for name in self.crew.vehicles_of(worker):
                self._wake(self.vehicles[name], now)

    def _wake(self, vehicle: SimulatedVehicle, at: float) -> None:
        vehicle.alarm += 1
        heappush(self._agenda, (at, next(self._entries), vehicle.alarm, vehicle))
