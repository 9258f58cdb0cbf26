"""The plan in force as GTFS-Realtime: trip updates and alerts."""

from reblock.riders.feeds import rider_feeds
from reblock.riders.http import HttpAnswer, http_answer
from reblock.riders.journeys import announced_extra_trips

__all__ = ["HttpAnswer", "announced_extra_trips", "http_answer", "rider_feeds"]
