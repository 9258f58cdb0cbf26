"""Why a tram's trip differs from the timetable."""

from collections.abc import Sequence
from itertools import pairwise

from reblock.model.duties import RevisedBlocks
from reblock.model.timetable import Mode, Trip, TripKey
from reblock.outlook import reasons
from reblock.outlook.changes import TripAssignment
from reblock.outlook.drivers.work import end_of, runs_in_progress
from reblock.outlook.situation import Situation


def why_changed(key: TripKey, runs: Sequence[TripAssignment], duties: RevisedBlocks, situation: Situation) -> str:
    trip = situation.schedule.trip(key)
    if key in situation.called_off or key in situation.extra_trips:
        return reasons.why_changed(key, runs, duties, situation)
    own = situation.vehicles.get(trip.block_key)
    closures = [each for each in situation.closures if each.mode is trip.route.mode]
    segments = set(pairwise(trip.pattern.stop_ids))
    what = _what_happens(trip, runs, situation)
    if own is not None and own.cause is not None:
        return f"{own.cause}, so {what}"
    for closure in closures:
        if segments & closure.segments.keys() and trip.departure < closure.end and trip.arrival > closure.start:
            return f"{closure.cause}, so {what}"
    all_runs = runs_in_progress(situation) if situation.absences else {}
    for run_key, absence in situation.absences.items():
        spells = all_runs[run_key].spells if run_key in all_runs else ()
        if trip.arrival > absence.start and any(stint.trip_key == key for spell in spells for stint in spell.stints):
            return f"{absence.cause}, so {what}"
    causes = [each.cause for each in closures if each.start <= trip.arrival]
    causes += [each.cause for each in situation.vehicles.values() if each.mode is trip.route.mode and each.cause]
    causes += [each.cause for each in situation.absences.values()]
    if not causes:
        return f"{what}, as {'trams' if trip.route.mode is Mode.TRAM else 'vehicles'} are running late"
    return f"{what}, as a knock-on effect: {causes[-1]}"


def _what_happens(trip: Trip, runs: Sequence[TripAssignment], situation: Situation) -> str:
    schedule, stops = situation.schedule, situation.network.timetable.stops

    def name(call: int) -> str:
        return stops[trip.pattern.stop_ids[call]].name

    if not runs:
        return "it is not run"
    reached, delay = 0, None
    for run in runs:
        if run.job.first_call > reached:
            return f"it is not run from {name(reached)} to {name(run.job.first_call)}"
        reached = end_of(run.job, schedule)
    if reached < len(trip.arrival_offsets) - 1:
        return f"it ends at {name(reached)}"
    for run in runs:
        if delay is not None and run.job.delay > delay:
            return f"it is held at {name(run.job.first_call)}"
        delay = run.job.delay
    others = [run for run in runs if run.block_key != trip.block_key]
    return f"vehicle {situation.vehicles[others[0].block_key].name} takes it over" if others else "it runs late"
