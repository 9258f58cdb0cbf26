"""The trips that `transfers.txt` gives to one vehicle: those linked by `transfer_type` 4 or 5."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from operator import attrgetter

from reblock.feeds.gtfs.source import TRANSFERS, Source
from reblock.feeds.gtfs.trips import UndatedTrip
from reblock.feeds.repairs import Repairs

_IN_SEAT, _SAME_VEHICLE = 4, 5

Links = Mapping[tuple[str, str], bool]
"""For each pair of linked `trip_id`s, whether passengers may stay aboard."""


def read_links(source: Source, trip_ids: Collection[str]) -> Links:
    table = source.take(TRANSFERS, [], ["transfer_type", "from_trip_id", "to_trip_id"])
    kinds = table.integers("transfer_type", strict=False)
    links = {}
    for row in table.where(kinds.is_in([_IN_SEAT, _SAME_VEHICLE]).fill_null(False)).rows():
        first, second = row.text("from_trip_id") or "", row.text("to_trip_id") or ""
        if first in trip_ids and second in trip_ids:
            links[first, second] = row.integer("transfer_type") == _IN_SEAT
        else:
            source.repairs.add(TRANSFERS, "links that don't name two known trips, dropped", f"line {row.line}")
    if links:
        source.add_to_version(repr(sorted(links.items())).encode())
    return links


def link_trips(trips: Sequence[UndatedTrip], links: Links, repairs: Repairs) -> dict[UndatedTrip, UndatedTrip]:
    """The trip that each of a day's trips goes on as, in order of those. `trips` are in order of departure.

    A block is one vehicle, so where a train divides or joins, only one of its links is kept: that within a
    `block_id`, else one with passengers aboard, else the one with the shortest wait.
    """

    def preference(pair: tuple[UndatedTrip, UndatedTrip]) -> tuple[bool, bool, int]:
        first, second = pair
        in_one_block = first.block_id is not None and first.block_id == second.block_id
        return not in_one_block, not links[first.trip_id, second.trip_id], second.departure - first.arrival

    onward: dict[UndatedTrip, UndatedTrip] = {}
    previous: dict[UndatedTrip, UndatedTrip] = {}
    for first, second in sorted(_possible_pairs(trips, links, repairs), key=preference):
        if first not in onward and second not in previous:
            onward[first], previous[second] = second, first
        else:
            reason = "further links of a trip that divides or joins, left to another vehicle"
            repairs.add(TRANSFERS, reason, _named(first, second))
    return {previous[trip]: trip for trip in trips if trip in previous}


def linked_blocks(
    trips: Sequence[UndatedTrip], onward: Mapping[UndatedTrip, UndatedTrip], repairs: Repairs
) -> dict[UndatedTrip, str | None]:
    """Each trip's `block_id` once the links have overruled it, as GTFS says that they do."""
    block_ids = {trip: trip.block_id for trip in trips}
    for first, second in onward.items():
        block_ids[second] = block_ids[second] or block_ids[first]
    for first, second in reversed(list(onward.items())):
        block_ids[first] = block_ids[first] or block_ids[second]
    members: dict[str | None, list[UndatedTrip]] = defaultdict(list)
    for trip in trips if onward else ():
        members[block_ids[trip]].append(trip)
    for first, second in onward.items():
        if (ours := block_ids[first]) != (theirs := block_ids[second]):
            reason = "links between two blocks, whose later trips change places"
            repairs.add(TRANSFERS, reason, _named(first, second))
            left, joined = members[ours], members[theirs]
            end, start = left.index(first) + 1, joined.index(second)
            members[ours], members[theirs] = left[:end] + joined[start:], joined[:start] + left[end:]
            block_ids.update({trip: name for name in (ours, theirs) for trip in members[name]})
    return block_ids


def _possible_pairs(
    trips: Sequence[UndatedTrip], links: Links, repairs: Repairs
) -> Iterator[tuple[UndatedTrip, UndatedTrip]]:
    """A trip from `frequencies.txt` is linked to the first start of the other after its arrival."""
    starts: dict[str, list[UndatedTrip]] = defaultdict(list)
    for trip in trips if links else ():
        starts[trip.trip_id].append(trip)
    for first_id, second_id in sorted(links):
        seconds = starts[second_id]
        for first in starts[first_id] if seconds else ():
            # A trip of no length is given a second, so that no links form a ring.
            index = bisect_left(seconds, max(first.arrival, first.departure + 1), key=attrgetter("departure"))
            if first.route.mode is not seconds[0].route.mode:
                repairs.add(TRANSFERS, "links between two modes, ignored", _named(first, seconds[0]))
            elif index < len(seconds):
                yield first, seconds[index]
            elif first.start_time is None:
                reason = "links to a trip that leaves earlier in its service day, ignored"
                repairs.add(TRANSFERS, reason, _named(first, seconds[0]))


def _named(first: UndatedTrip, second: UndatedTrip) -> str:
    return f"trip {first.name} to {second.name}"
