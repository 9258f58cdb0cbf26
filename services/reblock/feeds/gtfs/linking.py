"""The compiled steps that link trips into blocks.

The links that could be made are never listed: a day of 40,000 trips has hundreds of millions. The arrivals at one
terminus that can reach a departure are the earliest so many, so one cursor for each terminus stands for them all.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from reblock.model.machine_code import machine_code

NO_TRIP = -1
_CHANGE_OF_LINE_SECONDS = 120
"""The empty running that is worth doing to keep a vehicle on its line."""
_MOST_SHORTENING_PASSES = 8


class TripGraph(NamedTuple):
    """Trips, numbered in order of departure. Origins and destinations are numbered apart."""

    departures: NDArray[np.int64]
    arrivals: NDArray[np.int64]
    origins: NDArray[np.int64]
    destinations: NDArray[np.int64]
    lines: NDArray[np.int64]
    seconds_to: NDArray[np.int32]
    """Empty running, by origin reached and then by destination left."""
    nearest_ends: NDArray[np.int32]
    """For each origin, the destinations from the nearest out."""
    by_end: NDArray[np.int64]
    """The trips by destination, and then by arrival."""
    end_bounds: NDArray[np.int64]
    """Where each destination starts in `by_end`."""


class Links(NamedTuple):
    preceding: NDArray[np.int64]
    following: NDArray[np.int64]


@machine_code
def link_within_lines(network: TripGraph, links: Links, limit: int) -> None:
    """Gives each departure the vehicle of its own line that has waited longest at the nearest terminus."""
    first_waiting = network.end_bounds[:-1].copy()
    for trip in range(len(network.departures)):
        origin = network.origins[trip]
        for end in network.nearest_ends[origin]:
            seconds = network.seconds_to[origin, end]
            if seconds > limit or links.preceding[trip] != NO_TRIP:
                break
            for position in range(first_waiting[end], network.end_bounds[end + 1]):
                earlier = network.by_end[position]
                if network.arrivals[earlier] + seconds > network.departures[trip]:
                    break
                if links.following[earlier] == NO_TRIP and network.lines[earlier] == network.lines[trip]:
                    links.following[earlier], links.preceding[trip] = trip, earlier
                    break
                if links.following[earlier] != NO_TRIP and position == first_waiting[end]:
                    first_waiting[end] += 1


@machine_code
def augment(network: TripGraph, links: Links, limit: int) -> None:
    """Saves every vehicle that can be saved with new empty runs of at most `limit` seconds (Kuhn's method)."""
    # What a failed search has seen can lead to no free vehicle later either, so the next starts beyond it.
    exhausted = network.end_bounds[:-1].copy()
    queue = np.empty(len(network.departures), np.int64)
    wanted_by = np.empty(len(network.departures), np.int64)
    for trip in range(len(network.departures)):
        if links.preceding[trip] != NO_TRIP:
            continue
        cursors = exhausted.copy()
        earlier = _find_free_vehicle(network, links, limit, trip, cursors, queue, wanted_by)
        if earlier == NO_TRIP:
            exhausted = cursors
        while earlier != NO_TRIP:
            later = wanted_by[earlier]
            displaced = links.preceding[later]
            links.following[earlier], links.preceding[later] = later, earlier
            earlier = displaced


@machine_code
def _find_free_vehicle(
    network: TripGraph,
    links: Links,
    limit: int,
    trip: int,
    cursors: NDArray[np.int64],
    queue: NDArray[np.int64],
    wanted_by: NDArray[np.int64],
) -> int:
    """Searches breadth first for a block's last trip whose vehicle can, by handovers, free one for `trip`."""
    latest_searched = np.full(len(network.seconds_to), -1, np.int64)
    queue[0] = trip
    head, tail = 0, 1
    while head < tail:
        later = queue[head]
        head += 1
        origin, departure = network.origins[later], network.departures[later]
        if departure <= latest_searched[origin]:
            continue
        latest_searched[origin] = departure
        for end in network.nearest_ends[origin]:
            seconds = network.seconds_to[origin, end]
            if seconds > limit:
                break
            first = last = cursors[end]
            while last < network.end_bounds[end + 1] and network.arrivals[network.by_end[last]] + seconds <= departure:
                last += 1
            cursors[end] = last
            # Latest first: the waits are shortest, and a late departure's search covers those of earlier ones.
            for position in range(last - 1, first - 1, -1):
                earlier = network.by_end[position]
                wanted_by[earlier] = later
                if links.following[earlier] == NO_TRIP:
                    return int(earlier)
                queue[tail] = links.following[earlier]
                tail += 1
    return NO_TRIP


@machine_code
def shorten_empty_runs(network: TripGraph, links: Links) -> None:
    """Has pairs of vehicles exchange the rest of their days wherever that saves empty running or changes of line."""
    for _ in range(_MOST_SHORTENING_PASSES):
        exchanges = 0
        for trip in range(len(network.departures)):
            own = links.preceding[trip]
            other = _best_exchange(network, links, trip) if own != NO_TRIP else NO_TRIP
            if other != NO_TRIP:
                others_next = links.following[other]
                links.following[other], links.preceding[trip] = trip, other
                links.following[own] = others_next
                if others_next != NO_TRIP:
                    links.preceding[others_next] = own
                exchanges += 1
        if exchanges == 0:
            return


@machine_code
def _best_exchange(network: TripGraph, links: Links, trip: int) -> int:
    """The trip whose vehicle had best take `trip` over, leaving its own next one to the vehicle that it relieves."""
    own, origin = links.preceding[trip], network.origins[trip]
    own_cost = _link_cost(network, own, trip)
    best, best_saving = NO_TRIP, 0
    for end in network.nearest_ends[origin]:
        seconds = network.seconds_to[origin, end]
        if seconds >= own_cost:
            break
        for position in range(network.end_bounds[end], network.end_bounds[end + 1]):
            other = network.by_end[position]
            if network.arrivals[other] + seconds > network.departures[trip]:
                break
            others_next, saving = links.following[other], own_cost
            if others_next != NO_TRIP:
                run = network.seconds_to[network.origins[others_next], network.destinations[own]]
                if network.arrivals[own] + run > network.departures[others_next]:
                    continue
                saving += _link_cost(network, other, others_next) - _link_cost(network, own, others_next)
            saving -= _link_cost(network, other, trip)
            if saving > best_saving:
                best, best_saving = other, saving
    return best


@njit(inline="always")
def _link_cost(network: TripGraph, earlier: int, later: int) -> int:
    change = _CHANGE_OF_LINE_SECONDS if network.lines[earlier] != network.lines[later] else 0
    return int(network.seconds_to[network.origins[later], network.destinations[earlier]] + change)
