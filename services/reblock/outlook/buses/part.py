"""A mode whose vehicles can go anywhere: buses, mostly."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.messages.costs import Costs
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.timetable import BlockKey, Mode
from reblock.outlook.buses.locks import with_locks
from reblock.outlook.buses.prices import ordered_trips, with_prices
from reblock.outlook.buses.problem import vehicle_problem
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.buses.through_running import with_through_running
from reblock.outlook.changes import changed_trips
from reblock.outlook.parts import Basis, Part, Repair, insist_valid
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.facts import Facts
from reblock.solvers.vehicles.checker import check, price
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.solution import Assignment


class VehiclePart(Part):
    def __init__(
        self,
        mode: Mode,
        jobs: Sequence[OpenJob],
        vehicles: Sequence[VehicleDay],
        situation: Situation,
        facts: Facts,
        basis: Basis,
        stops: Sequence[str] = (),
    ) -> None:
        self.mode, self.situation = mode, situation
        self.trips, self.vehicles = len(jobs), len(vehicles)
        self.jobs = {job.id: job for job in jobs}
        problem = vehicle_problem(mode, jobs, vehicles, situation, stops)
        self.orders = ordered_trips(problem, jobs, situation)
        problem = with_prices(problem, jobs, self.orders, situation, basis)
        problem, self._broken_locks = with_locks(problem, facts, situation)
        whole = (situation.schedule.trip(job.id) for job in jobs if job.rescue is None)
        self.problem = self.fleet = with_through_running(problem, whole, situation)

    def hold(self) -> Assignment:
        return hold(self.fleet)

    def keep_to_orders(self) -> Assignment:
        return hold(self.fleet, self.orders)

    def read(self, solution: Assignment) -> Repair:
        verdict = check(self.fleet, solution)
        insist_valid(verdict)
        return self.repair(solution, verdict.costs)

    def repair(self, solution: Assignment, costs: Costs) -> Repair:
        """For a solution that has been checked."""
        earliest = {trip.id: trip.departure for trip in self.fleet.trips}
        work: dict[BlockKey, list[Job]] = {vehicle.id: [] for vehicle in self.fleet.vehicles}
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

    def cost_of_no_plan(self) -> Costs:
        return price(self.fleet, hold(self.fleet, self.timetabled_trips()).routes).costs

    def timetabled_trips(self) -> dict[BlockKey, list[str]]:
        timetabled: dict[BlockKey, list[str]] = {}
        for name, job in self.jobs.items():
            if job.rescue is None:
                timetabled.setdefault(self.situation.schedule.trip(name).block_key, []).append(name)
        return timetabled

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


def needs_repair(jobs: Sequence[OpenJob], vehicles: Sequence[VehicleDay], facts: Facts) -> bool:
    return any(job.holder is None or job.carried_delay or job.id in facts.locked_trips for job in jobs) or any(
        each.pauses or each.stopped or each.state_of_charge is not None or each.key in facts.outlook.duties
        for each in vehicles
    )
