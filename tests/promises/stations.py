"""Judges of orders for trains. They read plans and notices beside the files, and use nothing of the planner."""

from collections import defaultdict
from itertools import pairwise

from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from tests.outlook.trains.audit import audit, trains_by_hop

_MOST_WORDS = 80


def impossible_trains(day):
    """Every plan's orders can be run alone, as can its outlook, and no later plan changes a train that has left."""
    network, left = day.operator.network, {}
    for plan, following in pairwise([*day.published(Plan), None]):
        audit(plan, network, whole_day=True)
        trains = audit(plan, network)
        # A late report can show that a train has not left after all.
        units = {
            (hop.trip_id, hop.call): train for hop, train in trains.items() if hop.departs < plan.as_of.timestamp()
        }
        for (trip_id, call), train in left.items():
            if units.get((trip_id, call), train) != train:
                yield f"version {plan.version} changes {trip_id}, which has left call {call} with {train}"
        until = following.as_of.timestamp() if following else day.now
        left = {(hop.trip_id, hop.call): train for hop, train in trains.items() if hop.departs < until}
        for trip in plan.open_trips:
            if trip.timetabled_arrival.timestamp() < until and not any(
                trip.trip_id == each.trip_id for each in plan.trips
            ):
                yield f"version {plan.version} never gives {trip.trip_id} its units"


def failed_units_relied_on(day):
    out = {}
    for step in day.steps:
        message = step.message or {}
        if message.get("type") == "unit_failed" and not message.get("withdrawn"):
            out[message["id"]] = message
        elif ended := out.pop(message.get("id"), None):
            out = {name: each for name, each in out.items() if each["unit_id"] != ended["unit_id"]}
        failed = {each["unit_id"] for each in out.values() if "ends_at" not in each}
        for plan in step.published(Plan):
            for duty in (each for each in plan.unit_duties if each.unit_id in failed):
                if later := [each.trip_id for each in duty.work if each.departs_at > plan.as_of]:
                    yield f"version {plan.version} has the failed unit {duty.unit_id} on {later}"
            if missing := failed - {each.unit_id for each in plan.unit_duties}:
                yield f"version {plan.version} leaves the days of the failed units {missing} as planned"


def shunting_that_nobody_was_told_of(day):
    """A unit leaves a station in the train that the station's newest notice puts it in, or else the files do."""
    network, plans = day.operator.network, day.published(Plan)
    files = network.rolling_stock.day(day.operator.service_date)
    planned = {
        (_trip_id(a), _trip_id(b)) for each in files.planned.transitions for a in each.arriving for b in each.departing
    }
    planned |= {(unit, _trip_id(stage.start)) for stage in files.planned for unit in files.planned.coupled(stage)}
    last = {}
    for hop, units in sorted(trains_by_hop(plans[-1], network).items()) if plans else ():
        station = files.stock.station(hop.origin).id
        told = [
            e for e in day.published(CrewNotice) if e.station_id == station and e.issued_at.timestamp() <= hop.departs
        ]
        moves = told[-1].shunting if told else ()
        for unit in units if hop.departs < day.now else ():
            sources, last[unit] = {unit, last.get(unit)}, hop.trip_id
            orders = [each for each in moves if hop.trip_id in each.departing_trip_ids and sources & _sources(each)]
            is_planned = any((each, hop.trip_id) in planned for each in sources)
            if hop.trip_id not in sources and not (any(not e.withdrawn for e in orders) if orders else is_planned):
                yield f"{station} was not told to put {unit} on {hop.trip_id}"


def _trip_id(point):
    return point[0].partition("/")[2]


def _sources(move):
    return set(move.arriving_trip_ids or move.unit_ids)


def incomplete_notices(day):
    """Each is short and in time order, and has every order of the one before that is neither done nor withdrawn."""
    by_station = defaultdict(list)
    for notice in (each for each in day.published(CrewNotice) if each.station_id):
        by_station[notice.station_id].append(notice)
        begins = [order.begins_at.timestamp() for order in notice.orders]
        if len(notice.text.split()) > _MOST_WORDS or begins != sorted(begins):
            yield f"{notice.notice_id} is too long, or out of order"
    for earlier, later in (pair for notices in by_station.values() for pair in pairwise(notices)):
        known = {order.order_id: order for order in earlier.orders if not order.withdrawn}
        # A train that turns out to be less late has been dealt with sooner than the earlier notice expected.
        standing = {name for name, order in known.items() if (order.ends_at - later.issued_at).total_seconds() > 3600}
        standing |= {name for name, order in known.items() if order.begins_at > later.issued_at and _on_time(order)}
        if lost := standing - {order.order_id for order in later.orders}:
            yield f"{later.notice_id} loses {[known[name].text for name in lost]}"
        for order in (each for each in later.orders if not each.is_new and each.order_id not in known):
            yield f"{later.notice_id} doesn't mark {order.text!r} as new"


def _on_time(order):
    return f"{order.begins_at:%H:%M}" in order.text


CHECKS = (impossible_trains, failed_units_relied_on, shunting_that_nobody_was_told_of, incomplete_notices)
