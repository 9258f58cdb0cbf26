"""The day as it stands: what each vehicle has done, can do and is due to do, and what nobody has."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from reblock.feeds.network import Network
from reblock.model.depots import Depot, VehicleType
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.runs import Deadhead, RunKey
from reblock.model.schedule import Schedule
from reblock.model.timetable import Block, BlockKey, Mode, ServiceDay, TripKey, date_of_key, dated_key
from reblock.model.track import can_leave_its_way
from reblock.outlook.closures import Closure
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Cover
from reblock.record.tracking.assumption import call_due

SPARE_PREFIX = "spare-"
FOREVER = 2**40
LEAST_DELAY_SECONDS = 60
"""Plans are timed in whole minutes, so less than one is no delay."""


def whole_minutes(seconds: int) -> int:
    return -(-seconds // 60) * 60


@dataclass(frozen=True, slots=True)
class Pause:
    """A period in which a vehicle does no work."""

    start: int
    end: int
    carried: bool = False
    """It is lateness, which the vehicle may carry into its own trips beyond the usual limit."""
    place: str | None = None
    """Where the vehicle is at its end, if that is known."""
    stands_until: int = 0
    """For a delay on the way: by when the vehicle moves again, should a plan take the rest of that trip from it."""


@dataclass(slots=True, eq=False)
class VehicleDay:
    key: BlockKey
    block: Block | None
    """None for a spare."""
    vehicle_id: str | None
    mode: Mode
    begun: list[Job]
    """Done, under way or too near to change."""
    pending: list[Job]
    free_at: int
    place: str
    signed_on_at: int = 0
    in_depot: bool = False
    """A spare that has not been called out."""
    last_call: int | None = None
    """Set while the last job begun is under way."""
    delay: int = 0
    observed: bool = False
    off_plan: bool = False
    standing: bool = False
    """Still in mid-trip: a matter for the controller, and no ground for a plan."""
    out_of_service: bool = False
    is_expected_back: bool = False
    """It is out of service, and the outlook counts on it from `free_at`. No order may."""
    stopped: bool = False
    """It has just lost the job that it was making for, so it can't be on its way to the next."""
    may_run_late: bool = True
    """False where it has been out of service: only lateness is carried beyond the usual limit."""
    back_at: int | None = None
    """When a breakdown or an unavailability ended or will end, if it has begun no job since."""
    broke_down: bool = False
    """That was a breakdown."""
    pauses: list[Pause] = field(default_factory=list)
    held_up: Pause | None = None
    """The reported delay that it is in now."""
    is_hindered: bool = False
    """A disruption has hit it today, or it has left its plan."""
    job_ends: int | None = None
    """When the last job begun is expected to end, if that is still to come. It is set when it is made ready."""
    stopped_at: int | None = None
    """When it broke down, if it has begun no job since."""
    in_garage: bool = False
    """Its drivers' runs have it there: it has yet to pull out, or has pulled in."""
    needed_at: int | None = None
    """Once it has pulled in: when its garage needs it for another block."""
    vehicle_type: VehicleType | None = None
    depot: Depot | None = None
    state_of_charge: float | None = None
    occupancy: float | None = None

    @property
    def block_id(self) -> str:
        return self.block.block_id if self.block else self.key.partition("/")[2]

    @property
    def name(self) -> str:
        return self.vehicle_id or self.block_id

    @property
    def under_way(self) -> Job | None:
        return self.begun[-1] if self.last_call is not None and self.begun else None


@dataclass(frozen=True, slots=True)
class Stranding:
    """Passengers whose trip was cut short."""

    trip_key: TripKey
    call: int
    since: int
    passengers: int | None
    block_key: BlockKey
    """Of the vehicle that they were on."""
    vehicle_id: str | None


@dataclass(frozen=True, slots=True)
class Absence:
    start: int
    disruption: ReportedDisruption
    end: int = FOREVER


@dataclass
class Situation:
    network: Network
    now: int
    days: tuple[ServiceDay, ...]
    outlook: Recovery
    orders: Recovery
    schedule: Schedule
    """It follows the outlook, as do the vehicles' pending jobs."""
    vehicles: dict[BlockKey, VehicleDay]
    locked_trips: Mapping[TripKey, BlockKey]
    coupled_cars: Mapping[str, BlockKey] = field(default_factory=dict)
    """The block of each car that reports under its own id, and is coupled to that block's vehicle."""
    strandings: list[Stranding] = field(default_factory=list)
    called_off: dict[TripKey, ReportedDisruption] = field(default_factory=dict)
    """The operator's own cancellations."""
    extra_trips: dict[TripKey, ReportedDisruption] = field(default_factory=dict)
    """Those that are wanted."""
    unassigned: set[TripKey] = field(default_factory=set)
    """Trips that have a vehicle in the plan in force, which won't run them."""
    committed: list[Job] = field(default_factory=list)
    """Jobs that have yet to leave, but too soon to be changed."""
    closures: list[Closure] = field(default_factory=list)
    """Those that have ended too."""
    drivers: Mapping[RunKey, str] = field(default_factory=dict)
    """Those who have signed on."""
    absences: dict[RunKey, Absence] = field(default_factory=dict)
    deadheads: dict[Deadhead, tuple[Deadhead, ...]] = field(default_factory=dict)
    """Those that vehicles have begun since their last jobs: each as it is made, and then what is left of it."""
    covers: Mapping[RunKey, Cover] = field(default_factory=dict)
    disruptions: Sequence[ReportedDisruption] = ()
    notified: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def has_had_notice(self, vehicle: VehicleDay) -> bool:
        return dated_key(date_of_key(vehicle.key), f"block/{vehicle.block_id}") in self.notified

    def runs_freely(self, mode: Mode) -> bool:
        """Whether the mode's vehicles can go anywhere. The others have parts of their own, which check their plans."""
        return not self.keeps_to_track(mode) and not self.has_units(mode)

    def keeps_to_track(self, mode: Mode) -> bool:
        """Whether the mode is planned as trams are, with holds and short turns.

        Every mode that can't leave its way is, once it has a blockage and for as long as orders for one stand.
        """
        if can_leave_its_way(mode) or self.has_units(mode):
            return False
        return mode is Mode.TRAM or mode in self._modes_with_legs or any(each.mode is mode for each in self.closures)

    @cached_property
    def _modes_with_legs(self) -> frozenset[Mode]:
        jobs = (job for duty in self.outlook.duties.values() for job in duty if job.leg or job.way)
        return frozenset(self.schedule.trip(job.trip_key).route.mode for job in jobs)

    def has_units(self, mode: Mode) -> bool:
        """Whether the mode's trains are planned unit by unit, from rolling stock files."""
        return mode in self._modes_with_units

    @cached_property
    def _modes_with_units(self) -> frozenset[Mode]:
        stock = self.network.rolling_stock
        return stock.modes if stock and any(stock.day(day.service_date) for day in self.days) else frozenset()

    def holders(self, trip_key: TripKey) -> list[VehicleDay]:
        """The vehicles that may have a job of this trip. It is quick, for days with a thousand cancellations."""
        keys = dict.fromkeys([self.schedule.trip(trip_key).block_key, *self._given_to.get(trip_key, ())])
        return [self.vehicles[key] for key in keys if key in self.vehicles]

    def blocks_of(self, vehicle_id: str) -> list[VehicleDay]:
        return self._by_vehicle_id.get(vehicle_id, [])

    @cached_property
    def _given_to(self) -> dict[TripKey, list[BlockKey]]:
        given: dict[TripKey, list[BlockKey]] = {}
        for vehicle in self.vehicles.values():
            for job in (
                (*vehicle.begun, *vehicle.pending) if vehicle.off_plan or vehicle.key in self.schedule.duties else ()
            ):
                given.setdefault(job.trip_key, []).append(vehicle.key)
        return given

    @cached_property
    def _by_vehicle_id(self) -> dict[str | None, list[VehicleDay]]:
        found: dict[str | None, list[VehicleDay]] = {}
        for vehicle in self.vehicles.values():
            found.setdefault(vehicle.vehicle_id, []).append(vehicle)
        return found

    def empty_seconds(self, vehicle: VehicleDay, origin: str, destination: str) -> int:
        if origin == destination:
            return 0
        return self.network.empty_running.seconds(origin, destination, self.days, vehicle.mode)

    def places(self, vehicle: VehicleDay) -> int:
        return (vehicle.vehicle_type and vehicle.vehicle_type.places) or self.network.settings.rules.places

    def call_due(self, job: Job, instant: int) -> int:
        """The last call that the job has reached by then, if it runs as planned."""
        return max(call_due(self.schedule.trip(job.trip_key), instant - job.delay), job.first_call)

    def expected_delay(self, vehicle: VehicleDay, job: Job) -> int:
        """On the job that is under way. A delay that is reported on it is a pause from when it was due to arrive."""
        due = self.schedule.trip(job.trip_key).arrival
        return max([vehicle.delay, *(each.end - due for each in vehicle.pauses if each.carried and each.start == due)])

    def boarding_time(self, job: Job) -> int:
        """When the vehicle must be at the job's first stop: for a rescue, before it leaves."""
        service = self.network.settings.rules.rescue_service_seconds if job.rescue else 0
        return self.schedule.departure(job) - service

    def take_back(self, vehicle: VehicleDay, not_run: Callable[[Job], bool]) -> None:
        """Puts jobs that were only assumed to have begun back among the pending ones."""
        undone = [job for job in vehicle.begun if job.last_call is None and not_run(job)]
        if not undone or vehicle.out_of_service:
            return
        still = [job for job in vehicle.begun if job not in undone]
        if undone[-1] is vehicle.begun[-1]:
            vehicle.place = self.schedule.destination(still[-1]) if still else self.schedule.origin(undone[0])
            vehicle.free_at = max(self.now, self.schedule.arrival(still[-1])) if still else self.now
            vehicle.last_call, vehicle.stopped = None, True
        vehicle.begun, vehicle.pending = still, undone + vehicle.pending

    def unassign(self, vehicle: VehicleDay, given_up: Callable[[Job], bool]) -> None:
        vehicle.stopped |= bool(vehicle.pending) and given_up(vehicle.pending[0])
        self.unassigned.update(job.trip_key for job in vehicle.pending if given_up(job) and not job.rescue)
        vehicle.pending = [job for job in vehicle.pending if not given_up(job)]

    def give_up(self, vehicle: VehicleDay, job: Job) -> None:
        """Another vehicle turns out to have done this job."""
        if not vehicle.observed:
            self.take_back(vehicle, lambda each: each.identity == job.identity)
        if (
            vehicle.under_way is not None
            and vehicle.under_way.identity == job.identity
            and vehicle.under_way.last_call is None
        ):
            vehicle.last_call = None
        vehicle.begun = [each for each in vehicle.begun if each.identity != job.identity or each.last_call is not None]
        vehicle.pending = [each for each in vehicle.pending if each.identity != job.identity]

    def cut(self, vehicle: VehicleDay, trip_key: TripKey, call: int) -> None:
        """Ends a job that has begun at this call."""
        for index, job in enumerate(vehicle.begun):
            if job.trip_key == trip_key and job.first_call <= call:
                if job.last_call is None:
                    vehicle.begun[index] = replace(job, last_call=call)
                if job.last_call is None or job.last_call >= call:
                    return

    def jobs(self) -> Iterator[tuple[VehicleDay, Job]]:
        for vehicle in self.vehicles.values():
            for job in (*vehicle.begun, *vehicle.pending):
                yield vehicle, job
