"""Writes a release into the messages that go out: the plan's two lists, and the notices."""

from collections.abc import Set
from typing import TypeVar

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Proposal
from reblock.model.recovery import Recovery
from reblock.model.timetable import BlockKey
from reblock.orders.comparison import says_the_same
from reblock.orders.notices.everyone import notices
from reblock.orders.planned_trains import expected_compositions
from reblock.orders.plans import listed
from reblock.orders.release import Release
from reblock.outlook.situation import Situation

_Plan = TypeVar("_Plan", bound=Proposal)


def as_ordered(whole_day: _Plan, release: Release, situation: Situation) -> _Plan:
    """`whole_day` lists the outlook as if all of it were ordered. The result has the rest of it in `outlook`."""
    if not release.waiting:
        return whole_day
    ordered, today = listed(release.orders, situation), situation.network.service_date(situation.now)
    told = {trip.name(today): trip for trip in ordered.trips}
    later = tuple(trip for trip in whole_day.trips if told.get(trip.name(today)) != trip)
    trains = tuple(expected_compositions(release.outlook, release.orders, situation))
    return whole_day.model_copy(update=ordered._asdict() | {"outlook": later, "outlook_compositions": trains})


def notices_if_news(
    in_force: Proposal | None,
    plan: Proposal,
    orders: Recovery,
    situation: Situation,
    version: int,
    disrupted: Set[BlockKey],
) -> tuple[CrewNotice, ...]:
    # A plan that only cancels names no vehicle, so it reads the same when another signs on, which must still be told.
    has_newcomer = any(situation.orders.vehicles.get(key, name) != name for key, name in orders.vehicles.items())
    is_same = says_the_same(in_force, plan) and orders.open_trips == situation.orders.open_trips and not has_newcomer
    # What a station does with an arriving train is in none of the plan's lists.
    is_same &= orders.trains == situation.orders.trains
    return () if is_same and not disrupted else tuple(notices(orders, situation, version, disrupted))
