"""A trip that was cut short by a false alarm goes on with the driver who is on its vehicle."""

from collections.abc import Iterator
from dataclasses import replace

from reblock.model.recovery import Recovery
from reblock.model.runs import Stint
from reblock.model.timetable import TripKey
from reblock.outlook.situation import Situation


def with_drivers_going_on(situation: Situation) -> Recovery:
    """The outlook, in which nobody else has the rest of such a trip."""
    outlook = situation.outlook
    for trip_key, call in _restored_cuts(situation) if outlook.revised_runs else ():
        outlook = _gone_on(outlook, trip_key, call, len(situation.schedule.trip(trip_key).arrival_offsets) - 1)
    return outlook


def _restored_cuts(situation: Situation) -> Iterator[tuple[TripKey, int]]:
    for key, jobs in situation.outlook.duties.items():
        if key in situation.vehicles and situation.runs_freely(situation.vehicles[key].mode):
            whole = {job.identity for job in situation.schedule.jobs(key) if job.last_call is None}
            yield from ((job.trip_key, job.last_call) for job in jobs if job.last_call and job.identity in whole)


def _gone_on(outlook: Recovery, trip_key: TripKey, call: int, end: int) -> Recovery:
    """A relief further along the trip stays."""
    stints = (stint for run in outlook.revised_runs.values() for spell in run.stints for stint in spell)
    until = min(
        (each.first_call for each in stints if each.trip_key == trip_key and each.first_call > call), default=end
    )

    def revised(spell: tuple[Stint, ...]) -> tuple[Stint, ...]:
        kept = (each for each in spell if (each.trip_key, each.first_call) != (trip_key, call))
        return tuple(
            Stint(trip_key, e.first_call, until) if (e.trip_key, e.last_call) == (trip_key, call) else e for e in kept
        )

    runs = {key: replace(run, stints=tuple(map(revised, run.stints))) for key, run in outlook.revised_runs.items()}
    return replace(outlook, revised_runs=runs)
