"""Where a day's trips must be cut, beyond what the track calls for."""

from collections.abc import Iterator, Sequence
from itertools import chain

from reblock.model.timetable import Mode, ServiceDay, TripKey
from reblock.outlook.closures import Closure
from reblock.outlook.drivers.work import planned_stints, runs_in_progress, stint_of, stints_of
from reblock.outlook.situation import FOREVER, Situation, VehicleDay
from reblock.outlook.trams.pieces import Cutter


def cutter_for(
    day: ServiceDay, mode: Mode, vehicles: Sequence[VehicleDay], closures: Sequence[Closure], situation: Situation
) -> Cutter:
    """Far-off trips stay whole: their times are too uncertain for short turns, and the problem shrinks severalfold."""
    troubles = chain(
        [situation.now],
        (closure.end for closure in closures),
        (absence.start for absence in situation.absences.values()),
        (pause.start if pause.end == FOREVER else pause.end for each in vehicles for pause in each.pauses),
    )
    return Cutter(
        situation.network.track(day.service_date, mode),
        _further_stops(vehicles, closures, situation),
        max(troubles) + situation.network.settings.rules.split_trams_within_seconds,
        _seams(mode, vehicles, situation),
    )


def _further_stops(vehicles: Sequence[VehicleDay], closures: Sequence[Closure], situation: Situation) -> Iterator[str]:
    schedule = situation.schedule
    yield from (stop for closure in closures for segment in closure.segments for stop in segment)
    for vehicle in vehicles:
        if (current := vehicle.under_way) and not vehicle.observed and any(each.carried for each in vehicle.pauses):
            # A tram that is reported late stands where it is, and those behind it must be able to wait there.
            yield schedule.trip(current.trip_key).pattern.stop_ids[vehicle.last_call or 0]
        for job in (*vehicle.begun[-3:], *vehicle.pending):
            broke_down = job.last_call is not None and not job.leg and job.trip_key not in situation.called_off
            if schedule.arrival(job) >= situation.now - 3600 and not broke_down:
                yield from (schedule.origin(job), schedule.destination(job))


def _seams(mode: Mode, vehicles: Sequence[VehicleDay], situation: Situation) -> dict[TripKey, set[int]]:
    """Where a trip changes its tram, its delay or its driver."""
    runs = [run for run in runs_in_progress(situation).values() if run.mode is mode]
    spells = (spell for run in runs for spell in (*planned_stints(run), *stints_of(run, situation.outlook)))
    legs = (stint_of(job, situation.schedule) for each in vehicles for job in each.pending if job.leg)
    seams: dict[TripKey, set[int]] = {}
    for stint in chain(legs, *spells):
        seams.setdefault(stint.trip_key, set()).update((stint.first_call, stint.last_call))
    return seams
