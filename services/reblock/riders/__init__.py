"""The plan in force as GTFS-Realtime: trip updates and alerts."""

from reblock.riders.feeds import rider_feeds
from reblock.riders.http import HttpAnswer, http_answer

__all__ = ["HttpAnswer", "http_answer", "rider_feeds"]
