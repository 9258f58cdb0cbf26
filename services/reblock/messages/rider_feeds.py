"""GTFS-Realtime on its way to riders."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class RiderFeed:
    """A whole `FeedMessage`, which replaces the one before."""

    content: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class TripUpdates(RiderFeed):
    pass


@dataclass(frozen=True, slots=True)
class Alerts(RiderFeed):
    pass
