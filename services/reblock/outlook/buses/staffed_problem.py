"""Lays one mode's drivers over its vehicle problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reblock.model.runs import Deadhead, RunKey
from reblock.model.timetable import BlockKey, dated_key
from reblock.model.track import Place
from reblock.outlook.buses.crewings import Crewings
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.buses.scope import Scope
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.aboard import Whereabouts, can_be_made, locate
from reblock.outlook.drivers.deadheads import as_it_stands
from reblock.outlook.drivers.progress import Crew
from reblock.outlook.drivers.work import end_of, stints_of
from reblock.outlook.parts import Basis
from reblock.outlook.situation import FOREVER, VehicleDay
from reblock.solvers.crew import problem as crew
from reblock.solvers.crew.staffing.problem import Absence, Crewing, EmptyRun, OtherWork, Stabling, StaffedProblem
from reblock.solvers.fields import LARGEST
from reblock.solvers.vehicles.problem import Vehicle, VehicleProblem


class Staff:
    """The drivers of a scope, on all the service days in progress."""

    def __init__(self, scope: Scope, basis: Basis) -> None:
        self.scope, self.situation = scope, scope.situation
        situation, network = scope.situation, scope.situation.network
        today, runs = network.service_date(situation.now), scope.in_force.runs.values()
        self.origin = network.timetable.day(today).origin
        self.crews = {
            day.service_date: Crew(replace(day, origin=self.origin), own, situation, scope.facts)
            for day in sorted(situation.days, key=lambda day: day.service_date != today)
            if (own := [run for run in runs if run.service_date == day.service_date and run.mode is scope.mode])
        }
        first, *others = self.crews.values()
        places = _common_places(first, others) if others else first.track.places
        for each in self.crews.values():
            each.track = replace(each.track, places=places)
        self.place = first.place
        self.crewings = Crewings(scope, self.place, self.origin, basis)
        self.drivers: dict[RunKey, Whereabouts] = {}
        self.other_work: list[tuple[RunKey, TripAssignment | Deadhead]] = []
        """As the problem lists it."""

    def locate(self) -> None:
        """Those who have come into the scope."""
        scope, told_at = self.scope, self.situation.now + self.situation.network.settings.rules.notice_seconds
        for run in (scope.in_force.runs[key] for key in scope.drivers if key not in self.drivers):
            if run.mode is scope.mode:
                self.drivers[run.key] = locate(run, scope.in_force, self.crews[run.service_date], told_at)
        self.other_work = [(key, work) for key, each in self.drivers.items() for work in self._elsewhere(each)]

    def stops(self, crewings: Sequence[Crewing]) -> list[str]:
        """Those to which vehicles may have to run empty, besides their trips' ends."""
        allocations = (each for crewing in crewings for each in (crewing, crewing.ordered, crewing.timetabled) if each)
        runs = [run for each in allocations for run in (*each.before, *each.after)]
        runs += [run for vehicle in self.scope.vehicles.values() for run in self._homeward(vehicle)]
        stranded = (each.driver.moves[-1] for each in self.drivers.values() if self._is_stranded(each))
        depots = (each for each in self.situation.network.resources.depots)
        return [
            *(stop for e in runs for stop in (e.origin, e.destination)),
            *(e.destination for e in stranded),
            *depots,
        ]

    def problem(
        self, fleet: VehicleProblem, crewings: Sequence[Crewing], jobs: Mapping[str, OpenJob]
    ) -> StaffedProblem:
        settings, scope = self.situation.network.settings, self.scope
        at_work = {key: each for key, each in self.drivers.items() if each.driver.spells}
        aboard = self._aboard(at_work)
        drivers = tuple(self._driver(each, aboard) for each in at_work.values())
        other_work = tuple(self._other_work(key, work) for key, work in self.other_work)
        stop_ids = {*fleet.locations, *(relief.stop for crewing in crewings for relief in crewing.reliefs)}
        stop_ids.update(stop for each in other_work for stop in (each.origin, each.destination))
        spells = (spell for each in at_work.values() for spell in each.driver.run.spells)
        stop_ids.update(stop for spell in spells for stop in (spell.start_stop_id, spell.end_stop_id))
        places = {
            e.id: e for e in (*map(self.place, sorted(stop_ids)), *(each.driver.place for each in at_work.values()))
        }
        anywhere = {self.place(stop).id for stop in self._changeovers(at_work, aboard, jobs)}
        ways = {
            ends: time
            for each in reversed(self.crews.values())
            for ends, time in each.journeys.among(places.values()).items()
        }
        own_driver = {key for key, each in scope.vehicles.items() if self._has_own_driver(each)}
        own_driver.update(each.vehicle for each in crewings if each.vehicle and None in each.drivers)
        return StaffedProblem(
            fleet=self._priced_by_driver(fleet, own_driver, jobs),
            crewings=tuple(crewings),
            drivers=drivers,
            places=tuple(
                crew.Place(id=name, stops=place.stop_ids, relief=place.relief or name in anywhere)
                for name, place in places.items()
            ),
            transfers=tuple(crew.Transfer(from_place=a, to_place=b, seconds=time) for (a, b), time in ways.items()),
            stablings=tuple(each for vehicle in fleet.vehicles for each in self._stabling(vehicle)),
            other_work=other_work,
            absences=tuple(self._absences(at_work)),
            with_own_driver=tuple(sorted(own_driver)),
            is_whole=scope.is_whole,
            rules=settings.labour,
            driver_change_cost=settings.costs.driver_change,
            overtime_cost_per_minute=settings.tram_costs.overtime_per_minute,
            long_wait_cost=settings.costs.long_wait,
            margin_seconds=settings.rules.duty_margin_seconds,
            slack_cost_per_minute=settings.costs.slack_per_minute,
            breach_cost_per_minute=settings.tram_costs.breach_per_minute,
        )

    def _elsewhere(self, own: Whereabouts) -> Iterator[TripAssignment | Deadhead]:
        """Their work with vehicles that are not in the scope."""
        to_make = (each for each in own.deadheads if not each.is_made and can_be_made(each, self.situation))
        work: list[TripAssignment | Deadhead] = [*own.ahead, *to_make] if own.driver.spells else []
        return (each for each in work if each.block_key not in self.scope.vehicles)

    def _other_work(self, key: RunKey, work: TripAssignment | Deadhead) -> OtherWork:
        schedule, vehicle = self.situation.schedule, self.situation.vehicles[work.block_key]
        if isinstance(work, Deadhead):
            origin, destination, starts, ends = work.from_stop_id, work.to_stop_id, work.starts, work.ends
            seconds = min(ends - starts, self.situation.empty_seconds(vehicle, origin, destination))
            # A pull-in that is late keeps nobody waiting, so it needs no plan.
            if (leaves := max(starts, vehicle.free_at, self.drivers[key].driver.available_at)) > starts:
                starts, ends = leaves, max(ends, leaves + seconds)
        else:
            origin, destination = schedule.origin(work.job), schedule.destination(work.job)
            starts, ends = schedule.departure(work.job), schedule.arrival(work.job)
        times = {"departure": starts - self.origin, "arrival": ends - self.origin}
        return OtherWork(driver=key, origin=origin, destination=destination, **times)

    def _aboard(self, at_work: Mapping[RunKey, Whereabouts]) -> dict[RunKey, BlockKey]:
        """Of two drivers who are still where a vehicle is, the one who drove it last."""
        with_one = (each.driver for each in at_work.values() if each.driver.on_vehicle in self.scope.vehicles)
        last = {each.on_vehicle: each.run.key for each in sorted(with_one, key=lambda each: each.moves[-1].arrival)}
        return {key: vehicle for vehicle, key in last.items() if vehicle}

    def _driver(self, own: Whereabouts, aboard: Mapping[RunKey, BlockKey]) -> crew.Driver:
        situation, run = self.situation, own.driver.run
        trips = (stint.trip_key for spell in stints_of(run, situation.orders) for stint in spell)
        is_told_anyway = (
            run.key in situation.absences
            or dated_key(run.service_date, f"run/{run.run_id}") in situation.notified
            or self._is_stranded(own)
            or any(key in situation.unassigned or key in situation.called_off for key in trips)
        )
        # A driver who stands by is there to be called on.
        cost = 0 if is_told_anyway or run.stand_by else situation.network.settings.costs.driver_disturbed
        own.driver.on_vehicle = aboard.get(run.key)
        return self.crews[run.service_date].as_driver(own.driver, disturbance_cost=cost)

    def _is_stranded(self, own: Whereabouts) -> bool:
        """They are still where their vehicle broke down."""
        moves = own.driver.moves
        vehicle = self.situation.vehicles.get(moves[-1].block_key) if moves else None
        if vehicle is None or vehicle.stopped_at is None:
            return False
        return self.place(moves[-1].destination).id == own.driver.place.id == self.place(vehicle.place).id

    def _changeovers(
        self, at_work: Mapping[RunKey, Whereabouts], aboard: Mapping[RunKey, BlockKey], jobs: Mapping[str, OpenJob]
    ) -> Iterator[str]:
        """The stops at which a driver may join or leave a vehicle today, though they are no relief points."""
        attended, schedule = set(aboard.values()), self.situation.schedule
        on_their_way = {parts[0].block_key for parts in self.situation.deadheads.values() if len(parts) > 1}
        for key, vehicle in self.scope.vehicles.items():
            if key not in attended or vehicle.pauses or key in on_their_way:
                yield vehicle.place
        yield from (schedule.origin(job.earliest) for job in jobs.values() if job.rescue)
        for each in at_work.values():
            if not each.driver.place.relief and (each.driver.run.key not in aboard or self._is_stranded(each)):
                yield each.driver.place.stop_ids[0]

    def _has_own_driver(self, vehicle: VehicleDay) -> bool:
        """Whoever drove its last job is in no run, or it is a spare and nobody stands by."""
        if vehicle.block is None and not any(
            each.driver.run.stand_by and each.driver.spells for each in self.drivers.values()
        ):
            return True
        job = vehicle.begun[-1] if vehicle.begun else None
        last_call = max(end_of(job, self.situation.schedule) - 1, 0) if job else 0
        return (
            job is not None and self.scope.in_force.driver(job.trip_key, last_call) is None and not vehicle.broke_down
        )

    def _priced_by_driver(
        self, fleet: VehicleProblem, own_driver: set[BlockKey], jobs: Mapping[str, OpenJob]
    ) -> VehicleProblem:
        """A vehicle that can be there for a rescue may have no driver, so one that comes later is kept in view."""
        later = self.situation.network.settings.rules.late_rescue_seconds
        vehicles = (e if e.id in own_driver else e.model_copy(update={"disturbance_cost": 0}) for e in fleet.vehicles)
        trips = (
            e.model_copy(update={"max_delay": e.max_delay + later}) if self._may_be_later(jobs[e.id]) else e
            for e in fleet.trips
        )
        return fleet.model_copy(update={"vehicles": tuple(vehicles), "trips": tuple(trips)})

    def _may_be_later(self, job: OpenJob) -> bool:
        within = self.situation.network.settings.rules.rescue_within_seconds
        return (
            job.rescue is not None
            and job.rescue.latest_boarding <= job.rescue.stranding.since + within
            and not self.situation.closures
        )

    def _stabling(self, fields: Vehicle) -> Iterator[Stabling]:
        """Where no depot is known, a block ends at its last stop, and nothing is lost if it doesn't."""
        vehicle, network = self.scope.vehicles[fields.id], self.situation.network
        is_taken_off = fields.returns_to is None
        depot = vehicle.depot or next(iter(network.resources.depots.values() if is_taken_off else ()), None)
        has_pull_in = vehicle.block is None or vehicle.needed_at is not None or (is_taken_off and bool(vehicle.begun))
        if depot is not None and has_pull_in:
            home, cost = depot.id, network.settings.costs.vehicle_left_out
        elif vehicle.block is not None and not is_taken_off:
            home, cost = vehicle.block.trips[-1].destination, 0
        else:
            return
        # One that has broken down is the workshop's, and one that has not come out is in its depot.
        may_stay = vehicle.broke_down or vehicle.in_garage or not (vehicle.begun or vehicle.observed or cost)
        yield Stabling(
            vehicle=vehicle.key, home=home, fetch_cost=cost, may_stay=may_stay, homeward=self._homeward(vehicle)
        )

    def _homeward(self, vehicle: VehicleDay) -> tuple[EmptyRun, ...]:
        last, index = vehicle.begun[-1].trip_key if vehicle.begun else None, self.scope.in_force
        if last is not None and vehicle.job_ends is not None:
            # A driver whose absence is withdrawn while they still drive gets their own pull-in back.
            aboard = index.driver(last, end_of(vehicle.begun[-1], self.situation.schedule) - 1)
            planned = self.scope.timetabled.deadheads_of_vehicle(vehicle.key)
            if self.crewings.is_back(aboard) and any(key == aboard and e.link == (last, None) for key, e in planned):
                index = self.scope.timetabled
        return tuple(
            self.crewings.empty_run(key, each)
            for key, deadhead in index.deadheads_of_vehicle(vehicle.key)
            if deadhead.link == (last, None) and not vehicle.out_of_service
            for each in as_it_stands(deadhead, self.situation)
            if not each.is_made
        )

    def _absences(self, at_work: Mapping[RunKey, Whereabouts]) -> Iterator[Absence]:
        for key, each in self.situation.absences.items():
            if key in at_work:
                end = LARGEST if each.end == FOREVER else each.end - self.origin
                yield Absence(driver=key, start=each.start - self.origin, end=end)


def _common_places(first: Crew, others: Sequence[Crew]) -> Mapping[str, Place]:
    """The first day's, and those of the other days' stops that it lacks."""
    places = dict(first.track.places)
    for other in others:
        for place in {other.track.places[each]: None for each in other.track.places if each not in places}:
            if new := tuple(stop_id for stop_id in place.stop_ids if stop_id not in places):
                own = place if new == place.stop_ids and place.id in new else replace(place, id=new[0], stop_ids=new)
                places.update(dict.fromkeys(new, own))
    return places
