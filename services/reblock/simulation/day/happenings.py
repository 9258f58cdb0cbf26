"""Makes the disruptions happen to the simulated fleet. What is true of one is what its last report says."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from reblock.messages.disruptions import (
    Blockage,
    Breakdown,
    Delay,
    Disruption,
    DriverAbsent,
    ExtraTrip,
    Resolved,
    TripCancelled,
    VehicleReport,
    VehicleRestored,
    VehicleUnavailable,
)
from reblock.messages.instants import posix
from reblock.messages.references import Reference
from reblock.model.errors import InputError
from reblock.model.geometry import distance_meters
from reblock.model.timetable import Mode, Trip, TripKey
from reblock.simulation.day.extra_trips import extra_trip
from reblock.simulation.vehicles import SimulatedFleet, SimulatedVehicle
from reblock.simulation.world.crew import SimulatedDriver
from reblock.simulation.world.tasks import Worker
from reblock.simulation.world.way import Closure

FOREVER = float(2**40)
_WALK_METERS = 400


@dataclass(frozen=True, slots=True)
class Stranding:
    trip: Trip
    call: int
    since: int
    passengers: int | None
    known_at: int


class Happenings:
    def __init__(self, fleet: SimulatedFleet, reports: Sequence[Disruption]) -> None:
        self._fleet, self._ground = fleet, fleet.ground
        last = {_name(report): report for report in reports}
        self._first_known = {_name(report): report.known_at for report in reversed(reports)}
        self._facts = {name: report for name, report in last.items() if not report.withdrawn}
        self._due = deque(sorted(self._facts.values(), key=_starts))
        self._struck: dict[str, Worker] = {}
        self._known_at: dict[Worker, int] = {}
        self._reported: dict[str, Closure] = {}
        self.count = sum(not is_ending for _, is_ending in self._facts)
        self.strandings: list[Stranding] = []
        self.called_off: dict[TripKey, int] = {}
        """The operator's cancellations, and when each was known."""
        self.extra_trips: dict[Trip, int] = {}
        for report in (each for each in last.values() if isinstance(each, ExtraTrip)):
            trip = extra_trip(report, self._ground)
            fleet.trips[trip.trip_id, None] = trip
            if not report.withdrawn:
                self.extra_trips[trip] = report.known_at

    def until(self, now: int) -> None:
        while self._due and (at := _starts(self._due[0])) <= now:
            self._fleet.advance(at)
            self._happen(self._due.popleft(), at)
        self._fleet.advance(now)

    def note(self, report: Disruption) -> None:
        """The report has come in."""
        self._reported.pop((isinstance(report, Resolved) and report.disruption_id) or report.id, None)
        if isinstance(report, Blockage) and not report.withdrawn:
            self._reported[report.id] = self._ground.closure(report)

    def reported_closures(self, now: int) -> list[Closure]:
        """The blockages that are not over, as they have been reported so far."""
        return [closure for closure in self._reported.values() if closure.ends > now]

    def is_unreported(self, worker: Worker, now: float) -> bool:
        """Something has happened to it that no policy can know of yet."""
        return self._known_at.get(worker, 0) > now

    def require_known(self, report: Disruption, earlier: Sequence[Disruption]) -> None:
        """Raises `InputError` if it names something that the day doesn't have."""
        for stop_id in (getattr(report, name, None) for name in ("stop_id", "from_stop_id", "to_stop_id")):
            if stop_id is not None:
                self._ground.require_stop(stop_id)
        match report:
            case Breakdown() | VehicleRestored() | Delay() | VehicleUnavailable():
                self._vehicle(report)
            case TripCancelled():
                self._trip(report)
            case DriverAbsent():
                self._driver(report)
            case ExtraTrip():
                trip = extra_trip(report, self._ground)
                self._fleet.trips[trip.trip_id, None] = trip
            case Blockage():
                if not self._ground.closure(report).segments:
                    raise InputError(f"no trip of that day runs from {report.from_stop_id!r} to {report.to_stop_id!r}")
            case Resolved():
                if all(each.id != (report.disruption_id or report.id) for each in earlier):
                    raise InputError(f"there is no disruption {report.disruption_id or report.id!r} to resolve")
            case _:
                raise InputError(f"a disruption of type {report.type} can't be simulated")

    def _happen(self, report: Disruption, at: int) -> None:
        fleet, known_at = self._fleet, self._first_known[_name(report)]
        if isinstance(report, VehicleReport | DriverAbsent):
            worker = self._driver(report) if isinstance(report, DriverAbsent) else self._vehicle(report)
            self._struck[report.id], self._known_at[worker] = worker, max(known_at, self._known_at.get(worker, 0))
        match report:
            case Breakdown():
                self._break_down(self._vehicle(report), report, at, known_at)
            case VehicleRestored():
                fleet.restore(self._vehicle(report).id, at, report.stop_id)
            case Delay():
                vehicle = self._vehicle(report)
                already = (
                    vehicle.lateness(at) if vehicle.busy else max(at - vehicle.work[0].due, 0) if vehicle.work else 0
                )
                fleet.hold_up(vehicle.id, max(report.delay_seconds - already, 0), at)
            case VehicleUnavailable():
                self._vehicle(report).off_until = posix(report.ends_at) if report.ends_at else FOREVER
            case DriverAbsent():
                self._driver(report).absent = True
            case Blockage():
                fleet.block(report)
            case TripCancelled():
                self.called_off[self._trip(report).key] = known_at
            case Resolved():
                self._resolve(report.disruption_id or report.id, at)

    def _break_down(self, vehicle: SimulatedVehicle, report: Breakdown, at: int, known_at: int) -> None:
        journey, ground = vehicle.journey, self._ground
        self._fleet.break_down(vehicle.id, at)
        if journey is None or report.passengers == 0 or vehicle.mode is Mode.TRAM:
            return
        trip, wreck = journey.task.trip, vehicle.where(at, ground)
        ends = {0: trip.origin, len(trip.arrival_offsets) - 1: trip.destination}
        near = (stop_id for call, stop_id in ends.items() if abs(call - journey.last_call) <= 2)
        if all(distance_meters(*wreck, *ground.point(stop_id)) > _WALK_METERS for stop_id in near):
            self.strandings.append(Stranding(trip, journey.last_call, at, report.passengers, known_at))

    def _resolve(self, name: str, at: int) -> None:
        ended, worker = self._facts.get((name, False)), self._struck.get(name)
        if isinstance(worker, SimulatedDriver):
            worker.absent = False
        elif worker is not None:
            self._fleet.restore(worker.id, at)
        elif name in self._fleet.way.closures:
            self._fleet.unblock(name, at)
        elif isinstance(ended, TripCancelled) and at <= (trip := self._trip(ended)).departure:
            self.called_off.pop(trip.key, None)
        elif ended is not None and ended in self._due:
            self._due.remove(ended)

    def _vehicle(self, named: VehicleReport) -> SimulatedVehicle:
        vehicles, day = self._fleet.vehicles, self._ground.day
        if named.vehicle_id in vehicles:
            return vehicles[named.vehicle_id]
        if block := next((each for each in day.blocks.values() if each.block_id == named.block_id), None):
            return vehicles[self._ground.vehicle_id_of(block.key)]
        if named.block_id is not None:
            raise InputError(f"no block {named.block_id!r} runs on {day.service_date}")
        if named.trip_id is None:
            raise InputError(f"no block is planned for vehicle {named.vehicle_id!r}: add a block_id or a trip_id")
        trip = self._trip(named)
        on_it = (each for each in vehicles.values() if each.latest and each.latest.trip is trip)
        due_on_it = (each for each in vehicles.values() if any(task.trip is trip for task in each.work))
        if found := next(on_it, None) or next(due_on_it, None):
            return found
        if not trip.block_key:
            raise InputError(f"extra trip {trip.trip_id!r} has no vehicle of its own: name one by its block_id")
        return vehicles[self._ground.vehicle_id_of(trip.block_key)]

    def _trip(self, named: Reference) -> Trip:
        trips, name = self._fleet.trips, named.trip_id or ""
        if trip := trips.get((name, None)) or trips.get((name, (named.start_time or "").zfill(8))):
            return trip
        raise InputError(f"no trip {name!r} runs on {self._ground.day.service_date}, or none with that start_time")

    def _driver(self, named: DriverAbsent) -> SimulatedDriver:
        for driver in self._fleet.crew.drivers.values():
            if driver.id == named.run_id or (named.run_id is None and driver.run.driver_id == named.driver_id):
                return driver
        raise InputError(f"the day's runs have no {named.run_id or named.driver_id!r}; give runs with --runs")


def _name(report: Disruption) -> tuple[str, bool]:
    """An ending may have the id of what it ends."""
    return report.id, isinstance(report, Resolved | VehicleRestored)


def _starts(report: Disruption) -> int:
    return posix((isinstance(report, VehicleUnavailable) and report.starts_at) or report.occurred_at)
