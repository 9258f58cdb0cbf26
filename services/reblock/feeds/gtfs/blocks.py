"""Sorts a day's trips into blocks that one vehicle can run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from reblock.domain.geometry import distance_meters
from reblock.domain.settings.timetable import TimetableSettings
from reblock.domain.timetable import Mode, Stop
from reblock.feeds.gtfs.trips import UndatedTrip, unused_name
from reblock.feeds.repairs import Repair, Repairs

_MOST_CHAINS = 8
"""A `block_id` that needs more vehicles than this at once is a placeholder, such as 0 or NULL."""


@dataclass(frozen=True, slots=True)
class Chain:
    block_id: str
    trips: Sequence[UndatedTrip]
    inferred: bool = False


@dataclass(frozen=True, slots=True)
class DayLayout:
    """What runs on every date that has the same services."""

    trips: Sequence[UndatedTrip]
    """By departure."""
    chains: Sequence[Chain]
    published_blocks: int
    """How many of the feed's own `block_id`s run."""
    split_blocks: int
    repairs: tuple[Repair, ...]


def lay_out(trips: Iterable[UndatedTrip], stops: Mapping[str, Stop], settings: TimetableSettings) -> DayLayout:
    """The result doesn't depend on the order of the feed's rows."""
    ordered = sorted(trips, key=_running_order)
    published: dict[str, list[UndatedTrip]] = defaultdict(list)
    for trip in ordered:
        if trip.block_id is not None:
            published[trip.block_id].append(trip)
    loose = [trip for trip in ordered if trip.block_id is None]

    repairs, names, chains, split_blocks = Repairs(), set(published), [], 0
    if loose:
        reason = "trips with no block_id, put in inferred blocks"
        repairs.add("trips.txt", reason, f"trip {loose[0].trip_id}", len(loose))
    for block_id, members in published.items():
        if (repeating := [trip for trip in members if trip.start_time]) and _most_at_once(members) > 1:
            reason = "blocks whose frequency trips need several vehicles, inferred instead"
            repairs.add("trips.txt", reason, f"block {block_id}")
            loose += repeating
            members = [trip for trip in members if not trip.start_time]
        if _most_at_once(members) > _MOST_CHAINS:
            reason = f"blocks with over {_MOST_CHAINS} trips at once, inferred instead"
            repairs.add("trips.txt", reason, f"block {block_id}")
            loose += members
            continue
        parts = _split(members, stops)
        if len(parts) > 1:
            split_blocks += 1
            fault = "mix modes" if len({trip.route.mode for trip in members}) > 1 else "have trips that overlap"
            repairs.add("trips.txt", f"blocks that {fault}, split", f"block {block_id}")
        for number, part in enumerate(parts, start=1):
            chains.append(Chain(block_id if number == 1 else unused_name(f"{block_id}~{number}", names), part))
    if loose:
        chains += _infer(sorted(loose, key=_running_order), stops, settings, names)
    return DayLayout(ordered, chains, len(published), split_blocks, repairs.all())


def peak(spans: Iterable[tuple[int, int]]) -> int:
    """The most of these periods that overlap. One may start as another ends."""
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate((change for _, change in changes), initial=0))


def _running_order(trip: UndatedTrip) -> tuple[int, int, str]:
    return trip.departure, trip.arrival, trip.name


def _most_at_once(trips: Sequence[UndatedTrip]) -> int:
    return peak((trip.departure, trip.arrival) for trip in trips)


def _split(trips: Sequence[UndatedTrip], stops: Mapping[str, Stop]) -> list[list[UndatedTrip]]:
    """The fewest chains of one mode with no overlap. Each trip joins the free chain that stands nearest."""
    chains: list[list[UndatedTrip]] = []
    for trip in trips:
        free = [each for each in chains if each[-1].arrival <= trip.departure and each[0].route.mode is trip.route.mode]
        if not free:
            chains.append([trip])
        elif len(free) == 1:
            free[0].append(trip)
        else:
            origin, ends = stops[trip.origin], [stops[chain[-1].destination] for chain in free]
            latitudes, longitudes = [end.latitude for end in ends], [end.longitude for end in ends]
            free[np.argmin(distance_meters(latitudes, longitudes, origin.latitude, origin.longitude))].append(trip)
    return chains


def _infer(
    trips: Sequence[UndatedTrip], stops: Mapping[str, Stop], settings: TimetableSettings, names: set[str]
) -> list[Chain]:
    # Imported here so that a feed with blocks of its own never waits for the compiler to load.
    from reblock.feeds.gtfs.fewest_vehicles import chain_trips

    chains = []
    for mode in Mode:
        if own := [trip for trip in trips if trip.route.mode is mode]:
            for number, members in enumerate(chain_trips(own, stops, settings), start=1):
                chains.append(Chain(unused_name(f"inferred-{mode}-{number}", names), members, inferred=True))
    return chains
