"""The two feeds as of one instant."""

from collections.abc import Sequence
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from reblock.feeds.network import Network
from reblock.messages.disruptions import Blockage
from reblock.messages.plans import Plan
from reblock.messages.rider_feeds import Alerts, TripUpdates
from reblock.model.timetable import Trip, TripKey
from reblock.orders.riders.alerts import add_blockage_alert, add_cancellation_alert
from reblock.orders.riders.journeys import journeys
from reblock.orders.riders.trip_updates import add_trip_update
from reblock.record.endings import reported_disruptions
from reblock.record.facts import Facts


def rider_feeds(
    plan: Plan | None, facts: Facts, network: Network, timestamp: int, announced: Sequence[TripKey] = ()
) -> tuple[TripUpdates, Alerts]:
    """`plan` is the one in force. A blockage that it doesn't allow for yet gets no alert.

    `announced` comes from `announced_extra_trips`.
    """
    feed_version = network.governing(network.service_date(facts.now)).publishers_version
    updates, alerts = _message(timestamp, feed_version), _message(timestamp, feed_version)
    if plan is not None:
        cancelled: dict[str, list[Trip]] = {}
        for journey in journeys(plan, facts, network, announced):
            add_trip_update(updates, journey, network, facts.now)
            if not journey.stages and not journey.is_extra and journey.trip.arrival > facts.now:
                cancelled.setdefault(journey.trip.route.id, []).append(journey.trip)
        for each in reported_disruptions(facts.incidents):
            if isinstance(each.report, Blockage) and each.is_open(facts.now) and each.report.id in plan.disruptions:
                add_blockage_alert(alerts, each, network, facts.now)
        for trips in cancelled.values():
            add_cancellation_alert(alerts, trips, network)
    return TripUpdates(updates.SerializeToString()), Alerts(alerts.SerializeToString())


def _message(timestamp: int, feed_version: str | None) -> Any:
    message = realtime.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = realtime.FeedHeader.FULL_DATASET
    message.header.timestamp = timestamp
    if feed_version is not None:
        message.header.feed_version = feed_version
    return message
