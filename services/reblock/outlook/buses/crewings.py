"""Who has each trip of a problem: in the plan in force, in the orders and in the runs."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.runs import Deadhead, RunKey, Stint
from reblock.model.timetable import BlockKey
from reblock.model.track import Place
from reblock.outlook.buses.prices import may_go_home
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.buses.scope import Scope
from reblock.outlook.drivers.deadheads import as_it_stands
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import end_of
from reblock.outlook.parts import Basis
from reblock.outlook.situation import FOREVER
from reblock.solvers.crew.staffing.problem import Allocation, Crewing, EmptyRun, Relief

_ABSENT = "(absent)"
# A deadhead that ends this near to its trip was timed to be just in time.
_JUST_IN_TIME_SECONDS = 120


class Crewings:
    def __init__(self, scope: Scope, place: Callable[[str], Place], origin: int, basis: Basis) -> None:
        self._scope, self._place, self._origin, self._basis = scope, place, origin, basis
        self._situation = situation = scope.situation
        self._ordered_to = {job.identity: key for key, jobs in situation.orders.duties.items() for job in jobs}
        reports = (
            each.subject.run_key for each in scope.facts.incidents.values() if each.report.type == "driver_absent"
        )
        self._back = {key for key in reports if key not in situation.absences or situation.absences[key].end < FOREVER}

    def is_back(self, key: RunKey | None) -> bool:
        return key in self._back and key not in self._situation.absences

    def parts(self, job: Job) -> list[Stint]:
        """The job, divided where a driver changes on the way, unless it goes round that stop."""
        scope, end = self._scope, end_of(job, self._situation.schedule)
        stints = (
            each for index in (scope.in_force, scope.ordered, scope.timetabled) for each in index.stints(job.trip_key)
        )
        line = self._situation.schedule.trip(job.trip_key).pattern.stop_ids
        inner = (
            call
            for call in sorted({call for _, stint in stints for call in (stint.first_call, stint.last_call)})
            if job.first_call < call < end
            and self._place(line[call]).relief
            and not any(each.from_call < call < each.to_call for each in job.diversion or ())
        )
        return [Stint(job.trip_key, first, last) for first, last in pairwise((job.first_call, *inner, end))]

    def crewing(self, open_job: OpenJob) -> Crewing:
        scope, situation, job = self._scope, self._situation, open_job.earliest
        trip, parts, settings = situation.schedule.trip(job.trip_key), self.parts(job), situation.network.settings
        home = trip.block_key if trip.block_key in scope.vehicles and not job.rescue else None
        is_own = trip.block_key not in situation.orders.duties or job.trip_key in situation.orders.open_trips
        runner = self._ordered_to.get(job.identity, home if is_own else None)
        in_force = self._allocation(job, parts, open_job.holder.key if open_job.holder else None, scope.in_force)
        ordered = self._allocation(job, parts, runner, scope.ordered)
        timetabled = self._allocation(job, parts, home, scope.timetabled)
        reverts = not self._back.isdisjoint(timetabled.drivers) or may_go_home(trip.block_key, situation, self._basis)
        is_given = any(one not in (None, other) for one, other in zip(ordered.drivers, timetabled.drivers, strict=True))
        rescue = open_job.rescue
        return Crewing(
            **dict(in_force),
            trip=open_job.id,
            route=trip.route.id,
            reliefs=tuple(self._relief(job, part.first_call) for part in parts[1:]),
            ordered=None if ordered == in_force else ordered,
            timetabled=None if timetabled == in_force else timetabled,
            reverts=reverts and not job.rescue and not any(e and e.endswith(_ABSENT) for e in timetabled.drivers),
            change_cost=settings.costs.driver_change + settings.costs.order_withdrawn
            if is_given and not reverts
            else None,
            latest=rescue and rescue.latest_boarding - self._origin,
            late_cost=settings.costs.no_rescue / 2 if rescue else 0,
        )

    def empty_run(self, key: RunKey, deadhead: Deadhead) -> EmptyRun:
        """One that the runs have keeps their times. Any other is timed afresh."""
        situation, run = self._situation, self._scope.in_force.runs[key]
        planned = next((each for each in run.deadheads if each.identity[1:] == deadhead.identity[1:]), None)
        fields = {"origin": deadhead.from_stop_id, "destination": deadhead.to_stop_id}
        fields["driver"] = self._present(key, deadhead.starts)
        if planned is not None and planned.from_stop_id == deadhead.from_stop_id:
            return EmptyRun(**fields, departure=planned.starts - self._origin, arrival=planned.ends - self._origin)
        jobs = (job for job in situation.schedule.jobs(deadhead.block_key) if job.trip_key == deadhead.link[1])
        due = min(map(situation.boarding_time, jobs), default=FOREVER)
        return EmptyRun(**fields, just_in_time=deadhead.ends >= due - _JUST_IN_TIME_SECONDS)

    def _allocation(self, job: Job, parts: list[Stint], vehicle: BlockKey | None, index: DriverIndex) -> Allocation:
        trip, before, after = self._situation.schedule.trip(job.trip_key), [], []
        drivers = tuple(
            (key := index.driver(job.trip_key, each.first_call)) and self._present(key, each.times(trip)[0] + job.delay)
            for each in parts
        )
        for key, deadhead in self._to_make(job, index):
            if deadhead.is_homeward:
                after.append(self.empty_run(key, deadhead))
            elif not job.rescue or deadhead.block_key == vehicle:
                before.append(self.empty_run(key, deadhead))
        if not before and vehicle == trip.block_key and not job.rescue:
            before = list(self._left_to_the_runs(job))
        return Allocation(vehicle=vehicle, drivers=drivers, before=tuple(before), after=tuple(after))

    def _to_make(self, job: Job, index: DriverIndex) -> Iterator[tuple[RunKey, Deadhead]]:
        for key, deadhead in index.deadheads_of_trip(job.trip_key):
            yield from ((key, each) for each in as_it_stands(deadhead, self._situation) if not each.is_made)

    def _left_to_the_runs(self, job: Job) -> Iterator[EmptyRun]:
        """Where its block goes from one place to another with nobody at the wheel, as by way of a depot."""
        schedule, runs = self._situation.schedule, self._scope.timetabled
        trip, block = schedule.trip(job.trip_key), schedule.block(schedule.trip(job.trip_key).block_key)
        before = next((one for one, other in pairwise(block.trips if block else ()) if other is trip), None)
        if before is None or self._place(before.destination).id == self._place(trip.origin).id:
            return
        if all(each.is_homeward for _, each in runs.deadheads_of_trip(trip.key)):
            vehicle = self._situation.vehicles[trip.block_key]
            is_next = [each.trip_key for each in (*vehicle.begun[-1:], *vehicle.pending[:1])] == [before.key, trip.key]
            origin = vehicle.place if is_next and not vehicle.broke_down else before.destination
            yield EmptyRun(origin=origin, destination=trip.origin, just_in_time=True)

    def _present(self, key: RunKey, at: int) -> str:
        """A trip may still wait for a driver who is about to come."""
        absence, patience = self._situation.absences.get(key), self._situation.network.settings.rules.max_delay_seconds
        is_absent = (
            absence is not None and absence.start <= max(at, self._situation.now) and at < absence.end - patience
        )
        return f"{key} {_ABSENT}" if is_absent else key

    def _relief(self, job: Job, call: int) -> Relief:
        trip = self._situation.schedule.trip(job.trip_key)
        start = trip.departure + job.delay - self._origin
        start += sum(each.seconds for each in job.diversion or () if call >= each.to_call)
        arrival, departure = start + trip.arrival_offsets[call], start + trip.departure_offsets[call]
        return Relief(stop=trip.pattern.stop_ids[call], arrival=arrival, departure=departure)
