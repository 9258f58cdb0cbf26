"""The day as the disruptions leave it: the adjusted timetable, with units for all that is frozen."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from reblock.model.rolling_stock import Stage
from reblock.outlook.situation import FOREVER
from reblock.outlook.trains.alterations import Alterations, alterations
from reblock.outlook.trains.blockages import meet_blockages
from reblock.outlook.trains.connections import connected
from reblock.outlook.trains.scene import Scene
from reblock.outlook.trains.shunting import shunting
from reblock.outlook.trains.stages import planned_units, stages_left
from reblock.outlook.trains.walk import Walked, walk

# In each direction. The first may already be as long as it can be.
_TRAINS_OFFERED_A_PICK_UP = 3


@dataclass(frozen=True, slots=True)
class TrainForecast:
    scene: Scene
    alterations: Alterations
    walked: Walked

    @property
    def open_stages(self) -> list[Stage]:
        return [stage for stage in self.walked.circulation if stage.start not in self.walked.frozen]

    @property
    def is_as_planned(self) -> bool:
        """Whether all that is still open has its planned units, and each unit ends where it should."""
        scene, circulation = self.scene, self.walked.circulation
        stages = (*self.open_stages, *(each for each in circulation if each.departure >= scene.as_planned_from))
        has_its_own = all(stage.units == planned_units(stage.start, scene) != () for stage in stages)
        return has_its_own and scene.day.night(circulation) == scene.day.night(scene.day.planned)


def look_ahead(scene: Scene) -> TrainForecast | None:
    """None if nothing touches the day. When reverting, the planned circulation returns if all of it can."""
    for instant in _ways_back(scene) if scene.is_reverting and scene.changes(scene.situation.outlook) else ():
        forecast = _forecast(replace(scene, as_planned_from=instant), alterations(scene))
        if forecast.is_as_planned:
            return forecast
    altered = alterations(scene)
    has_extra_trips = len(scene.trips) > len(scene.day.planned.stages)
    if (
        altered
        or has_extra_trips
        or scene.outages
        or scene.situation.closures
        or scene.in_force is not scene.day.planned
    ):
        return _forecast(scene, altered)
    return None


def _ways_back(scene: Scene) -> Iterator[int]:
    """From when trains may run as planned again.

    Frozen ones may too, unless a station has begun to shunt and is about to send other units from its yard.
    """
    _, ordered, _ = shunting(scene.changes(scene.situation.orders), scene)
    begun = {move.station_id for move in ordered if move.at <= scene.now <= move.over_at}
    sending = {move.station_id for move in ordered if not move.arriving and scene.now <= move.at < scene.horizon}
    if begun.isdisjoint(sending):
        yield scene.now
    yield scene.horizon


def _forecast(scene: Scene, altered: Alterations) -> TrainForecast:
    walked = _settle(scene, altered)
    if _offer_pick_ups(walked, altered, scene):
        walked = _settle(scene, altered)
    return TrainForecast(scene, altered, walked)


def _settle(scene: Scene, altered: Alterations) -> Walked:
    """Turning short makes trains late, and a late train may meet the blockage in its turn. Each round only adds."""
    while True:
        stages = stages_left(scene, altered)
        if not meet_blockages(chain(*stages.values()), altered, scene):
            walked = walk(connected(stages, scene), altered, scene)
            if not meet_blockages(walked.circulation, altered, scene):
                return walked


def _offer_pick_ups(walked: Walked, altered: Alterations, scene: Scene) -> bool:
    """Cuts the next trains that call where units are left standing, so that the solver may couple them."""
    stranded: dict[str, set[int]] = {}
    for station_id, ready in _left_standing(walked, scene):
        stranded.setdefault(station_id, set()).add(ready)
    calls = sorted(
        (scene.due_out((stage.trip_key, call)) + scene.delay(stage), station_id, stage.trip_key, call)
        for stage in walked.circulation
        if stranded and stage.arrival > scene.horizon
        for call in range(stage.first_call + 1, stage.last_call)
        if (station_id := scene.stock.station(scene.trips[stage.trip_key].pattern.stop_ids[call]).id) in stranded
    )
    offered = Counter[tuple[str, int, int | None]]()
    for leaves, station_id, key, call in calls:
        for ready in stranded[station_id]:
            way = station_id, ready, scene.trips[key].direction_id
            if ready <= leaves and offered[way] < _TRAINS_OFFERED_A_PICK_UP:
                offered[way] += 1
                altered[key].cuts.add(call)
    return bool(offered)


def _left_standing(walked: Walked, scene: Scene) -> Iterator[tuple[str, int]]:
    """Where a train is put away that no planned departure can use, and when its units are ready."""
    planned, circulation = scene.day.planned, walked.circulation
    last_start = {stage.origin: stage.departure for stage in sorted(planned, key=lambda stage: stage.departure)}
    for stage in circulation:
        station = scene.stock.station(stage.destination)
        if stage.end in circulation.after or stage.end in planned.ending or station.couple == "none":
            continue
        ready = max(stage.arrival + station.reuse_seconds, scene.horizon)
        if stage.start in walked.frozen:
            there = (unit for unit in stage.units if walked.last_frozen[unit] == stage.end)
            ready = min((scene.fit_from(unit, ready) for unit in there), default=FOREVER)
        if last_start.get(station.id, 0) < ready < FOREVER:
            yield station.id, ready
