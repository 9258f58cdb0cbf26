"""What is taken as given, though it looks wrong."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reblock.feeds.repairs import Repair, Repairs
from reblock.model.depots import Resources
from reblock.model.geometry import distance_meters
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Block, ServiceDay, Timetable

_FASTEST_KMH = 120
_SAME_TERMINUS_METERS = 1000


def impossible_connections(timetable: Timetable, day: ServiceDay) -> tuple[Repair, ...]:
    """These matter beyond their own blocks, since any vehicle is then thought able to make the same run."""
    doubts = Repairs()
    for block in day.blocks.values():
        for (before, after), meters in zip(pairwise(block.trips), _empty_meters(timetable, block), strict=True):
            seconds = after.departure - before.arrival
            if not block.inferred and meters > _SAME_TERMINUS_METERS + seconds * _FASTEST_KMH / 3.6:
                example = f"block {block.block_id} has {seconds} s for {meters / 1000:.1f} km to trip {after.trip_id}"
                doubts.add("trips.txt", "connections too fast to be driven, taken as published", example)
    return doubts.all()


def blocks_beyond_range(
    timetable: Timetable, resources: Resources, settings: TimetableSettings, day: ServiceDay
) -> tuple[Repair, ...]:
    """Counts a block's trips and the empty runs between them, but not those from and to the depot."""
    doubts = Repairs()
    for block in day.blocks.values():
        planned = resources.vehicles.get(resources.assignments.get(block.key, "")), resources.blocks.get(block.block_id)
        type_id = next((known.type_id for known in planned if known and known.type_id), None)
        if type_id and (range_meters := resources.vehicle_types[type_id].range_meters):
            meters = sum(timetable.course(trip.pattern).call_meters[-1] for trip in block.trips)
            meters += _empty_meters(timetable, block).sum() * settings.detour_factor
            if meters > range_meters:
                example = f"block {block.block_id} runs {meters / 1000:,.0f} km as type {type_id}"
                doubts.add("vehicle_types.csv", "blocks that are longer than their vehicle's range", example)
    return doubts.all()


def _empty_meters(timetable: Timetable, block: Block) -> NDArray[np.float64]:
    """The straight line from the end of each trip to the start of the next."""
    stops = (timetable.stops[stop_id] for trip in block.trips for stop_id in (trip.origin, trip.destination))
    points = np.array([(stop.latitude, stop.longitude) for stop in stops])
    return distance_meters(*points[1:-1:2].T, *points[2::2].T)
