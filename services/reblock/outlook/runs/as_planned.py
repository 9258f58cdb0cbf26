"""Holds each run, as it is planned, to the labour rules: by the checker that judges every plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING

from reblock.feeds.runs.inferring import with_inferred_deadheads
from reblock.feeds.runs.travel import Journeys
from reblock.messages.instants import gtfs_time
from reblock.model.runs import DayOfRuns, Deadhead, DriverRun, Runs, Stint
from reblock.model.settings.labour import FROM_THE_RUNS, LabourSettings
from reblock.model.timetable import ServiceDay
from reblock.model.track import Place
from reblock.solvers.crew import problem as crew
from reblock.solvers.crew.checker import LABOUR_RULES, Breach, Verdict, price
from reblock.solvers.crew.solution import Duty

if TYPE_CHECKING:
    from reblock.feeds.network import Network

_DAYS_KEPT = 8


class CheckedRuns:
    """A network's runs, with all their deadheads, and with the rules eased for each one that breaks them."""

    def __init__(self, runs: Runs, network: "Network") -> None:
        self._runs: Runs = runs._runs if isinstance(runs, CheckedRuns) else runs
        self.generated, self.locations = runs.generated, runs.locations
        self._network = replace(network, runs=self._runs)
        self._day = lru_cache(_DAYS_KEPT)(self._check_day)

    @property
    def rules(self) -> LabourSettings:
        return self._runs.rules

    def day(self, service_date: date) -> DayOfRuns:
        return self._day(service_date)

    def _check_day(self, service_date: date) -> DayOfRuns:
        day, rules = with_inferred_deadheads(self._network, service_date), self._network.settings.labour
        warnings, own_rules = [*day.warnings], {}
        for run in day.runs.values():
            verdict = check_run(self._network, run)
            faults = [self._fault(breach, run) for breach in verdict.breaches if not self._is_implied(breach)]
            faults += [violation.replace(f"driver {run.run_id}", "its driver", 1) for violation in verdict.violations]
            warnings += [f"run {run.run_id} breaks a rule as planned: {fault}" for fault in faults]
            # One step may not be enough where a rule can be met in two ways.
            own = rules
            while verdict.breaches and (eased := _eased(own, verdict)).model_dump() != own.model_dump():
                own = own_rules[run.key] = eased
                verdict = check_run(self._network, run, own)
        return replace(day, warnings=tuple(warnings), own_rules=own_rules)

    def _is_implied(self, breach: Breach) -> bool:
        """No run breaks a limit that comes from the runs. It only seems to, where its travel has to be estimated."""
        setting, rules = LABOUR_RULES[breach.rule].setting, self._network.settings.labour
        return (
            breach.agreed_price is None
            and rules.name == FROM_THE_RUNS
            and all(getattr(rules, name) == getattr(self.rules, name) for name in (setting, "break_seconds"))
        )

    def _fault(self, breach: Breach, run: DriverRun) -> str:
        at = self._network.local(self._network.timetable.day(run.service_date).origin + breach.at)
        fault = LABOUR_RULES[breach.rule].as_planned.format(minutes=breach.minutes, at=at)
        return fault if breach.agreed_price is None else f"{fault} for the agreement"


def _eased(rules: LabourSettings, verdict: Verdict) -> LabourSettings:
    law: dict[str, object] = {}
    agreed: dict[str, object] = {}
    for breach in sorted(verdict.breaches, key=lambda each: each.minutes):
        rule, agreement = LABOUR_RULES[breach.rule], None if breach.agreed_price is None else rules.agreement
        (law if agreement is None else agreed)[rule.setting] = rule.eased(agreement or rules, breach.minutes)
    return rules.model_copy(update={**law, "agreement": rules.agreement and rules.agreement.model_copy(update=agreed)})


def check_run(network: "Network", run: DriverRun, rules: LabourSettings | None = None) -> Verdict:
    """By the network's rules, unless others are given. Times are seconds into the service day."""
    day, track = network.timetable.day(run.service_date), network.track(run.service_date, run.mode)
    work = [
        sorted(
            (*(_task(network, day, each) for each in spell.stints), *(_empty_run(day, e) for e in spell.deadheads)),
            key=lambda task: (task.departure, task.arrival),
        )
        for spell in run.spells
    ]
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
        routes=None if run.routes is None else tuple(run.routes),
        vehicle_types=None if run.vehicle_types is None else tuple(run.vehicle_types),
        stand_by=run.stand_by,
        next_duty_at=None if run.next_duty is None else run.next_duty - day.origin,
        rules=rules,
    )
    return check_duty(network, run, driver, track.places[run.spells[0].start_stop_id], work)


def check_duty(
    network: "Network", run: DriverRun, driver: crew.Driver, here: Place, work: Sequence[Sequence[crew.Task]]
) -> Verdict:
    """`here` is where the driver is, and `work` has the tasks of each of the driver's spells."""
    track, tasks = network.track(run.service_date, run.mode), [task for own in work for task in own]
    driver = driver.model_copy(update={"planned_tasks": tuple(task.id for task in tasks), "on_vehicle": None})
    stop_ids = [stop_id for task in tasks for stop_id in task.stops]
    stop_ids += [stop_id for spell in run.spells for stop_id in (spell.start_stop_id, spell.end_stop_id)]
    places = {place.id: place for place in (*map(track.place, stop_ids), here)}
    problem = crew.CrewProblem.model_construct(
        places=tuple(crew.Place(id=name, stops=place.stop_ids, relief=place.relief) for name, place in places.items()),
        transfers=transfers_between(network.journeys(run.service_date, run.mode), places.values()),
        tasks=tuple(tasks),
        drivers=(driver,),
        rules=network.settings.labour,
    )
    duty = Duty(driver=driver.id, spells=tuple(tuple(task.id for task in own) for own in work))
    return price(problem, (), [duty])


def transfers_between(journeys: Journeys, places: Collection[Place]) -> tuple[crew.Transfer, ...]:
    return tuple(
        crew.Transfer(from_place=origin, to_place=destination, seconds=seconds)
        for (origin, destination), seconds in journeys.among(places).items()
    )


def _empty_run(day: ServiceDay, deadhead: Deadhead) -> crew.Task:
    return crew.Task(
        id=f"the empty run to {deadhead.to_stop_id} at {gtfs_time(deadhead.starts - day.origin)}",
        stops=(deadhead.from_stop_id, deadhead.to_stop_id),
        departures=(deadhead.starts - day.origin,),
        arrivals=(deadhead.ends - day.origin,),
    )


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
