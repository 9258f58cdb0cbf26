"""Vehicles with no id, whose label is shared in one message and not in the next. Each keeps the name that it had."""

from dataclasses import replace

from reblock.model.positions import Position
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking.fleet import Fleet


def with_lasting_name(position: Position, in_snapshot: bool, fleet: Fleet, settings: TrackingSettings) -> Position:
    """For a report that has `aliases`. A snapshot may number its entities anew each time, but other messages don't."""
    assert position.aliases is not None
    (label, entity_id), other_names = position.aliases, fleet.quirks.other_names

    def is_live(name: str) -> bool:
        state = fleet.vehicle_states.get(name)
        return state is not None and position.timestamp - state.seen_at <= settings.silent_after_seconds

    if other_names.get(label) == entity_id:
        name = label
    elif (other_names.get(entity_id) == label and is_live(entity_id)) or (not in_snapshot and is_live(label)):
        name = entity_id
    else:
        name = position.vehicle_id
    other_names[name] = entity_id if name == label else label
    return position if name == position.vehicle_id else replace(position, vehicle_id=name)
