"""A service day's trains, as one part of a draft."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reblock.messages.costs import Costs
from reblock.model.duties import Job, RevisedBlocks
from reblock.model.recovery import Recovery
from reblock.model.rolling_stock import Circulation, Stage, TrainChanges
from reblock.model.timetable import BlockKey, TripKey
from reblock.outlook.buses.problem_trips import delay_cost
from reblock.outlook.parts import Basis, Part, Repair, insist_valid
from reblock.outlook.situation import Situation
from reblock.outlook.trains.effects import train_key
from reblock.outlook.trains.forecast import TrainForecast, look_ahead
from reblock.outlook.trains.own_units import with_own_units
from reblock.outlook.trains.problem import OpenDay
from reblock.outlook.trains.retiming import retimed
from reblock.outlook.trains.scene import Scene, scenes
from reblock.outlook.trains.stages import tidied, with_made_transitions
from reblock.record.facts import Facts
from reblock.solvers.rolling_stock.checker import check
from reblock.solvers.rolling_stock.hold import hold
from reblock.solvers.rolling_stock.solution import RollingStockSolution


def train_parts(situation: Situation, facts: Facts, basis: Basis) -> Iterator[Part]:
    for scene in scenes(situation):
        scene = replace(scene, is_reverting=basis is not Basis.PLAN_IN_FORCE)
        yield TrainPart(scene, look_ahead(scene), facts)


class TrainPart(Part):
    """A block is a train as riders know it, and keeps its own trips. What changes is the units that run them."""

    def __init__(self, scene: Scene, forecast: TrainForecast | None, facts: Facts) -> None:
        self._scene, self._forecast = scene, forecast
        self.mode = next(iter(scene.trips.values())).route.mode
        locked, self._warnings = _locks(scene, forecast, facts)
        is_open = forecast is not None and forecast.open_stages and not forecast.is_as_planned
        self._open = OpenDay(forecast, locked) if forecast is not None and is_open else None
        self.problem = self._open.problem if self._open else None
        self.trips = len(self._open.problem.trips) if self._open else 0
        self.vehicles = len(self._open.problem.units) if self._open else 0

    def hold(self) -> RollingStockSolution | None:
        return hold(self._open.problem) if self._open else None

    def read(self, solution: RollingStockSolution | None) -> Repair:
        scene, forecast = self._scene, self._forecast
        if forecast is None:
            return Repair(_duties(scene.day.planned, scene), Costs(), 0, warnings=self._warnings)
        circulation, costs = forecast.walked.circulation, Costs()
        if self._open is not None and solution is not None:
            insist_valid(verdict := check(self._open.problem, solution))
            circulation, costs = retimed(self._open.circulation(solution), forecast), verdict.costs
        outside, unavoidable = _outside_the_problem(circulation, forecast)
        circulation = tidied(with_own_units(with_made_transitions(circulation), forecast), scene)
        changes = TrainChanges.between(scene.day.planned, circulation)
        return Repair(
            _duties(circulation, scene),
            costs.model_copy(
                update={"cancellation": costs.cancellation + outside.cancellation, "delay": outside.delay}
            ),
            len({stage.trip_key for stage in circulation if not stage.units and stage.departure >= scene.now}),
            amend=lambda recovery: _amended(recovery, changes, scene),
            unavoidable=unavoidable,
            warnings=(*self._warnings, *_stranded(circulation, scene)),
        )


def _amended(recovery: Recovery, changes: TrainChanges, scene: Scene) -> Recovery:
    others = {day: each for day, each in recovery.trains.items() if day != scene.day.service_date}
    return replace(recovery, trains={**others, scene.day.service_date: changes} if changes else others)


def _duties(circulation: Circulation, scene: Scene) -> RevisedBlocks:
    duties: dict[BlockKey, list[Job]] = {}
    for key, trip in scene.trips.items():
        duties.setdefault(train_key(trip), []).extend(_jobs(circulation.stages.get(key, ()), scene))
    return {key: tuple(jobs) for key, jobs in duties.items()}


def _jobs(stages: Sequence[Stage], scene: Scene) -> Iterator[Job]:
    """Riders see one leg for as long as the train goes on with no break, whatever is coupled to it."""
    legs: list[list[Stage]] = []
    for stage in (each for each in stages if each.units):
        if legs and legs[-1][-1].end == stage.start and scene.delay(stage) <= scene.lateness(legs[-1][-1]):
            legs[-1].append(stage)
        else:
            legs.append([stage])
    for leg in legs:
        first, last_call = leg[0], leg[-1].last_call
        to_the_end = last_call == len(scene.trips[first.trip_key].pattern.stop_ids) - 1
        is_whole = to_the_end and first.first_call == 0
        yield Job(
            first.trip_key,
            scene.delay(first),
            first.first_call,
            last_call=None if to_the_end else last_call,
            leg=not is_whole,
        )


def _outside_the_problem(circulation: Circulation, forecast: TrainForecast) -> tuple[Costs, float]:
    """The costs of delays to come and of frozen trains without units, and how much of that every plan has."""
    scene, walked = forecast.scene, forecast.walked
    ahead = [stage for stage in circulation if stage.departure >= scene.now]
    lost = {stage.trip_key for stage in ahead if stage.start in walked.frozen and not stage.units}
    cancellation = len(lost) * scene.situation.network.settings.trains.cancellation

    def delays(stages: Iterable[Stage]) -> float:
        late = {stage.trip_key: delay for stage in stages if (delay := scene.delay(stage))}
        return sum(delay / 60 * delay_cost(key, scene.situation) for key, delay in late.items())

    running = [stage for stage in ahead if stage.units]
    at_best = (each if each.start in walked.frozen else walked.wished.starting[each.start] for each in running)
    return Costs(cancellation=cancellation, delay=delays(running)), cancellation + min(delays(at_best), delays(running))


def _locks(scene: Scene, forecast: TrainForecast | None, facts: Facts) -> tuple[set[TripKey], tuple[str, ...]]:
    """A lock keeps a train's composition. One that events have overtaken is left off and reported."""
    locked, warnings = set(), []
    for key, trip in scene.trips.items() if facts.locked_trips or facts.locked_blocks else ():
        if facts.locked_trips.get(key, train_key(trip)) != train_key(trip):
            warnings.append(f"Trip {trip.trip_id} is locked to another train, but a lock only keeps its composition.")
        if forecast is not None and (key in facts.locked_trips or train_key(trip) in facts.locked_blocks):
            walked, types_of = forecast.walked, scene.stock.types_of
            pairs = zip(walked.circulation.stages[key], walked.wished.stages[key], strict=True)
            if all(got.units and types_of(got.units) == types_of(wished.units) for got, wished in pairs):
                locked.add(key)
            elif trip.departure >= scene.now:
                warnings.append(f"Trip {trip.trip_id} is locked to a composition that can no longer be there.")
    return locked, tuple(warnings)


def _stranded(circulation: Circulation, scene: Scene) -> Iterator[str]:
    """No train is sent for the passengers of one that has broken down, so a controller must see to them."""
    for disruption in scene.situation.disruptions:
        subject = disruption.subject
        if disruption.report.type == "breakdown" and subject.trip_key in scene.trips and subject.call is not None:
            point, trip = (subject.trip_key, subject.call), scene.trips[subject.trip_key]
            if circulation.covering(point) is None and subject.passengers != 0 and trip.arrival > scene.now:
                station = scene.stock.station(trip.pattern.stop_ids[subject.call])
                yield f"The passengers of trip {trip.trip_id} are left at {station.name}."
