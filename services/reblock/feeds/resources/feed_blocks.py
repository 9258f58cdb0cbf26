"""The feed's blocks, as the fleet files are checked against them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from functools import cached_property
from itertools import pairwise

from reblock.feeds.gtfs import GtfsTimetable
from reblock.feeds.gtfs.trips import UndatedTrip


class FeedBlocks:
    """Knows the feed's own blocks, and those that come of splitting and inferring, on any date."""

    def __init__(self, timetable: GtfsTimetable) -> None:
        self._timetable = timetable
        self._days: dict[frozenset[str], dict[str, Sequence[UndatedTrip]]] = {}
        self._published: dict[str, list[UndatedTrip]] = defaultdict(list)
        for trips in timetable.trips_by_service.values():
            for trip in trips:
                if trip.block_id is not None:
                    self._published[trip.block_id].append(trip)

    def __contains__(self, block_id: str) -> bool:
        return block_id in self._published or any(block_id in self.on(day) for day in self.distinct_dates)

    @cached_property
    def distinct_dates(self) -> list[date]:
        """One date for each kind of day."""
        return list(self._timetable.calendar.distinct_days().values())

    def on(self, service_date: date) -> dict[str, Sequence[UndatedTrip]]:
        services = self._timetable.calendar.services_on(service_date)
        if services not in self._days:
            self._days[services] = {each.block_id: each.trips for each in self._timetable.layout(service_date).chains}
        return self._days[services]

    def trips(self, block_id: str) -> Sequence[UndatedTrip]:
        """The block's trips on all dates together. Of one that mixes modes, those of its first mode."""
        published = self._published.get(block_id)
        if published and len({trip.route.mode for trip in published}) == 1:
            return published
        return [trip for day in self.distinct_dates for trip in self.on(day).get(block_id, ())]

    def clash(self, block_ids: Collection[str], service_date: date) -> tuple[str, str] | None:
        """Two of these blocks that have trips at the same time on that date."""
        day = self.on(service_date)
        spans = sorted((trip.departure, trip.arrival, name) for name in block_ids for trip in day.get(name, ()))
        return next(((one, other) for (_, end, one), (start, _, other) in pairwise(spans) if start < end), None)
