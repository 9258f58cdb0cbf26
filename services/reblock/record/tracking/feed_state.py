"""Whether the feed itself is down, in which case nothing follows from any one vehicle's silence."""

from reblock.model.schedule import Schedule
from reblock.model.settings.tracking import TrackingSettings
from reblock.record.tracking.fleet import Fleet, Phase
from reblock.record.tracking.suspicions import missed_since
from reblock.record.tracking.work import work_of

_FEWEST_TOGETHER = 3


def is_stale(fleet: Fleet, schedule: Schedule, settings: TrackingSettings, now: int) -> bool:
    """True after an empty or frozen snapshot, when timestamps stop advancing, and when many fall silent together."""
    if fleet.newest_at is None:
        return False
    if fleet.interrupted or now - fleet.newest_at > settings.stale_after_seconds:
        return True
    reporting = quiet = 0
    for vehicle_id, block_key in fleet.blocks.items():
        if (state := fleet.vehicle_states.get(vehicle_id)) is None:
            continue
        age = now - state.seen_at
        if age <= settings.stale_after_seconds:
            reporting += state.progress is not None and state.progress.phase is Phase.RUNNING
        # They count for a little longer than they can be suspicions, so that the last of a group never become any.
        elif age <= settings.lost_after_seconds + settings.silent_after_seconds:
            since = missed_since(state, work_of(schedule, block_key), settings, now)
            quiet += since is not None and now - since > settings.stale_after_seconds
    return quiet >= max(_FEWEST_TOGETHER, settings.stale_share * (quiet + reporting))
