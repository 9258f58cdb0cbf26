"""The pieces that blocks are made of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from reblock.feeds.gtfs.trips import UndatedTrip
from reblock.model.timetable import Mode


@dataclass(slots=True, eq=False)
class Working:
    """A trip with those that it goes on as. One vehicle runs them with nothing in between."""

    trips: list[UndatedTrip]
    departure: int
    arrival: int

    @property
    def mode(self) -> Mode:
        return self.trips[0].route.mode

    @property
    def origin(self) -> str:
        return self.trips[0].origin

    @property
    def destination(self) -> str:
        return self.trips[-1].destination

    def with_on_demand_time(self) -> "Working":
        """The same, for as long as its vehicle is busy."""
        if not (windows := [window for trip in self.trips if (window := trip.on_demand)]):
            return self
        starts, ends = zip(*windows, strict=True)
        return Working(self.trips, min(self.departure, *starts), max(self.arrival, *ends))


def workings(trips: Sequence[UndatedTrip], onward: Mapping[UndatedTrip, UndatedTrip]) -> Iterator[Working]:
    """In the order of their first trips."""
    continuations = set(onward.values())
    for trip in trips:
        if trip not in continuations:
            linked = [trip]
            while linked[-1] in onward:
                linked.append(onward[linked[-1]])
            yield Working(linked, trip.departure, linked[-1].arrival)
