"""Vehicles that have no id, and whose label is not theirs alone, because it is their line or their destination."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from reblock.model.geometry import distance_meters
from reblock.model.positions import Position

_JITTER_METERS = 500
_TOP_METERS_PER_SECOND = 50


def tell_apart(reports: Sequence[tuple[Position, str | None]], *, is_file: bool) -> None:
    """Takes reports whose `vehicle_id` is a label, each with its entity's id, and renames those that share a label.

    They go by their entity ids, or failing those by the label and their trip.
    """
    by_label = defaultdict(list)
    for report in reports:
        by_label[report[0].vehicle_id].append(report)
    for label, same in by_label.items():
        positions = sorted((position for position, _ in same), key=lambda position: position.timestamp)
        is_shared = any(_are_two(one, other, is_file) for one, other in pairwise(positions))
        entity_ids = {entity_id for _, entity_id in same}
        # In a file, ids that never repeat even along one trip only number the rows.
        numbers_rows = is_file and len(entity_ids) == len(same) > len({each.trip_id for each in positions})
        of_use = not numbers_rows and (len(entity_ids) > 1 or not is_shared)
        for position, entity_id in same:
            other_name = entity_id if entity_id and of_use else f"{label} ({position.trip_id or 'no trip'})"
            position.aliases = None if is_file or other_name == label else (label, other_name)
            position.vehicle_id = other_name if is_shared else label


def _are_two(one: Position, other: Position, is_file: bool) -> bool:
    """A message has one report of each vehicle. A file has many, so there it takes two that can't both be true."""
    if not is_file or one.timestamp == other.timestamp:
        return (one.trip_id, one.latitude, one.longitude) != (other.trip_id, other.latitude, other.longitude)
    if one.trip_id == other.trip_id or one.latitude is None or other.latitude is None:
        return False
    apart = distance_meters(one.latitude, one.longitude or 0, other.latitude, other.longitude or 0)
    return bool(apart > _JITTER_METERS + _TOP_METERS_PER_SECOND * (other.timestamp - one.timestamp))
