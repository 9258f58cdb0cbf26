"""Builds blocks with the fewest vehicles, for trips that have none.

Each link from one trip to a vehicle's next saves a vehicle, so the fewest vehicles is the largest matching of arrivals
to departures. It is grown with ever longer empty runs allowed, so that a long one is used only where no shorter one
saves the vehicle. The last round allows any, which makes the count exact.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from reblock.feeds.empty_running import estimate
from reblock.feeds.gtfs.linking import NO_TRIP, Links, TripGraph, augment, link_within_lines, shorten_empty_runs
from reblock.feeds.gtfs.workings import Working
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Stop

_EMPTY_RUN_LIMITS_SECONDS = (60, 180, 420, 900, 1800, 3600, np.iinfo(np.int32).max)
_LONGEST_TURN_SECONDS = 120


def chain_trips(
    trips: Sequence[Working], stops: Mapping[str, Stop], settings: TimetableSettings
) -> list[list[Working]]:
    """Linked trips count as one. `trips` are of one mode and in order of departure, as the chains are."""
    network = _network(trips, stops, settings)
    links = Links(np.full(len(trips), NO_TRIP), np.full(len(trips), NO_TRIP))
    link_within_lines(network, links, _LONGEST_TURN_SECONDS)
    for limit in _EMPTY_RUN_LIMITS_SECONDS:
        augment(network, links, limit)
    shorten_empty_runs(network, links)

    chains, following = [], links.following.tolist()
    for trip in np.flatnonzero(links.preceding == NO_TRIP).tolist():
        chain = []
        while trip != NO_TRIP:
            chain.append(trips[trip])
            trip = following[trip]
        chains.append(chain)
    return chains


def _network(trips: Sequence[Working], stops: Mapping[str, Stop], settings: TimetableSettings) -> TripGraph:
    origin_ids, origins = _numbered([trip.origin for trip in trips])
    destination_ids, destinations = _numbered([trip.destination for trip in trips])
    starts, ends = (
        np.array([(stops[stop_id].latitude, stops[stop_id].longitude) for stop_id in stop_ids])
        for stop_ids in (origin_ids, destination_ids)
    )
    seconds = np.stack([estimate(ends, start, trips[0].mode, settings)[0] for start in starts])
    departures = np.array([trip.departure for trip in trips])
    # A trip of no length is given a second, so that it can't follow itself.
    arrivals = np.maximum([trip.arrival for trip in trips], departures + 1)
    by_end = np.lexsort((arrivals, destinations))
    return TripGraph(
        departures=departures,
        arrivals=arrivals,
        origins=origins,
        destinations=destinations,
        lines=_numbered([each.trips[0].route.id for each in trips])[1],
        seconds_to=seconds,
        nearest_ends=np.stack([np.argsort(row, kind="stable").astype(np.int32) for row in seconds]),
        by_end=by_end,
        end_bounds=np.searchsorted(destinations[by_end], np.arange(len(ends) + 1)),
    )


def _numbered(names: list[str]) -> tuple[list[str], NDArray[np.int64]]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.array([numbers[name] for name in names])
