"""Lays one mode's drivers over its vehicle problem."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.model.duties import Job
from reblock.model.runs import DriverRun, RunKey, Stint
from reblock.model.timetable import BlockKey, TripKey
from reblock.model.track import Place
from reblock.outlook.buses.problem_trips import OpenJob
from reblock.outlook.drivers.aboard import jobs_by_trip, locate
from reblock.outlook.drivers.deadheads import new_links
from reblock.outlook.drivers.progress import Crew, DriverDay
from reblock.outlook.drivers.work import Stints, end_of, planned_stints, stints_of
from reblock.outlook.runs.as_planned import transfers_between
from reblock.outlook.situation import Situation, VehicleDay
from reblock.record.facts import Facts
from reblock.solvers.crew import problem as crew
from reblock.solvers.crew.staffing.problem import Approach, Crewing, Relief, StaffedProblem
from reblock.solvers.vehicles.problem import VehicleProblem

ABSENT = "(absent)"
_DRIVER_CHANGE_SHARE = 0.2
"""Of a reassignment: a bus waits a few minutes for its driver, rather than have two drivers change their work."""

_Drivers = Mapping[TripKey, Sequence[tuple[Stint, RunKey]]]


class Staff:
    """The drivers of one mode, on all the service days in progress."""

    def __init__(
        self, runs: Sequence[DriverRun], vehicles: Sequence[VehicleDay], situation: Situation, facts: Facts
    ) -> None:
        network = situation.network
        today = network.service_date(situation.now)
        self.situation, self.origin = situation, network.timetable.day(today).origin
        self.crews = [
            Crew(replace(day, origin=self.origin), own, situation, facts)
            for day in sorted(situation.days, key=lambda day: day.service_date != today)
            if (own := [run for run in runs if run.service_date == day.service_date])
        ]
        self._fleet = {vehicle.key: vehicle for vehicle in vehicles}
        places = _common_places(self.crews)
        for each in self.crews:
            each.track = replace(each.track, places=places)
        self.place = self.crews[0].place

        stints = self._stints(runs)
        self._timetabled = _by_trip({run.key: planned_stints(run) for run in runs})
        self._in_force = _by_trip(stints)
        self._relinked = {link[1] for vehicle in vehicles for link in new_links(vehicle, situation)}
        self._approaches = {
            (deadhead.block_key, deadhead.link[1]): Approach(driver=key, departure=deadhead.starts - self.origin)
            for key, deadheads in situation.deadheads.items()
            for deadhead in deadheads
            if not deadhead.is_made
        }
        everyone = [each for each in situation.vehicles.values() if each.mode is runs[0].mode]
        past = jobs_by_trip((vehicle, job) for vehicle in everyone for job in vehicle.begun)
        ahead = jobs_by_trip((vehicle, job) for vehicle in vehicles for job in vehicle.pending)
        self.drivers: dict[RunKey, DriverDay] = {}
        self._before_absence: set[tuple[RunKey, TripKey]] = set()
        taking_over: dict[BlockKey | None, RunKey] = {}
        for each in self.crews:
            for run in each.runs:
                self.drivers[run.key], work = locate(run, stints[run.key], past, ahead, self._fleet, each)
                if run.key in situation.absences:
                    self._before_absence.update((run.key, part.job.trip_key) for part in work)
                if (key := self.drivers[run.key].on_vehicle) not in taking_over or (work and work[0].block_key == key):
                    taking_over[key] = run.key
        for name, driver in self.drivers.items():
            driver.on_vehicle = driver.on_vehicle if taking_over[driver.on_vehicle] == name else None

    def _stints(self, runs: Sequence[DriverRun]) -> dict[RunKey, Stints]:
        """As in force, but a driver whose absence is withdrawn has their trips back from when they can be there."""
        situation, in_force = self.situation, self.situation.outlook
        stints = {run.key: stints_of(run, in_force) for run in runs}
        back = [run for run in runs if run.key in in_force.revised_runs.keys() - situation.absences.keys()]
        soonest = situation.now + situation.network.settings.labour.travel_seconds
        for run in (run for run in back if in_force.revised_runs[run.key].absent):
            returned = [
                [stint for stint in spell if stint.times(situation.schedule.trip(stint.trip_key))[0] >= soonest]
                for spell in planned_stints(run)
            ]
            taken = {stint for spell in returned for stint in spell}
            stints = {key: tuple(tuple(_without(spell, taken)) for spell in own) for key, own in stints.items()}
            stints[run.key] = tuple((*kept, *new) for kept, new in zip(stints[run.key], returned, strict=True))
        return stints

    def parts(self, job: Job) -> list[Stint]:
        """The job, divided where a driver changes on the way, unless it goes round that stop."""
        end, skipped = end_of(job, self.situation.schedule), job.diversion
        stints = (*self._in_force.get(job.trip_key, ()), *self._timetabled.get(job.trip_key, ()))
        calls = {call for stint, _ in stints for call in (stint.first_call, stint.last_call)}
        line = self.situation.schedule.trip(job.trip_key).pattern.stop_ids
        inner = (
            call
            for call in sorted(calls)
            if job.first_call < call < end
            and self.place(line[call]).relief
            and not any(each.from_call < call < each.to_call for each in skipped or ())
        )
        return [Stint(job.trip_key, first, last) for first, last in pairwise((job.first_call, *inner, end))]

    def problem(self, fleet: VehicleProblem, jobs: Iterable[OpenJob]) -> StaffedProblem:
        settings = self.situation.network.settings
        crewings = tuple(map(self._crewing, jobs))
        drivers = tuple(
            each.as_driver(driver)
            for each in self.crews
            for run in each.runs
            if (driver := self.drivers[run.key]).spells
        )
        stop_ids = [*fleet.locations, *(relief.stop for crewing in crewings for relief in crewing.reliefs)]
        stop_ids += [
            stop
            for run in self.drivers.values()
            for spell in run.run.spells
            for stop in (spell.start_stop_id, spell.end_stop_id)
        ]
        places = {
            place.id: place for place in (*map(self.place, stop_ids), *(each.place for each in self.drivers.values()))
        }
        places |= {each.leaves[1].id: each.leaves[1] for each in self.drivers.values() if each.leaves}
        # A driver can be sent to a vehicle that has been left, wherever that is.
        attended = {driver.on_vehicle for driver in drivers}
        left_at = {self.place(each.place).id for each in self._fleet.values() if each.key not in attended}
        journeys = {ends: seconds for each in reversed(self.crews) for ends, seconds in each.journeys.items()}
        return StaffedProblem(
            fleet=fleet,
            crewings=crewings,
            drivers=drivers,
            places=tuple(
                crew.Place(id=name, stops=place.stop_ids, relief=place.relief or name in left_at)
                for name, place in places.items()
            ),
            transfers=transfers_between(journeys, places),
            with_own_driver=tuple(key for key, vehicle in self._fleet.items() if self._has_own_driver(vehicle)),
            rules=settings.labour,
            driver_change_cost=settings.costs.reassignment * _DRIVER_CHANGE_SHARE,
            breach_cost_per_minute=settings.tram_costs.breach_per_minute,
        )

    def _crewing(self, open_job: OpenJob) -> Crewing:
        job, parts = open_job.earliest, self.parts(open_job.earliest)
        trip = self.situation.schedule.trip(job.trip_key)
        home: BlockKey | None = trip.block_key if trip.block_key in self._fleet and not job.rescue else None
        holder = open_job.holder and open_job.holder.key
        return Crewing(
            trip=open_job.id,
            route=trip.route.id,
            vehicle=holder,
            reliefs=tuple(self._relief(job, part.first_call) for part in parts[1:]),
            drivers=tuple(self._driver(part, self._in_force) for part in parts),
            approach=self._approaches.get((holder or "", job.trip_key)),
            is_relinked=job.trip_key in self._relinked,
            ends_elsewhere=self._ends_elsewhere(open_job),
            timetabled_vehicle=None if home == holder else home,
            timetabled_drivers=()
            if home in (None, holder)
            else tuple(self._driver(part, self._timetabled) for part in parts),
        )

    def _ends_elsewhere(self, open_job: OpenJob) -> bool:
        vehicle, job = open_job.holder, open_job.earliest
        if vehicle is None or vehicle.pending[-1].identity != job.identity:
            return False
        end = self.place(self.situation.schedule.destination(job))
        return vehicle.block is None or end.id != self.place(vehicle.block.trips[-1].destination).id

    def _relief(self, job: Job, call: int) -> Relief:
        trip = self.situation.schedule.trip(job.trip_key)
        start = trip.departure + job.delay - self.origin
        start += sum(each.seconds for each in job.diversion or () if call >= each.to_call)
        arrival, departure = start + trip.arrival_offsets[call], start + trip.departure_offsets[call]
        return Relief(stop=trip.pattern.stop_ids[call], arrival=arrival, departure=departure)

    def _driver(self, part: Stint, drivers: _Drivers) -> str | None:
        for stint, key in drivers.get(part.trip_key, ()):
            if stint.first_call <= part.first_call < stint.last_call:
                is_gone = key in self.situation.absences and (key, part.trip_key) not in self._before_absence
                return f"{key} {ABSENT}" if is_gone else key
        return None

    def _has_own_driver(self, vehicle: VehicleDay) -> bool:
        """Whoever drove its last job is in no run."""
        if not vehicle.begun:
            return False
        job = vehicle.begun[-1]
        end = end_of(job, self.situation.schedule)
        return self._driver(Stint(job.trip_key, max(end - 1, 0), end), self._in_force) is None


def _by_trip(stints: Mapping[RunKey, Stints]) -> _Drivers:
    found: dict[TripKey, list[tuple[Stint, RunKey]]] = {}
    for key, spells in stints.items():
        for stint in (stint for spell in spells for stint in spell):
            found.setdefault(stint.trip_key, []).append((stint, key))
    return found


def _without(stints: Iterable[Stint], taken: Iterable[Stint]) -> Iterator[Stint]:
    """What is left of each, where one of `taken` covers its start, its end or all of it."""
    for stint in stints:
        first, last = stint.first_call, stint.last_call
        for other in (other for other in taken if other.trip_key == stint.trip_key):
            if other.first_call <= first < other.last_call:
                first = other.last_call
            elif first < other.first_call < last:
                last = other.first_call
        if first < last:
            yield Stint(stint.trip_key, first, last)


def _common_places(crews: Sequence[Crew]) -> Mapping[str, Place]:
    """The first day's, and those of the other days' stops that it lacks."""
    places = dict(crews[0].track.places)
    for other in crews[1:]:
        for place in dict.fromkeys(other.track.places.values()):
            if new := tuple(stop_id for stop_id in place.stop_ids if stop_id not in places):
                own = place if new == place.stop_ids and place.id in new else replace(place, id=new[0], stop_ids=new)
                places.update(dict.fromkeys(new, own))
    return places
