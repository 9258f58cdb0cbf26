"""Publishes what follows from the state alone: the status when it changes, and the riders' feeds."""

from collections.abc import Iterator
from hashlib import sha256

from reblock.core.outputs import Output
from reblock.core.recording import publish_record
from reblock.core.state import NetworkState
from reblock.core.status import status
from reblock.feeds.network import Network
from reblock.messages.plans import Outlook
from reblock.orders.riders import announced_extra_trips, rider_feeds

# Each message needs a later timestamp than the last, so a burst of plans runs ahead of the clock, but only so far.
_MOST_SECONDS_AHEAD = 10
_FEW_REPORTS = 20


def publish_outlook(state: NetworkState, network: Network) -> Iterator[Output]:
    is_due, state.published.outlook_is_due = state.published.outlook_is_due, False
    if is_due and (plan := state.latest) is not None:
        yield Outlook(
            network=plan.network,
            plan_version=state.version,
            service_date=plan.service_date,
            as_of=plan.as_of,
            outlook=plan.outlook,
            outlook_compositions=plan.outlook_compositions,
            warnings=plan.warnings,
            breaches=plan.breaches,
            open_work=plan.open_work,
            next_release_at=None if state.release_at is None else network.local(state.release_at),
        )


def publish_status(state: NetworkState, network: Network) -> Iterator[Output]:
    published = state.published
    if not published.status_is_due or not state.facts.now:
        return
    # In a flood of reports, listing them all after each would cost more than taking it in. The answer is near.
    if state.awaits_plan and len(state.facts.incidents) > _FEW_REPORTS and published.status_told_at == state.facts.now:
        return
    published.status_is_due, published.status_told_at = False, state.facts.now
    current = status(state, network)
    digest = sha256(current.model_dump_json(exclude={"as_of"}).encode()).hexdigest()
    if digest != published.status_digest:
        published.status_digest = digest
        yield current


def publish_rider_feeds(state: NetworkState, network: Network) -> Iterator[Output]:
    published, now, riders = state.published, state.facts.now, network.settings.riders
    if not now or not riders.publish or network.settings.deciding.mode == "shadow":
        return
    has_news = published.riders_version != state.version and published.riders_timestamp < now + _MOST_SECONDS_AHEAD
    if has_news or now - published.riders_told_at >= riders.interval_seconds:
        published.riders_told_at, published.riders_version = now, state.version
        published.riders_timestamp = max(now, published.riders_timestamp + 1)
        published.riders_extra_trips = announced_extra_trips(published.riders_extra_trips, state.facts)
        yield from rider_feeds(
            state.plan, state.facts, network, published.riders_timestamp, published.riders_extra_trips
        )


PUBLISHERS = (publish_outlook, publish_status, publish_rider_feeds, publish_record)
"""Each notes first that it has run, so one that fails is not tried again with every event."""
