"""Puts the parts' repairs together as the next outlook, but for its reasons."""

from collections.abc import Sequence
from dataclasses import replace

from reblock.model.recovery import Recovery
from reblock.outlook.buses.rescues import past_pickups
from reblock.outlook.draft import Draft
from reblock.outlook.parts import Repair


def recovery_from(draft: Draft, repairs: Sequence[Repair]) -> Recovery:
    situation = draft.situation
    repaired = {key: jobs for repair in repairs for key, jobs in repair.duties.items()}
    duties = {}
    for key, vehicle in situation.vehicles.items():
        jobs = repaired.get(key, (*vehicle.begun, *vehicle.pending))
        if jobs != situation.schedule.timetabled_jobs(key):
            duties[key] = jobs
    pickups = {each.trip_key: past_pickups(each.trip_key, situation) for each in situation.strandings}
    recovery = replace(
        situation.outlook,
        duties=duties,
        pickups={key: each for key, each in pickups.items() if each},
        open_trips=(),
        vehicles={key: situation.vehicles[key].name for key in duties},
    )
    for repair in repairs:
        recovery = repair.amend(recovery)
    return recovery
