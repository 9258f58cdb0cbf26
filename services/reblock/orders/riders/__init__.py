"""The plan in force as GTFS-Realtime: trip updates and alerts."""

from reblock.orders.riders.feeds import rider_feeds
from reblock.orders.riders.http import HttpAnswer, http_answer
from reblock.orders.riders.journeys import announced_extra_trips

__all__ = ["HttpAnswer", "announced_extra_trips", "http_answer", "rider_feeds"]
