"""A mode whose vehicles can go anywhere: buses, mostly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reblock.domain.costs import Costs
from reblock.domain.duties import Duties, Job
from reblock.domain.recovery import Recovery
from reblock.domain.timetable import BlockKey, Mode, TripKey
from reblock.planning.changes import Run, changed_trips
from reblock.planning.facts import Facts
from reblock.planning.locks import with_locks
from reblock.planning.parts import Basis, Part, Repair, insist_valid
from reblock.planning.problem_trips import OpenJob, open_jobs
from reblock.planning.problem_vehicles import can_work
from reblock.planning.reasons import why_changed
from reblock.planning.rescues import open_rescues
from reblock.planning.situation import Situation, VehicleDay
from reblock.planning.vehicle_problem import vehicle_problem
from reblock.solvers.vehicles.checker import check, price
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Assignment


class VehiclePart(Part):
    problem: VehicleProblem

    def __init__(
        self,
        mode: Mode,
        jobs: Sequence[OpenJob],
        vehicles: Sequence[VehicleDay],
        situation: Situation,
        facts: Facts,
        basis: Basis,
    ) -> None:
        self.mode, self.situation = mode, situation
        self.trips, self.vehicles = len(jobs), len(vehicles)
        self.jobs = {job.id: job for job in jobs}
        problem = vehicle_problem(mode, jobs, vehicles, situation, basis)
        self.problem, self._broken_locks = with_locks(problem, facts, situation)

    def hold(self) -> Assignment:
        return hold(self.problem)

    def read(self, solution: Assignment) -> Repair:
        verdict = check(self.problem, solution)
        insist_valid(verdict)
        return self.repair(solution, verdict.costs)

    def repair(self, solution: Assignment, costs: Costs) -> Repair:
        """For a solution that has been checked."""
        earliest = {trip.id: trip.departure for trip in self.problem.trips}
        work: dict[BlockKey, list[Job]] = {vehicle.id: [] for vehicle in self.problem.vehicles}
        for route in solution.routes:
            for each in route.trips:
                job, delay = self.jobs[each.trip].earliest, each.departure - earliest[each.trip]
                work[route.vehicle].append(replace(job, delay=job.delay + delay) if delay else job)
        return Repair(
            duties={key: (*self.situation.vehicles[key].begun, *jobs) for key, jobs in work.items()},
            costs=costs,
            cancelled=sum(self.jobs[trip].rescue is None for trip in solution.cancelled),
            amend=self._with_pickups,
            warnings=tuple(self._broken_locks),
        )

    def why_changed(self, key: TripKey, runs: Sequence[Run], duties: Duties) -> str:
        return why_changed(key, runs, duties, self.situation, self.jobs.get(key))

    def cost_of_no_plan(self) -> Costs:
        timetabled: dict[BlockKey, list[str]] = {}
        for name, job in self.jobs.items():
            if job.rescue is None:
                timetabled.setdefault(self.situation.schedule.trip(name).block_key, []).append(name)
        return price(self.problem, hold(self.problem, timetabled).routes).costs

    def _with_pickups(self, recovery: Recovery) -> Recovery:
        situation, pickups = self.situation, dict(recovery.pickups)
        rescues = [job for job in self.jobs.values() if job.rescue is not None]
        changes = changed_trips(replace(situation.schedule, duties=recovery.duties)) if rescues else {}
        for job in rescues:
            assert job.rescue is not None
            key = job.earliest.trip_key
            backups = [run.job for run in changes[key] if run.job.identity == job.earliest.identity]
            pickups[key] = pickups.get(key, ()) + tuple(
                pickup
                for pickup in job.rescue.passing
                if changes.get(pickup.trip_key) != [] and all(pickup.at <= situation.boarding_time(b) for b in backups)
            )
        return replace(recovery, pickups={key: each for key, each in pickups.items() if each})


def vehicle_parts(situation: Situation, facts: Facts, basis: Basis) -> Iterator[Part]:
    """For the modes that no other kind of part plans."""
    by_mode: Mapping[Mode, list[OpenJob]] = open_jobs(situation, open_rescues(situation))
    for mode, jobs in by_mode.items():
        vehicles = [each for each in situation.vehicles.values() if each.mode == mode and can_work(each, situation)]
        if situation.runs_freely(mode) and _needs_repair(jobs, vehicles, facts):
            yield VehiclePart(mode, jobs, vehicles, situation, facts, basis)


def _needs_repair(jobs: Sequence[OpenJob], vehicles: Sequence[VehicleDay], facts: Facts) -> bool:
    return any(job.holder is None or job.carried_delay or job.id in facts.locked_trips for job in jobs) or any(
        each.pauses or each.stopped or each.state_of_charge is not None or each.key in facts.recovery.duties
        for each in vehicles
    )
