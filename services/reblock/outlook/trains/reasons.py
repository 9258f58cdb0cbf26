"""Why a train differs from the plan, traced back to the disruption."""

from reblock.model.rolling_stock import Circulation, Stage
from reblock.model.timetable import TripKey
from reblock.outlook.reasons import sentence
from reblock.outlook.trains.forecast import TrainForecast


def reasons(circulation: Circulation, outlook: TrainForecast) -> dict[TripKey, str]:
    """A trip that stays as it was keeps its reason, unless it is still to run and its own cause has been revised."""
    scene = outlook.scene
    told, found = scene.changes(scene.situation.outlook).reasons, {}
    for key, stages in circulation.stages.items():
        if _outline(stages) == _outline(scene.day.planned.stages.get(key)):
            continue
        cause = outlook.alterations[key].cause if key in outlook.alterations else None
        is_same = key in told and _outline(stages) == _outline(scene.in_force.stages.get(key))
        if is_same and (cause is None or scene.trips[key].arrival < scene.now):
            found[key] = told[key]
        else:
            found[key] = sentence(_clause(key, stages, cause, outlook))
    return found


def _outline(stages: tuple[Stage, ...] | None) -> list[tuple[object, ...]] | None:
    return None if stages is None else [(each.start, each.end, each.departure, each.units) for each in stages]


def _clause(key: TripKey, stages: tuple[Stage, ...], cause: str | None, outlook: TrainForecast) -> str:
    scene = outlook.scene
    situation, cancelled = scene.situation, [stage for stage in stages if not stage.units]
    if key in situation.called_off:
        return situation.called_off[key]
    if key in situation.extra_trips:
        return situation.extra_trips[key] + (", but no units can be spared" if cancelled else "")
    if cause is not None:
        return cause + (", and no units can be there for the rest of it" if cancelled else "")
    missed = next(filter(None, (_why_missed(stage, outlook) for stage in (*cancelled, *stages))), None)
    if cancelled and missed:
        too_soon = cancelled[0].start in outlook.walked.frozen
        return f"{missed}, and " + ("it leaves too soon to be given others" if too_soon else "no others can be spared")
    if key in outlook.walked.waits_for and (root := _root_of_delay(key, outlook)):
        return f"it waits for its train: {root}"
    if missed:
        return missed
    what = "its units are needed for other trains" if cancelled else "it takes over, or gives up, other trains' units"
    if not cancelled and not any(_has_other_units(stage, outlook) for stage in stages):
        what = "it was held up"
    return f"{what}: {latest}" if (latest := _latest_cause(outlook)) else what


def _has_other_units(stage: Stage, outlook: TrainForecast) -> bool:
    planned = outlook.scene.day.planned.covering(stage.start)
    return planned is None or planned.units != stage.units


def _why_missed(stage: Stage, outlook: TrainForecast) -> str | None:
    """What has become of a unit that the stage should have had."""
    scene = outlook.scene
    told = scene.in_force.covering(stage.start)
    for unit in (each for each in ((told.meant or told.units) if told else ()) if each not in stage.units):
        for outage in scene.outages.get(unit, ()):
            if outage.start <= stage.departure:
                return outage.cause
        for earlier in reversed(scene.in_force.duties.get(unit, [])):
            alteration = outlook.alterations.get(earlier.trip_key)
            if earlier.departure < stage.departure and alteration is not None and alteration.cause:
                return f"its units are elsewhere, as {alteration.cause}"
    return None


def _root_of_delay(key: TripKey, outlook: TrainForecast) -> str | None:
    seen = {key}
    while (key := outlook.walked.waits_for.get(key, key)) not in seen:
        seen.add(key)
        if key in outlook.alterations and outlook.alterations[key].cause:
            return outlook.alterations[key].cause
    return None


def _latest_cause(outlook: TrainForecast) -> str | None:
    scene = outlook.scene
    causes = [(outage.start, outage.cause) for outages in scene.outages.values() for outage in outages]
    causes += [(scene.trips[key].departure, each.cause) for key, each in outlook.alterations.items() if each.cause]
    causes += [
        (scene.trips[key].departure, "an extra trip is run")
        for key in scene.situation.extra_trips
        if key in scene.trips
    ]
    return max(causes)[1] if causes else None
