"""One service day's trams, with their drivers where runs are loaded.

A metro, a ferry or any other mode that can't go round a blockage is planned in the same way once it has one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

from reblock.messages.plans import NeighbourhoodBound
from reblock.model.duties import RevisedBlocks
from reblock.model.recovery import Pickup, Recovery
from reblock.model.runs import DriverRun, Stint
from reblock.model.timetable import Mode, ServiceDay, TripKey, date_of_key
from reblock.outlook.changes import changed_trips
from reblock.outlook.drivers.progress import Crew
from reblock.outlook.drivers.revised_runs import Duty, named_breaches, with_shifts
from reblock.outlook.drivers.work import runs_in_progress
from reblock.outlook.parts import Basis, Part, Repair, insist_valid
from reblock.outlook.situation import Situation, VehicleDay
from reblock.outlook.trams.legs import jobs_of
from reblock.outlook.trams.problem import crew_problem
from reblock.outlook.trams.snapshot import Snapshot
from reblock.outlook.trams.staff import fix_what_is_near, staff
from reblock.outlook.trams.stranded import next_trams
from reblock.outlook.trams.waiting import waiting_at_closures
from reblock.record.facts import Facts
from reblock.solvers.crew.checker import Verdict, check
from reblock.solvers.crew.hold import hold
from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.solution import CrewPlan, CrewSolution


class TramPart(Part):
    problem: CrewProblem

    def __init__(
        self,
        day: ServiceDay,
        mode: Mode,
        vehicles: Sequence[VehicleDay],
        runs: Sequence[DriverRun],
        situation: Situation,
        facts: Facts,
        basis: Basis,
    ) -> None:
        self.mode, self._situation = mode, situation
        self._snapshot = snapshot = Snapshot(day, mode, vehicles, situation, basis)
        self._crew = Crew(day, runs, situation, facts) if runs else None
        self._drivers = staff(snapshot, self._crew) if self._crew else []
        fix_what_is_near(snapshot, self._drivers if self._crew else None)
        self.problem = crew_problem(snapshot, self._crew, self._drivers, facts)
        self.trips = len({piece.trip for piece in snapshot.pieces.values()} - {None})
        self.vehicles = len(snapshot.trams)

    def hold(self) -> CrewPlan:
        return self._held[0]

    @cached_property
    def _held(self) -> tuple[CrewPlan, Verdict]:
        plan = hold(self.problem)
        return plan, check(self.problem, plan)

    def read(self, solution: CrewPlan) -> Repair:
        held, of_holding = self._held
        is_held = (solution.routes, solution.duties, solution.objective) == (held.routes, held.duties, held.objective)
        verdict = of_holding if is_held else check(self.problem, solution)
        if verdict.violations and of_holding.violations:
            return self._left_to_the_controller(of_holding)
        insist_valid(verdict)
        snapshot, situation, origin = self._snapshot, self._situation, self._snapshot.day.origin
        routes = {
            route.vehicle: [
                (piece := snapshot.pieces[each.task], origin + each.departure - piece.departures[0])
                for each in route.tasks
            ]
            for route in solution.routes
        }
        duties = {
            tram.day.key: jobs_of(tram, routes.get(tram.day.key, ()), situation.schedule) for tram in snapshot.trams
        }
        served = {piece.trip for route in routes.values() for piece, _ in route}
        places = snapshot.cutter.track.places.values()
        return Repair(
            duties=duties,
            costs=verdict.costs,
            cancelled=len({each.trip for each in snapshot.pieces.values() if each.first_call == 0} - served - {None}),
            amend=lambda recovery: self._with_pickups(self._with_shifts(recovery, solution, verdict)),
            breaches=tuple(named_breaches(verdict.breaches, places, origin, situation)),
            warnings=tuple(self._broken_locks(duties)),
            neighbourhood=self._neighbourhood(solution),
        )

    def _left_to_the_controller(self, verdict: Verdict) -> Repair:
        """Where positions contradict the track, even waiting may be impossible. Other modes still get a plan."""
        costs = verdict.costs.model_copy(
            update={"breaches": verdict.costs.breaches + self.problem.breach_cost_per_minute}
        )
        who = "The trams" if self.mode is Mode.TRAM else f"The vehicles of mode {self.mode}"
        warning = f"{who} could not be planned, and keep the work that they have: {verdict.violations[0]}."
        duties = {tram.day.key: waiting_at_closures(tram.day, self._situation) for tram in self._snapshot.everyone}
        return Repair(duties, costs, 0, warnings=(warning,))

    def _with_shifts(self, recovery: Recovery, solution: CrewPlan, verdict: Verdict) -> Recovery:
        if self._crew is None:
            return recovery
        ahead = {duty.driver: [list(self._stints(spell)) for spell in duty.spells] for duty in solution.duties}
        return with_shifts(recovery, self._crew, ((e, Duty(ahead.get(e.run.key, ()))) for e in self._drivers), verdict)

    def _stints(self, tasks: Sequence[str]) -> Iterator[Stint]:
        for piece in map(self._snapshot.pieces.__getitem__, tasks):
            if piece.trip is not None:
                yield Stint(piece.trip.key, piece.first_call, piece.last_call)

    def _with_pickups(self, recovery: Recovery) -> Recovery:
        pickups: Mapping[TripKey, tuple[Pickup, ...]] = next_trams(self.mode, recovery, self._situation)
        return replace(recovery, pickups={**recovery.pickups, **pickups}) if pickups else recovery

    def _broken_locks(self, duties: RevisedBlocks) -> Iterator[str]:
        situation = self._situation
        locks = {key: block for key, block in situation.locked_trips.items() if block in duties}
        changes = changed_trips(replace(situation.schedule, duties=duties)) if locks else {}
        for key, block in locks.items():
            trip = situation.schedule.trip(key)
            runners = {run.block_key for run in changes[key]} if key in changes else {trip.block_key}
            if runners != {block}:
                name = situation.vehicles[block].name
                yield f"Trip {trip.trip_id} is locked to vehicle {name}, which can no longer run it."

    def _neighbourhood(self, solution: CrewPlan) -> NeighbourhoodBound | None:
        if not isinstance(solution, CrewSolution) or (scope := solution.scope) is None:
            return None
        until = self._situation.network.local(self._snapshot.day.origin + scope.until)
        bound = min(scope.lower_bound, solution.objective)
        return NeighbourhoodBound(lower_bound=bound, vehicles=scope.vehicles, drivers=scope.drivers, until=until)


def tram_parts(situation: Situation, facts: Facts, basis: Basis) -> Iterator[Part]:
    all_runs = runs_in_progress(situation).values()
    for mode, day in product(filter(situation.keeps_to_track, Mode), situation.days):
        vehicles = (each for each in situation.vehicles.values() if each.mode is mode)
        trams = [each for each in vehicles if date_of_key(each.key) == day.service_date]
        runs = [run for run in all_runs if run.mode is mode and run.service_date == day.service_date]
        if _needs_repair(day, mode, trams, runs, situation):
            yield TramPart(day, mode, trams, runs, situation, facts, basis)


def _needs_repair(
    day: ServiceDay, mode: Mode, trams: Sequence[VehicleDay], runs: Sequence[DriverRun], situation: Situation
) -> bool:
    schedule = situation.schedule
    special = situation.unassigned | situation.extra_trips.keys() | situation.locked_trips.keys()
    special.update(situation.outlook.open_trips)
    trips = (schedule.trip(key) for key in special if date_of_key(key) == day.service_date)
    if any(trip.route.mode is mode and trip.arrival > situation.now for trip in trips):
        return True
    at_work = [each for each in trams if each.pending or each.under_way]
    replanning = situation.network.settings.replanning
    worrying = max(replanning.lateness_threshold_seconds - replanning.lateness_hysteresis_seconds, 60)
    on_duty = [run.key for run in runs if run.spells[-1].ends > situation.now]
    if any(_has_changes_ahead(each, situation) for each in trams):
        return True
    return bool(at_work) and (
        any(each.mode is mode and each.end > situation.now for each in situation.closures)
        or any(key in situation.absences or key in situation.outlook.revised_runs for key in on_duty)
        or any(each.pauses or each.delay >= worrying for each in at_work)
    )


def _has_changes_ahead(tram: VehicleDay, situation: Situation) -> bool:
    schedule = situation.schedule
    if tram.key not in schedule.duties and not tram.is_hindered and all(job.last_call is None for job in tram.begun):
        return False
    changed = {*tram.begun, *tram.pending}.symmetric_difference(schedule.timetabled_jobs(tram.key))
    return any(job in tram.pending or schedule.arrival(job) > situation.now for job in changed)
