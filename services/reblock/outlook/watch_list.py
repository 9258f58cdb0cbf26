"""Which vehicles could have drifted from the plan. Most can't have, and a look at the rest is many times quicker."""

from reblock.feeds.network import Network
from reblock.model.rolling_stock import TRAIN_MODES
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey
from reblock.record.facts import Facts
from reblock.record.schedules import schedule_of
from reblock.record.tracking.fleet import Phase, Progress
from reblock.record.tracking.work import Work, work_of

# A disruption's vehicle stays on the list for this long, since another may be carrying its passengers.
_AFTERMATH_SECONDS = 3 * 3600


def worth_watching(facts: Facts, network: Network) -> set[BlockKey] | None:
    """None for all: a vehicle is on work that may be any other's."""
    schedule, settings, now = schedule_of(facts, network), network.settings, facts.now
    # Half of what counts, since the roads ahead may be slower or quicker than timetabled.
    margin = (settings.replanning.lateness_threshold_seconds - settings.replanning.lateness_hysteresis_seconds) / 2
    subjects = (incident.subject for incident in facts.incidents.values())
    keys = {each.block_key for each in subjects if each.block_key and now < each.starts + _AFTERMATH_SECONDS}
    lifts = {pickup.trip_key for each in facts.outlook.pickups.values() for pickup in each}
    for vehicle_id, key in facts.fleet.blocks.items():
        state = facts.fleet.vehicle_states.get(vehicle_id)
        if state is None or now - state.seen_at > settings.tracking.silent_after_seconds:
            continue
        work, progress = work_of(schedule, key), state.progress
        if work.is_left_by(state):
            return None
        if (
            progress is None
            or state.state_of_charge is not None
            or progress.trip_key in lifts
            or _may_be_off_its_times(work, progress, margin, schedule, network)
        ):
            keys.add(key)
    return keys


def _may_be_off_its_times(work: Work, progress: Progress, margin: float, schedule: Schedule, network: Network) -> bool:
    if (index := work.index(progress.trip_key)) is None or (mode := work.trips[index].route.mode) in TRAIN_MODES:
        return True
    if progress.phase is Phase.WAITING:
        return not progress.on_route or abs(progress.delay - work.delay(index)) >= margin
    if work.legs or index + 1 == len(work):
        return work.legs is not None
    free_at = work.arrival(index) - work.lateness_allowed(index) + progress.delay
    here, there, planned = work.destination(index), work.origin(index + 1), work.delay(index + 1)
    if here != there:
        free_at += network.empty_running.seconds(here, there, schedule.timetable.days_at(progress.at), mode)
    return abs(max(free_at - work.departure(index + 1) + planned, 0) - planned) >= margin
