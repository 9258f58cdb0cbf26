"""Gives trains their own units back. The solver knows only types, but depots plan maintenance unit by unit."""

from dataclasses import replace

from reblock.model.rolling_stock import Circulation, Stage, Train
from reblock.outlook.trains.forecast import TrainForecast
from reblock.outlook.trains.scene import Scene
from reblock.outlook.trains.stages import planned_units


def with_own_units(circulation: Circulation, forecast: TrainForecast) -> Circulation:
    """A unit that leaves a yard gives way to the one that was ordered or planned, if that is there and of its type.

    When reverting, the planned one comes first. A train that turns is then exchanged for its own units as well, if
    those would otherwise stand idle for the rest of the day.
    """
    scene = forecast.scene
    for start in (each.start for each in sorted(forecast.open_stages, key=lambda stage: stage.departure)):
        stage, told = circulation.starting[start], scene.ordered.covering(start)
        is_ordered = told is not None and told.units and not told.meant and not scene.is_reverting
        own = told.units if told and is_ordered else planned_units(start, scene)
        if set(own) <= set(stage.units):
            continue
        if scene.is_reverting and _is_worth_exchanging(stage, own, circulation, scene):
            kept = tuple(each for each in circulation.transitions if start not in each.departing)
            circulation = _swapped(Circulation(circulation.stages, kept), stage, stage.units, own)
        for stand_in in (unit for unit in circulation.coupled(circulation.starting[start]) if unit not in own):
            stage = circulation.starting[start]
            same_place_first = (*own[stage.units.index(stand_in) :], *own)
            if unit := next(
                (each for each in same_place_first if _can_swap(stand_in, each, stage, circulation, scene)), None
            ):
                circulation = _swapped(circulation, stage, (stand_in,), (unit,))
    return circulation


def _is_worth_exchanging(stage: Stage, own: Train, circulation: Circulation, scene: Scene) -> bool:
    transition = circulation.before.get(stage.start)
    if transition is None or not scene.is_turning(transition) or len(own) != len(stage.units):
        return False
    return all(
        not _work_from(stage, unit, circulation) and _can_swap(stand_in, unit, stage, circulation, scene)
        for stand_in, unit in zip(stage.units, own, strict=True)
    )


def _can_swap(stand_in: str, unit: str, stage: Stage, circulation: Circulation, scene: Scene) -> bool:
    """Whether the unit is ready in the yard for this stage, and each of the two can do the rest of the other's day."""
    if unit in stage.units or scene.stock.units[unit].type != scene.stock.units[stand_in].type:
        return False
    later = _work_from(stage, unit, circulation)
    if earlier := [each for each in circulation.duties.get(unit, ()) if each not in later]:
        last, reuse_seconds = earlier[-1], scene.stock.station(stage.origin).reuse_seconds
        is_there = last.destination == stage.origin and last.arrival + reuse_seconds <= stage.departure
        is_there &= unit in circulation.uncoupled(last)
    else:
        is_there = scene.day.morning.get(unit) == stage.origin
    days = ((unit, _work_from(stage, stand_in, circulation)), (stand_in, later))
    return is_there and all(scene.is_sure_to_be_fit(name, each.departure) for name, work in days for each in work)


def _work_from(stage: Stage, unit: str, circulation: Circulation) -> list[Stage]:
    return [each for each in circulation.duties.get(unit, ()) if each.departure >= stage.departure]


def _swapped(circulation: Circulation, since: Stage, these: Train, those: Train) -> Circulation:
    names = dict(zip(these + those, those + these, strict=True))

    def renamed(stage: Stage) -> Stage:
        if stage.departure < since.departure or names.keys().isdisjoint(stage.units):
            return stage
        return replace(stage, units=tuple(names.get(unit, unit) for unit in stage.units))

    return circulation.changed(renamed)
