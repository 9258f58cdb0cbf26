"""How long drivers take from one place to another, as the day's runs show it."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import pairwise

from reblock.model.runs import DriverRun
from reblock.model.timetable import ServiceDay
from reblock.model.track import Place

Journeys = Mapping[tuple[str, str], int]
"""Seconds, by the ids of two places."""


def journeys_in(
    runs: Iterable[DriverRun],
    day: ServiceDay,
    places: Mapping[str, Place],
    depots: Collection[str],
    empty_seconds: Callable[[str, str], float],
) -> Journeys:
    """A journey that some run makes takes as long as an empty vehicle does, or less if a run leaves less time.

    Drivers who stand by reach each depot as quickly as an empty vehicle would.
    """
    quickest: dict[tuple[str, str], float] = {}
    for run in runs:
        to_depots = [(spell.start_stop_id, depot, math.inf) for spell in run.spells if run.stand_by for depot in depots]
        for origin, destination, allowed in (*_gaps(run, day, places), *to_depots):
            ends = places[origin].id, places[destination].id if destination in places else destination
            quickest[ends] = min(empty_seconds(origin, destination), allowed, quickest.get(ends, allowed))
    return {ends: int(time) for ends, time in sorted(quickest.items()) if ends[0] != ends[1] and time < math.inf}


def _gaps(run: DriverRun, day: ServiceDay, places: Mapping[str, Place]) -> Iterator[tuple[str, str, int]]:
    """From where to where the driver gets between signing on, the stints and signing off, and in what time."""
    for spell in run.spells:
        stop_id, since = spell.start_stop_id, spell.starts
        for stint in spell.stints:
            trip = day.trips[stint.trip_key]
            (origin, destination), (departs, arrives) = stint.stops(trip), stint.times(trip)
            before = next((one for one, other in pairwise(day.blocks[trip.block_key].trips) if other is trip), None)
            # The driver may have come to another platform than the one from which the vehicle runs empty.
            if before is not None and places[before.destination] is places[stop_id]:
                stop_id = before.destination
            yield stop_id, origin, departs - since
            stop_id, since = destination, arrives
        yield stop_id, spell.end_stop_id, spell.ends - since
