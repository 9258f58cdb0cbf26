"""A mode whose vehicles can go anywhere, with its drivers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reblock.messages.costs import Costs
from reblock.model.recovery import Recovery
from reblock.model.runs import DriverRun, RunKey, Stint
from reblock.model.timetable import Mode
from reblock.outlook.buses.part import VehiclePart, needs_repair
from reblock.outlook.buses.problem_trips import OpenJob, open_jobs
from reblock.outlook.buses.problem_vehicles import can_work
from reblock.outlook.buses.rescues import open_rescues
from reblock.outlook.buses.staffed_problem import Staff
from reblock.outlook.drivers.deadheads import solved_rides
from reblock.outlook.drivers.revised_runs import named_breaches, with_shifts
from reblock.outlook.drivers.work import runs_in_progress
from reblock.outlook.parts import Basis, Part, Repair, insist_valid
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.facts import Facts
from reblock.solvers.crew.staffing.checker import Verdict, check
from reblock.solvers.crew.staffing.hold import hold
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solution import StaffedPlan
from reblock.solvers.vehicles.solution import Assignment

_LATENESS_IGNORED_SECONDS = 60


class StaffedPart(VehiclePart):
    problem: StaffedProblem

    def __init__(
        self,
        jobs: Sequence[OpenJob],
        vehicles: Sequence[VehicleDay],
        runs: Sequence[DriverRun],
        situation: Situation,
        facts: Facts,
        basis: Basis,
    ) -> None:
        super().__init__(runs[0].mode, jobs, vehicles, situation, facts, basis)
        self._staff = Staff(runs, vehicles, situation, facts)
        self.problem = self._staff.problem(self.fleet, jobs)

    def hold(self) -> StaffedPlan:
        return hold(self.problem)

    def keep_to_orders(self) -> StaffedPlan:
        return hold(self.problem, self.orders)

    def read(self, solution: Assignment) -> Repair:
        assert isinstance(solution, StaffedPlan)
        verdict = check(self.problem, solution)
        insist_valid(verdict)
        repair, staff = self.repair(solution, verdict.costs), self._staff
        unstaffed = dict.fromkeys(self.jobs[piece.trip].earliest.trip_key for piece in verdict.unstaffed)
        trip_ids = (self.situation.schedule.trip(key).trip_id for key in unstaffed)
        return replace(
            repair,
            amend=lambda recovery: self._with_shifts(repair.amend(recovery), solution, verdict),
            breaches=tuple(
                named_breaches(
                    verdict.labour.breaches, staff.crews[0].track.places.values(), staff.origin, self.situation
                )
            ),
            warnings=(*repair.warnings, *(f"Trip {each} is locked, but no driver may take it." for each in trip_ids)),
        )

    def cost_of_no_plan(self) -> Costs:
        return check(self.problem, hold(self.problem, self.timetabled_trips())).costs

    def _with_shifts(self, recovery: Recovery, plan: StaffedPlan, verdict: Verdict) -> Recovery:
        staff = self._staff
        ahead: Mapping[RunKey, list[list[Stint]]] = {
            each.id: [[] for _ in each.spells] for each in self.problem.drivers
        }
        for piece in sorted(plan.pieces, key=lambda piece: (piece.departure, piece.arrival)):
            if piece.driver is not None and piece.part is not None:
                ahead[piece.driver][piece.spell].append(staff.parts(self.jobs[piece.trip].earliest)[piece.part])
        jobs = {name: job.earliest for name, job in self.jobs.items()}
        homes = {vehicle.id: vehicle.returns_to for vehicle in self.fleet.vehicles}
        deadheads = solved_rides(plan.pieces, jobs, homes, staff.origin, self.situation)
        for crew in staff.crews:
            drivers = [staff.drivers[run.key] for run in crew.runs]
            recovery = with_shifts(recovery, crew, drivers, ahead, verdict.labour, deadheads)
        return recovery


def road_parts(situation: Situation, facts: Facts, basis: Basis) -> Iterator[Part]:
    """For the modes that no other kind of part plans: with their drivers, where they have runs."""
    by_mode = open_jobs(situation, open_rescues(situation))
    in_progress = runs_in_progress(situation).values()
    # A driver is told of a cancellation even if it leaves no trip to plan.
    for mode in sorted(_modes_called_off(situation) & {run.mode for run in in_progress}):
        by_mode.setdefault(mode, [])
    for mode, jobs in by_mode.items():
        if not situation.runs_freely(mode):
            continue
        vehicles = [each for each in situation.vehicles.values() if each.mode == mode and can_work(each, situation)]
        runs = [run for run in in_progress if run.mode is mode]
        if runs and (needs_repair(jobs, vehicles, facts) or _concerns_drivers(runs, vehicles, situation)):
            yield StaffedPart(jobs, vehicles, runs, situation, facts, basis)
        elif needs_repair(jobs, vehicles, facts):
            yield VehiclePart(mode, jobs, vehicles, situation, facts, basis)


def _concerns_drivers(runs: Sequence[DriverRun], vehicles: Sequence[VehicleDay], situation: Situation) -> bool:
    return (
        any(run.key in situation.absences or run.key in situation.outlook.revised_runs for run in runs)
        or any(vehicle.is_hindered or vehicle.delay >= _LATENESS_IGNORED_SECONDS for vehicle in vehicles)
        or any(job.diversion for vehicle in vehicles for job in (*vehicle.begun[-1:], *vehicle.pending))
        or runs[0].mode in _modes_called_off(situation)
    )


def _modes_called_off(situation: Situation) -> set[Mode]:
    return {situation.schedule.trip(key).route.mode for key in situation.called_off}
