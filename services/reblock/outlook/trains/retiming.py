"""Takes back the delays that a solution has made needless."""

from copy import deepcopy
from dataclasses import replace

from reblock.model.rolling_stock import Circulation, Stage
from reblock.outlook.trains.blockages import meet_blockages
from reblock.outlook.trains.forecast import TrainForecast
from reblock.outlook.trains.stages import leaving_at, with_made_transitions
from reblock.outlook.trains.walk import walk


def retimed(solved: Circulation, forecast: TrainForecast) -> Circulation:
    """Times are settled before units are, so a train may be waiting for units that it doesn't get in the end."""
    scene, walked = forecast.scene, forecast.walked

    def at_its_earliest(stage: Stage) -> Stage:
        if stage.start in walked.frozen:
            return stage
        own = replace(walked.wished.starting[stage.start], units=stage.units)
        return leaving_at(own, scene.horizon, forecast.alterations.get(stage.trip_key), scene)

    if all(stage.departure == walked.wished.starting[stage.start].departure for stage in forecast.open_stages):
        return solved
    wished = with_made_transitions(solved.changed(at_its_earliest))
    again = walk(wished, forecast.alterations, scene).circulation
    same_trains = all(stage.units == solved.starting[stage.start].units for stage in again)
    if not same_trains or meet_blockages((each for each in again if each.units), deepcopy(forecast.alterations), scene):
        return solved
    return again
