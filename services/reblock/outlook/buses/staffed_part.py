"""A mode whose vehicles can go anywhere, with its drivers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from reblock.messages.costs import Costs
from reblock.model.timetable import Mode
from reblock.outlook.buses.diversions import longest_delay
from reblock.outlook.buses.part import VehiclePart, needs_repair
from reblock.outlook.buses.problem_trips import open_jobs
from reblock.outlook.buses.problem_vehicles import can_work
from reblock.outlook.buses.rescues import OpenRescue, open_rescues
from reblock.outlook.buses.scope import Scope
from reblock.outlook.buses.staffed_problem import Staff
from reblock.outlook.buses.staffed_runs import with_revised_runs
from reblock.outlook.drivers.revised_runs import named_breaches
from reblock.outlook.drivers.work import runs_in_progress
from reblock.outlook.parts import Basis, Part, Repair, insist_valid
from reblock.outlook.situation import Situation
from reblock.record.facts import Facts
from reblock.solvers.crew.checker import Breach
from reblock.solvers.crew.staffing.checker import check
from reblock.solvers.crew.staffing.hold import hold, lateness
from reblock.solvers.crew.staffing.problem import StaffedProblem
from reblock.solvers.crew.staffing.solution import StaffedPlan
from reblock.solvers.vehicles.solution import Assignment


class StaffedPart(VehiclePart):
    problem: StaffedProblem

    def __init__(self, scope: Scope, rescues: Sequence[OpenRescue], basis: Basis) -> None:
        """The scope grows until it has each vehicle that one of its drivers is late for, and help at a limit."""
        self._staff, helped = Staff(scope, basis), set[str]()
        while True:
            self._staff.locate()
            self._build(scope, rescues, basis)
            late = lateness(self.problem, scope.situation.network.settings.rules.max_carried_delay_seconds)
            known = len(scope.vehicles), len(scope.drivers)
            scope.help_with(self.jobs[name] for name in late.unlawful if name not in helped)
            helped.update(late.unlawful)
            for number in late.other_work:
                scope.add_vehicle(self._staff.other_work[number][1].block_key, from_garage=True)
            if (len(scope.vehicles), len(scope.drivers)) == known:
                break
        self._allow_for(late.delays)
        self._last_read: tuple[StaffedPlan, Repair] | None = None

    def _allow_for(self, delays: Mapping[str, int]) -> None:
        """A trip carries its driver's lateness as it does its vehicle's, unless that takes it into a blockage."""
        fleet, limits = self.problem.fleet, {}
        for name, delay in delays.items():
            before_blockage = longest_delay(self.jobs[name].earliest, self.situation)
            limits[name] = delay if before_blockage is None else min(delay, before_blockage)
        trips = (
            e.model_copy(update={"max_delay": max(limits[e.id], e.max_delay)}) if e.id in limits else e
            for e in fleet.trips
        )
        self.problem = self.problem.model_copy(update={"fleet": fleet.model_copy(update={"trips": tuple(trips)})})

    def _build(self, scope: Scope, rescues: Sequence[OpenRescue], basis: Basis) -> None:
        staff, situation = self._staff, scope.situation
        vehicles = [each for key, each in situation.vehicles.items() if key in scope.vehicles]
        jobs = open_jobs(situation, rescues, vehicles).get(scope.mode, [])
        crewings = [staff.crewings.crewing(job) for job in jobs]
        super().__init__(scope.mode, jobs, vehicles, situation, scope.facts, basis, staff.stops(crewings))
        self.problem = staff.problem(self.fleet, crewings, self.jobs)

    def hold(self) -> StaffedPlan:
        return self._held

    @cached_property
    def _held(self) -> StaffedPlan:
        return hold(self.problem)

    def keep_to_orders(self) -> StaffedPlan:
        is_as_planned = all(set(self.orders[each.id]) == set(each.planned_trips) for each in self.fleet.vehicles)
        if is_as_planned and not any(each.ordered for each in self.problem.crewings):
            return self._held
        return hold(self.problem, self.orders, lambda crewing: crewing.as_ordered)

    def read(self, solution: Assignment) -> Repair:
        """A search often ends with the plan that it began with, which then needs no second check."""
        assert isinstance(solution, StaffedPlan)
        plan = StaffedPlan.model_construct(**{name: getattr(solution, name) for name in StaffedPlan.model_fields})
        if self._last_read is None or self._last_read[0] != plan:
            self._last_read = plan, self._read(solution)
        return self._last_read[1]

    def _read(self, solution: StaffedPlan) -> Repair:
        verdict = check(self.problem, solution)
        insist_valid(verdict)
        repair, staff = self.repair(solution, verdict.costs), self._staff
        unstaffed = dict.fromkeys(self.jobs[each.trip].earliest.trip_key for each in verdict.unstaffed if each.trip)
        trip_ids = (self.situation.schedule.trip(key).trip_id for key in unstaffed)
        left = (Breach("end_place", key, 0, at, staff.place(stop).id) for key, stop, at in verdict.left)
        places = next(iter(staff.crews.values())).track.places.values()
        return replace(
            repair,
            amend=lambda recovery: with_revised_runs(repair.amend(recovery), solution, verdict, self.jobs, staff),
            breaches=tuple(named_breaches((*verdict.labour.breaches, *left), places, staff.origin, self.situation)),
            warnings=(*repair.warnings, *(f"Trip {each} is locked, but no driver may take it." for each in trip_ids)),
        )

    def cost_of_no_plan(self) -> Costs:
        return check(self.problem, hold(self.problem, self.timetabled_trips(), lambda each: each.as_timetabled)).costs


def road_parts(situation: Situation, facts: Facts, basis: Basis) -> Iterator[Part]:
    """For the modes that no other kind of part plans: with their drivers, where they have runs."""
    staffed, rescues = {run.mode for run in runs_in_progress(situation).values()}, open_rescues(situation)
    by_mode = open_jobs(situation, rescues, (each for each in situation.vehicles.values() if each.mode not in staffed))
    for mode in filter(situation.runs_freely, Mode):
        jobs = by_mode.get(mode, [])
        if mode in staffed:
            scope = Scope(mode, situation, facts)
            scope.take_in_trouble(jobs)
            if scope.vehicles or scope.drivers or jobs:
                scope.take_in_helpers(open_jobs(situation, rescues, scope.vehicles.values()).get(mode, []))
                yield StaffedPart(scope, rescues, basis)
        elif jobs:
            vehicles = [e for e in situation.vehicles.values() if e.mode == mode and can_work(e, situation)]
            if needs_repair(jobs, vehicles, facts):
                yield VehiclePart(mode, jobs, vehicles, situation, facts, basis)
