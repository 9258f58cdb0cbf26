"""Holds each run, as it is planned, to the labour rules: by the checker that judges every plan."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

from reblock.model.runs import DayOfRuns, DriverRun, Runs, Stint
from reblock.model.settings.crew import LabourSettings
from reblock.model.timetable import Mode, ServiceDay
from reblock.solvers.crew import problem as crew
from reblock.solvers.crew.checker import LABOUR_RULES, Verdict, price
from reblock.solvers.crew.solution import Duty

if TYPE_CHECKING:
    from reblock.feeds.network import Network

_DAYS_KEPT = 8


class CheckedRuns:
    """A network's runs, with a warning for each rule that one breaks."""

    def __init__(self, runs: Runs, network: "Network") -> None:
        self.generated = runs.generated
        self._runs: Runs = runs._runs if isinstance(runs, CheckedRuns) else runs
        self._network = replace(network, runs=self._runs)
        self._day = lru_cache(_DAYS_KEPT)(self._check_day)

    def day(self, service_date: date) -> DayOfRuns:
        return self._day(service_date)

    def _check_day(self, service_date: date) -> DayOfRuns:
        day, timetabled = self._runs.day(service_date), self._network.timetable.day(service_date)
        warnings, own_rules = [*day.warnings], {}
        for run in day.runs.values():
            verdict = check_run(self._network, run)
            faults = [
                LABOUR_RULES[breach.rule].as_planned.format(
                    minutes=breach.minutes, at=self._network.local(timetabled.origin + breach.at)
                )
                for breach in verdict.breaches
            ]
            faults += [violation.replace(f"driver {run.run_id}", "its driver", 1) for violation in verdict.violations]
            warnings += [f"run {run.run_id} breaks a rule as planned: {fault}" for fault in faults]
            if verdict.breaches:
                own_rules[run.key] = _eased(self._network.settings.labour, verdict)
        return replace(day, warnings=tuple(warnings), own_rules=own_rules)


def _eased(rules: LabourSettings, verdict: Verdict) -> LabourSettings:
    eased: dict[str, int] = {}
    for breach in verdict.breaches:
        limit = LABOUR_RULES[breach.rule].setting
        if LABOUR_RULES[breach.rule].is_minimum:
            eased[limit] = 0
        else:
            eased[limit] = max(eased.get(limit, 0), min(getattr(rules, limit) + 60 * breach.minutes, 86_400))
    return rules.model_copy(update=eased)


def check_run(network: "Network", run: DriverRun) -> Verdict:
    """Times are seconds into the service day. The run's own journeys between places count as possible."""
    day, track = network.timetable.day(run.service_date), network.track(run.service_date, run.mode)
    work = [[_task(network, day, stint) for stint in spell.stints] for spell in run.spells]
    tasks = [task for own in work for task in own]
    stop_ids = [stop_id for task in tasks for stop_id in task.stops]
    stop_ids += [stop_id for spell in run.spells for stop_id in (spell.start_stop_id, spell.end_stop_id)]
    spells = tuple(
        crew.Spell(
            start=spell.starts - day.origin,
            start_place=track.places[spell.start_stop_id].id,
            end=spell.ends - day.origin,
            end_place=track.places[spell.end_stop_id].id,
        )
        for spell in run.spells
    )
    driver = crew.Driver(
        id=run.run_id,
        spells=spells,
        available_at=spells[0].start,
        place=spells[0].start_place,
        planned_tasks=tuple(task.id for task in tasks),
        routes=None if run.routes is None else tuple(run.routes),
        vehicle_types=None if run.vehicle_types is None else tuple(run.vehicle_types),
        stand_by=run.stand_by,
    )
    problem = crew.CrewProblem(
        places=tuple(
            crew.Place(id=place.id, stops=place.stop_ids, relief=place.relief)
            for place in {track.places[stop_id] for stop_id in stop_ids}
        ),
        transfers=_transfers(network, [run]),
        tasks=tuple(tasks),
        drivers=(driver,),
        rules=network.settings.labour,
    )
    duty = Duty(driver=driver.id, spells=tuple(tuple(task.id for task in own) for own in work))
    return price(problem, (), [duty])


def planned_transfers(network: "Network", service_date: date, mode: Mode) -> tuple[crew.Transfer, ...]:
    """The journeys between places that the day's runs show to be quicker than the rules' travel time."""
    runs = network.runs.day(service_date).runs.values() if network.runs else ()
    return _transfers(network, [run for run in runs if run.mode is mode])


def depot_transfers(network: "Network", service_date: date, mode: Mode) -> tuple[crew.Transfer, ...]:
    """Stand-by drivers reach a spare's depot as quickly as an empty vehicle would. A depot's id is its place's."""
    runs = network.runs.day(service_date).runs.values() if network.runs else ()
    waiting = {spell.start_stop_id: run for run in runs if run.stand_by and run.mode is mode for spell in run.spells}
    places, longest = network.track(service_date, mode).places, network.settings.labour.travel_seconds
    return tuple(
        crew.Transfer(
            from_place=places[stop_id].id,
            to_place=places[depot].id if depot in places else depot,
            seconds=_journey(network, run, stop_id, depot, longest),
        )
        for stop_id, run in sorted(waiting.items())
        for depot in network.resources.depots
    )


def _transfers(network: "Network", runs: list[DriverRun]) -> tuple[crew.Transfer, ...]:
    quickest: dict[tuple[str, str], int] = {}
    for run in runs:
        places = network.track(run.service_date, run.mode).places
        for origin, destination, allowed in _gaps(network, run):
            if (ends := (places[origin].id, places[destination].id))[0] != ends[1]:
                quickest[ends] = min(_journey(network, run, origin, destination, allowed), quickest.get(ends, allowed))
    return tuple(
        crew.Transfer(from_place=origin, to_place=destination, seconds=seconds)
        for (origin, destination), seconds in sorted(quickest.items())
        if seconds < network.settings.labour.travel_seconds
    )


def _gaps(network: "Network", run: DriverRun) -> Iterator[tuple[str, str, int]]:
    """From where to where the driver gets between signing on, the stints and signing off, and in what time."""
    day, places = network.timetable.day(run.service_date), network.track(run.service_date, run.mode).places
    for spell in run.spells:
        stop_id, since = spell.start_stop_id, spell.starts
        for stint in spell.stints:
            trip = day.trips[stint.trip_key]
            (origin, destination), (departs, arrives) = stint.stops(trip), stint.times(trip)
            chain = day.blocks[trip.block_key].trips
            # The driver may have come to another platform than the one from which the vehicle runs empty.
            if (number := chain.index(trip)) and places[chain[number - 1].destination] is places[stop_id]:
                stop_id = chain[number - 1].destination
            yield stop_id, origin, departs - since
            stop_id, since = destination, arrives
        yield stop_id, spell.end_stop_id, spell.ends - since


def _journey(network: "Network", run: DriverRun, origin: str, destination: str, allowed: int) -> int:
    """As long as an empty vehicle takes, where both ends are known and the run leaves time for that."""
    if all(end in network.timetable.stops or end in network.resources.depots for end in (origin, destination)):
        day = network.timetable.day(run.service_date)
        return min(allowed, network.empty_running.seconds(origin, destination, [day], run.mode))
    return allowed


def _task(network: "Network", day: ServiceDay, stint: Stint) -> crew.Task:
    trip = day.trips[stint.trip_key]
    stops, (departs, arrives) = stint.stops(trip), stint.times(trip)
    home = network.resources.blocks.get(day.blocks[trip.block_key].block_id)
    return crew.Task(
        id=f"{trip.key.partition('/')[2]} from call {stint.first_call + 1}",
        trip=trip.trip_id,
        route=trip.route.id,
        stops=stops,
        departures=(departs - day.origin,),
        arrivals=(arrives - day.origin,),
        driver_type=home.type_id if home else None,
    )
