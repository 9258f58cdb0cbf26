"""Sorts a day's trips into blocks that one vehicle can run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from reblock.feeds.gtfs.links import Links, link_trips, linked_blocks
from reblock.feeds.gtfs.trips import UndatedTrip, unused_name
from reblock.feeds.gtfs.workings import Working, workings
from reblock.feeds.repairs import Repair, Repairs
from reblock.model.geometry import distance_meters
from reblock.model.settings.timetable import TimetableSettings
from reblock.model.timetable import Mode, Stop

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
    onward: Mapping[UndatedTrip, UndatedTrip]
    """The trip that each linked one goes on as."""
    published_blocks: int
    """How many of the feed's own `block_id`s run."""
    split_blocks: int
    repairs: tuple[Repair, ...]


def lay_out(
    trips: Iterable[UndatedTrip], links: Links, stops: Mapping[str, Stop], settings: TimetableSettings
) -> DayLayout:
    """The result doesn't depend on the order of the feed's rows."""
    ordered, repairs = sorted(trips, key=_running_order), Repairs()
    onward = link_trips(ordered, links, repairs)
    block_ids = linked_blocks(ordered, onward, repairs)
    published: dict[str, list[Working]] = defaultdict(list)
    loose: list[Working] = []
    for working in workings(ordered, onward):
        block_id = block_ids[working.trips[0]]
        (loose if block_id is None else published[block_id]).append(working)

    names, chains, split_blocks = set(published), [], 0
    if loose:
        reason = "trips with no block_id, put in inferred blocks"
        repairs.add("trips.txt", reason, f"trip {loose[0].trips[0].trip_id}", len(_trips_of(loose)))
    for block_id, members in published.items():
        if (repeating := [each for each in members if each.trips[0].start_time]) and _most_at_once(members) > 1:
            reason = "blocks whose frequency trips need several vehicles, inferred instead"
            repairs.add("trips.txt", reason, f"block {block_id}")
            loose += repeating
            members = [each for each in members if not each.trips[0].start_time]
        if _most_at_once(members) > _MOST_CHAINS:
            reason = f"blocks with over {_MOST_CHAINS} trips at once, inferred instead"
            repairs.add("trips.txt", reason, f"block {block_id}")
            loose += members
            continue
        parts = _split(members, stops)
        if len(parts) > 1:
            split_blocks += 1
            fault = "mix modes" if len({each.mode for each in members}) > 1 else "have trips that overlap"
            repairs.add("trips.txt", f"blocks that {fault}, split", f"block {block_id}")
        for number, part in enumerate(parts, start=1):
            name = block_id if number == 1 else unused_name(f"{block_id}~{number}", names)
            chains.append(Chain(name, _trips_of(part)))
    if loose:
        chains += _infer(loose, stops, settings, names)
    return DayLayout(ordered, chains, onward, len(published), split_blocks, repairs.all())


def peak(spans: Iterable[tuple[int, int]]) -> int:
    """The most of these periods that overlap. One may start as another ends."""
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate((change for _, change in changes), initial=0))


def _running_order(trip: UndatedTrip) -> tuple[int, int, str]:
    return trip.departure, trip.arrival, trip.name


def _trips_of(members: Iterable[Working]) -> list[UndatedTrip]:
    return [trip for working in members for trip in working.trips]


def _most_at_once(members: Sequence[Working]) -> int:
    return peak((working.departure, working.arrival) for working in members)


def _split(members: Sequence[Working], stops: Mapping[str, Stop]) -> list[list[Working]]:
    """The fewest chains of one mode with no overlap. Each working joins the free chain that stands nearest."""
    chains: list[list[Working]] = []
    for working in members:
        free = [each for each in chains if each[-1].arrival <= working.departure and each[0].mode is working.mode]
        if not free:
            chains.append([working])
        elif len(free) == 1:
            free[0].append(working)
        else:
            origin, ends = stops[working.origin], [stops[chain[-1].destination] for chain in free]
            latitudes, longitudes = [end.latitude for end in ends], [end.longitude for end in ends]
            free[np.argmin(distance_meters(latitudes, longitudes, origin.latitude, origin.longitude))].append(working)
    return chains


def _infer(
    loose: Sequence[Working], stops: Mapping[str, Stop], settings: TimetableSettings, names: set[str]
) -> list[Chain]:
    # Imported here so that a feed with blocks of its own never waits for the compiler to load.
    from reblock.feeds.gtfs.fewest_vehicles import chain_trips

    busy = sorted(
        map(Working.with_on_demand_time, loose), key=lambda each: (each.departure, each.arrival, each.trips[0].name)
    )
    chains = []
    for mode in Mode:
        if own := [working for working in busy if working.mode is mode]:
            for number, members in enumerate(chain_trips(own, stops, settings), start=1):
                chains.append(Chain(unused_name(f"inferred-{mode}-{number}", names), _trips_of(members), inferred=True))
    return chains
