"""Writes what is still open as a rolling stock problem, and reads its solution back."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, replace

from reblock.feeds.rolling_stock.ground import heading, opposed
from reblock.feeds.rolling_stock.rules import misfit
from reblock.model.rolling_stock import Circulation, Point, Stage, Train, Transition, UnitType
from reblock.model.settings.rolling_stock import RollingStockSettings
from reblock.model.timetable import TripKey
from reblock.outlook.service_rules import Section, surcharges
from reblock.outlook.situation import FOREVER
from reblock.outlook.trains.forecast import TrainForecast
from reblock.solvers.fields import LARGEST
from reblock.solvers.pairs import CancelPair
from reblock.solvers.rolling_stock import problem as model
from reblock.solvers.rolling_stock.compositions import MOST_COMPOSITIONS
from reblock.solvers.rolling_stock.solution import RollingStockSolution

# More than this on one trip, and the model grows too large to solve in seconds.
_COMPOSITIONS_WORTH_TRYING = 130


def stage_id(start: Point) -> str:
    return f"{start[0]}/from-{start[1]}" if start[1] else start[0]


def type_model(kind: UnitType) -> model.UnitType:
    return model.UnitType.model_validate(asdict(kind))


def weights_of(settings: RollingStockSettings) -> model.Weights:
    return model.Weights(
        cancellation=settings.cancellation,
        seat_shortage=settings.seat_shortage_per_km,
        mileage=settings.carriage_km,
        new_shunting=settings.new_shunting,
        changed_shunting=settings.changed_shunting,
        cancelled_shunting=settings.cancelled_shunting,
        inventory=settings.inventory_deviation,
        turning=settings.changed_turning,
        changed_composition=settings.changed_composition,
    )


class OpenDay:
    """The open stages, and the frozen ones whose trains go on to them. Times count from the horizon."""

    def __init__(self, forecast: TrainForecast, locked: Collection[TripKey]) -> None:
        self._scene, self._walked, self._locked = forecast.scene, forecast.walked, locked
        self._stock, self._network = self._scene.stock, self._scene.situation.network
        circulation, frozen = self._walked.circulation, self._walked.frozen
        self._open = forecast.open_stages
        self._transitions = [each for each in circulation.transitions if each.departing[0] not in frozen]
        feeders = (circulation.ending[end] for each in self._transitions for end in each.arriving)
        self._under_way = [stage for stage in feeders if stage.start in frozen]
        self._types = {unit.type.id: unit.type for unit in self._stock.units.values()}
        self._types_in_family = Counter(kind.family for kind in self._types.values())
        orders = self._scene.changes(self._scene.situation.orders)
        self._open_starts, self._open_ends = set(orders.open_starts), set(orders.open_ends)
        self._axes: dict[str, complex] = {}
        self._units = {unit.id: unit for unit in self._problem_units()}
        self._surcharges = surcharges(map(self._section, self._open), self._scene.situation)
        self.problem = self._problem()

    def _section(self, stage: Stage) -> Section:
        trip, calls = self._scene.trips[stage.trip_key], range(stage.first_call, stage.last_call)
        return Section(stage_id(stage.start), trip, calls, self._network.settings.trains.cancellation)

    def _problem(self) -> model.RollingStockProblem:
        settings = self._network.settings.trains
        return model.RollingStockProblem(
            unit_types=tuple(map(type_model, self._types.values())),
            units=tuple(self._units.values()),
            stations=tuple(self._stations()),
            trips=(*(self._trip(each, frozen=True) for each in self._under_way), *map(self._trip, self._open)),
            transitions=tuple(map(self._transition, self._transitions)),
            cancel_pairs=tuple(map(CancelPair.model_validate, self._surcharges.cancel_pairs)),
            flexible_turning=settings.flexible_turning,
            weights=weights_of(settings),
        )

    def _problem_units(self) -> Iterator[model.Unit]:
        """Those that are out for the rest of the day are left out, and so count for no station's target."""
        scene, circulation = self._scene, self._walked.circulation
        running = {unit: stage for stage in self._under_way for unit in stage.aboard}
        for unit, morning in scene.day.morning.items():
            kind = self._stock.units[unit].type.id
            if unit in running:
                yield model.Unit(id=unit, type=kind, station=running[unit].origin)
                continue
            station, ready = morning, scene.horizon
            if unit in self._walked.last_frozen:
                last = circulation.ending[self._walked.last_frozen[unit]]
                station, ready = last.destination, last.arrival + self._stock.station(last.destination).reuse_seconds
            if (ready := scene.fit_from(unit, max(ready, scene.horizon))) < FOREVER:
                yield model.Unit(id=unit, type=kind, station=station, available_at=min(ready - scene.horizon, LARGEST))

    def _stations(self) -> Iterator[model.Station]:
        day = self._scene.day
        targets: dict[str, Counter[str]] = {}
        for unit, station_id in day.night(day.planned).items():
            targets.setdefault(station_id, Counter())[self._stock.units[unit].type.id] += 1
        called_at = {end for stage in (*self._open, *self._under_way) for end in (stage.origin, stage.destination)}
        for station_id in sorted({*called_at, *targets, *(unit.station or "" for unit in self._units.values())}):
            station = self._stock.station(station_id)
            yield model.Station(
                id=station_id,
                couple=station.couple,
                uncouple=station.uncouple,
                reuse_seconds=station.reuse_seconds,
                min_turn_seconds=station.turn_seconds,
                targets=dict(targets.get(station_id, {})),
            )

    def _trip(self, stage: Stage, frozen: bool = False) -> model.Trip:
        scene, stock = self._scene, self._stock
        trip, train = scene.trips[stage.trip_key], stage.aboard if frozen else self._to_keep(stage)
        meters = self._network.timetable.course(trip.pattern).call_meters
        platform = stock.shortest_platform(trip, stage.first_call, stage.last_call)
        families, most_units = self._limits(stage, train)
        expected = self._shunting(stage, frozen, scene.in_force, scene.in_force)
        before = scene.day.planned if stage.start in self._open_starts else scene.ordered
        after = scene.day.planned if stage.end in self._open_ends else scene.ordered
        ordered = self._shunting(stage, frozen, before, after)
        settings, dearer = self._network.settings, self._surcharges.by_section.get(stage_id(stage.start), 0)
        return model.Trip(
            id=stage_id(stage.start),
            origin=stage.origin,
            destination=stage.destination,
            departure=stage.departure - scene.horizon,
            arrival=stage.arrival - scene.horizon,
            distance_meters=round(meters[stage.last_call] - meters[stage.first_call]),
            demand=scene.day.passengers(stage) or 0,
            families=families,
            max_units=most_units,
            max_length_meters=platform.platform_meters if platform else None,
            planned_units=train,
            planned_coupled=expected.coupled,
            planned_uncoupled=expected.uncoupled,
            ordered=None if ordered == expected else ordered,
            frozen=frozen,
            locked=stage.trip_key in self._locked and not frozen,
            cancel_weight=settings.costs.route_weights.get(trip.route.id, 1)
            + dearer / max(settings.trains.cancellation, 1),
        )

    def _shunting(self, stage: Stage, frozen: bool, before: Circulation, after: Circulation) -> model.Ordered:
        """Its train and what is put on, as `before` has them, and what is taken off, as `after` has it."""
        train = before.covering(stage.start)
        coupled = before.coupled(train) if train and train.start == stage.start and not frozen else ()
        uncoupled = after.uncoupled(after.ending[stage.end]) if stage.end in after.ending else ()
        return model.Ordered(
            train=self._stock.types_of(train.units if train else ()),
            coupled=self._stock.types_of(coupled),
            uncoupled=self._stock.types_of([unit for unit in uncoupled if not frozen or unit not in stage.taken_out]),
        )

    def _to_keep(self, stage: Stage) -> Train:
        """What it gets if nothing is decided, or failing that what it should have had."""
        train = stage.units or self._walked.wished.starting[stage.start].units
        train = tuple(unit for unit in train if unit in self._units)
        return () if misfit(train, stage, self._scene.trips[stage.trip_key], self._stock) else train

    def _limits(self, stage: Stage, train: Train) -> tuple[tuple[str, ...], int]:
        """The problem has one limit for a trip, so a family that allows fewer units than its own can't stand in."""
        stock, route = self._stock, self._scene.trips[stage.trip_key].route
        families = sorted(stock.families.get(route.id, self._types_in_family.keys()))
        family = stock.units[train[0]].type.family if train else min(families, key=stock.most_units.__getitem__)
        most = stock.most_units[family]
        while most > max(len(train), 1) and max(self._counted(families, most)) > _COMPOSITIONS_WORTH_TRYING:
            most -= 1
        fitting = tuple(each for each in families if stock.most_units[each] >= most)
        return fitting if sum(self._counted(fitting, most)) < MOST_COMPOSITIONS else (family,), most

    def _counted(self, families: Iterable[str], most_units: int) -> Iterator[int]:
        """The compositions of each family. The files are held to the solvers' limit for a train's own family only."""
        return (sum(self._types_in_family[each] ** size for size in range(1, most_units + 1)) for each in families)

    def _transition(self, transition: Transition) -> model.Transition:
        arriving = [self._walked.circulation.ending[end] for end in transition.arriving]
        is_turning = self._scene.is_turning(transition)
        flexible = is_turning and self._network.settings.trains.flexible_turning
        return model.Transition(
            arriving=tuple(stage_id(stage.start) for stage in arriving),
            departing=tuple(map(stage_id, transition.departing)),
            reverses=transition.reverses,
            turning=is_turning,
            turning_group=self._side_of_arrival(arriving[0]) if flexible else None,
        )

    def _side_of_arrival(self, stage: Stage) -> str:
        """Trains that come in from opposite sides face opposite ways, so they can't simply trade places."""
        pattern = self._scene.trips[stage.trip_key].pattern
        direction = heading(self._network.timetable, pattern, stage.last_call, arriving=True)
        return "down" if opposed(direction, self._axes.setdefault(stage.destination, direction)) else "up"

    def circulation(self, solution: RollingStockSolution) -> Circulation:
        walked, trains = self._walked, solution.trains()

        def solved(stage: Stage) -> Stage:
            if stage.start in walked.frozen:
                return stage
            units = trains.get(stage_id(stage.start), ())
            return stage if units == stage.units and not stage.taken_out else replace(stage, units=units, taken_out=())

        starts = {stage_id(stage.start): stage.start for stage in self._open}
        turned = {each.arriving: starts[each.departing] for each in solution.turnings}
        transitions = []
        for transition in walked.circulation.transitions:
            onward = turned.get(stage_id(walked.circulation.ending[transition.arriving[0]].start))
            transitions.append(transition if onward is None else replace(transition, departing=(onward,)))
        return Circulation(walked.circulation.stages, tuple(transitions)).changed(solved)
