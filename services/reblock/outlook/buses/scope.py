"""Which vehicles and drivers a problem with runs takes in: those in trouble, and those who could help them.

A large network's problem then grows with what has gone wrong, and not with the network.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.model.runs import RunKey
from reblock.model.timetable import BlockKey, Mode, TripKey
from reblock.outlook.buses.candidates import Need, planned_gaps
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.buses.problem_vehicles import can_work
from reblock.outlook.buses.readiness import carried_delays
from reblock.outlook.drivers.index import DriverIndex
from reblock.outlook.drivers.work import deadheads_of, stints_of
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.facts import Facts

# A fleet of this size is taken in whole: always, or where a trip has no vehicle.
_TINY_FLEET, _SMALL_FLEET = 15, 40
_NOTABLE_DELAY_SECONDS = 300
# Vehicles in service are asked to help only this far ahead. A later trip has its turn in a later plan.
_LOOKS_AHEAD_SECONDS = 3 * 3600
_VEHICLES, _FOR_A_RESCUE, _FROM_GARAGES, _DRIVERS = 4, 14, 3, 5
_MOST_OVERRUN_SECONDS = 900


@dataclass
class Scope:
    mode: Mode
    situation: Situation
    facts: Facts
    vehicles: dict[BlockKey, VehicleDay] = field(default_factory=dict)
    drivers: dict[RunKey, None] = field(default_factory=dict)
    is_whole: bool = False

    def __post_init__(self) -> None:
        situation = self.situation
        self.in_force, self.ordered = (
            DriverIndex(situation.outlook, situation),
            DriverIndex(situation.orders, situation),
        )
        self.timetabled = DriverIndex(Recovery(), situation)
        self._fleet = [each for each in situation.vehicles.values() if each.mode is self.mode]

    def take_in_trouble(self, uncovered: Sequence[OpenJob]) -> None:
        """Afterwards it is empty if there is nothing to plan."""
        situation, now = self.situation, self.situation.now
        for vehicle in self._fleet:
            if self._is_in_trouble(vehicle):
                self.add_vehicle(vehicle.key)
                self._add_drivers_of(job.trip_key for job in vehicle.begun[-1:])
        lost = (key for key in (*situation.called_off, *situation.unassigned) if self._is_recent(key))
        self._add_drivers_of([*(job.earliest.trip_key for job in uncovered), *lost])
        for job in uncovered:
            self.add_vehicle(situation.schedule.trip(job.earliest.trip_key).block_key)
        for key, run in self.in_force.runs.items() if situation.absences or situation.outlook.revised_runs else ():
            revised = situation.outlook.revised_runs.get(key) or situation.orders.revised_runs.get(key)
            is_on = max(run.spells[-1].ends, revised.sign_off if revised else 0) > now
            if run.mode is self.mode and (
                (revised and is_on) or (key in situation.absences and (is_on or not revised))
            ):
                self.add_with_vehicles(key, all_of_them=key in situation.absences)
        for key in self.facts.runs_at_risk:
            if key in self.in_force.runs and self.in_force.runs[key].mode is self.mode:
                self.add_with_vehicles(key, all_of_them=True)

    def take_in_helpers(self, jobs: Sequence[OpenJob]) -> None:
        situation = self.situation
        at_work = [each for each in self._fleet if can_work(each, situation)]
        wanting = [job for job in jobs if self._wants_help(job)]
        self.is_whole = len(at_work) <= (_SMALL_FLEET if any(job.holder is None for job in wanting) else _TINY_FLEET)
        for vehicle in (each for each in at_work if self.is_whole or (each.block is None and wanting)):
            self.add_vehicle(vehicle.key)
        for key, run in self.in_force.runs.items():
            if run.mode is self.mode and (run.stand_by or self.is_whole) and run.spells[-1].ends > situation.now:
                self.drivers[key] = None
        self.help_with(wanting)

    def help_with(self, jobs: Iterable[OpenJob]) -> None:
        situation, gaps = self.situation, planned_gaps(self.mode, self.situation)
        for job in jobs:
            need, is_soon = (
                self._need(job),
                situation.boarding_time(job.earliest) < situation.now + _LOOKS_AHEAD_SECONDS,
            )
            keys = gaps.vehicles.best(need, situation.now, _FOR_A_RESCUE if job.rescue else _VEHICLES * is_soon)
            for key in keys:
                self.add_vehicle(key)
            self.drivers |= dict.fromkeys(gaps.drivers.best(need, situation.now, _DRIVERS, _MOST_OVERRUN_SECONDS))
            if job.holder is None:
                self._add_from_garages(need, situation.schedule.trip(job.earliest.trip_key).block_key)
            if job.holder is not None and (depot := job.holder.depot) is not None and job.holder.in_garage:
                self._add_drivers_at(depot.id, need)

    def add_vehicle(self, key: BlockKey, *, from_garage: bool = False) -> None:
        """With every driver who has work with it."""
        vehicle = self.situation.vehicles.get(key)
        if vehicle is None or key in self.vehicles or vehicle.mode is not self.mode:
            return
        still_out = [each for each in self.in_force.deadheads_of_vehicle(key) if each[1].ends > self.situation.now]
        self.drivers |= {run_key: None for run_key, _ in still_out}
        is_at_hand = (from_garage or bool(still_out) or vehicle.is_hindered) and vehicle.needed_at is not None
        if can_work(vehicle, self.situation) or (is_at_hand and not vehicle.out_of_service):
            self.vehicles[key] = vehicle
            self._add_drivers_of(job.trip_key for job in (*vehicle.begun[-1:], *vehicle.pending))

    def add_with_vehicles(self, key: RunKey, *, all_of_them: bool) -> None:
        """With the vehicles of the work that they have ahead: all, or those on which it is not as planned."""
        situation, run = self.situation, self.in_force.runs[key]
        self.drivers[key] = None
        planned = {
            *(stint for spell in run.spells for stint in spell.stints),
            *(each.identity for each in run.deadheads),
        }
        for recovery in (situation.outlook, situation.orders, Recovery()):
            own = [
                stint for spell in stints_of(run, recovery) for stint in spell if all_of_them or stint not in planned
            ]
            for stint in own:
                for vehicle in situation.holders(stint.trip_key):
                    if any(job.trip_key == stint.trip_key for job in (*vehicle.begun[-1:], *vehicle.pending)):
                        self.add_vehicle(vehicle.key)
            for each in deadheads_of(run, recovery):
                if each.ends > situation.now and (all_of_them or each.identity not in planned):
                    self.add_vehicle(each.block_key)

    def _is_in_trouble(self, vehicle: VehicleDay) -> bool:
        situation, key = self.situation, vehicle.key
        if vehicle.pauses or vehicle.stopped or vehicle.off_plan or key in self.facts.locked_trips.values():
            return True
        if vehicle.held_up or (vehicle.is_hindered and (vehicle.pending or vehicle.job_ends)):
            return True
        if len(vehicle.begun) + len(vehicle.pending) != len(situation.schedule.jobs(key)):
            return True
        if key in situation.outlook.duties or key in situation.orders.duties:
            timetabled = situation.schedule.timetabled_jobs(key)
            for jobs in (situation.schedule.jobs(key), situation.orders.duties.get(key, timetabled)):
                if any(job in vehicle.pending or self._is_to_come(job) for job in set(jobs) ^ set(timetabled)):
                    return True
        if not vehicle.pending:
            return False
        if self.facts.locked_trips and any(job.trip_key in self.facts.locked_trips for job in vehicle.pending):
            return True
        if vehicle.state_of_charge is not None or (situation.closures and any(e.diversion for e in vehicle.pending)):
            return True
        is_out = vehicle.observed or vehicle.begun
        return bool(is_out) and next(carried_delays(vehicle, situation)).delay >= _NOTABLE_DELAY_SECONDS

    def _is_to_come(self, job: Job) -> bool:
        return self.situation.schedule.arrival(job) > self.situation.now

    def _is_recent(self, key: TripKey) -> bool:
        trip = self.situation.schedule.trip(key)
        return trip.route.mode is self.mode and trip.arrival > self.situation.now - 3600

    def _wants_help(self, job: OpenJob) -> bool:
        situation, holder, key = self.situation, job.holder, job.earliest.trip_key
        if holder is None or job.carried_delay > situation.network.settings.rules.max_delay_seconds:
            return True
        starts, ends = situation.boarding_time(job.earliest), situation.schedule.arrival(job.earliest)
        if any(not each.carried and each.start < ends and starts < each.end for each in holder.pauses):
            return True
        drivers = [run_key for run_key, _ in self.in_force.stints(key)]
        is_first_back = holder.broke_down and holder.pending[0].trip_key == key
        return is_first_back or any(each in situation.absences for each in drivers)

    def _need(self, job: OpenJob) -> Need:
        situation, earliest = self.situation, job.earliest
        schedule, rules = situation.schedule, situation.network.settings.rules
        patience = rules.rescue_within_seconds + rules.late_rescue_seconds if job.rescue else rules.max_delay_seconds
        ends = schedule.origin(earliest), schedule.destination(earliest)
        return Need(*ends, situation.boarding_time(earliest), schedule.arrival(earliest), patience)

    def _add_from_garages(self, need: Need, block_key: BlockKey) -> None:
        """Those that are nearest, and those that could take over the rest of the block."""
        situation, gaps = self.situation, planned_gaps(self.mode, self.situation)
        # An extra trip is in no block.
        block, own = situation.schedule.block(block_key) if block_key else None, situation.vehicles.get(block_key)
        last = block.trips[-1] if block else None
        rest = need._replace(ends=max(need.ends, last.arrival if last else 0))
        if own is not None and own.depot is not None:
            rest = rest._replace(origin=own.depot.id, destination=own.depot.id, starts=need.starts - 1800)
        for key in (
            *gaps.in_garages.best(rest, situation.now, _FROM_GARAGES),
            *gaps.in_garages.best(need, situation.now, 1),
        ):
            self.add_vehicle(key, from_garage=True)
            if (vehicle := self.vehicles.get(key)) is not None and vehicle.depot is not None:
                self._add_drivers_at(vehicle.depot.id, need)

    def _add_drivers_at(self, garage: str, need: Need) -> None:
        situation = self.situation
        way = situation.network.empty_running.seconds(garage, need.origin, situation.days, self.mode)
        pull_out = Need(garage, need.origin, need.starts - way, need.starts, need.patience)
        gaps = planned_gaps(self.mode, situation).drivers
        self.drivers |= dict.fromkeys(gaps.best(pull_out, situation.now, _DRIVERS, _MOST_OVERRUN_SECONDS))

    def _add_drivers_of(self, trips: Iterable[TripKey]) -> None:
        for key in trips:
            self.drivers |= dict.fromkeys(self._drivers_of(key))

    def _drivers_of(self, key: TripKey) -> Iterator[RunKey]:
        for index in (self.in_force, self.ordered, self.timetabled):
            yield from (run_key for run_key, _ in (*index.stints(key), *index.deadheads_of_trip(key)))
