"""Each judge reads what a day published, beside the timetable, and yields a sentence for each fault.

They use nothing of the planner. A vehicle is known by its block, and a trip by its id.
"""

import math
import re
from collections import Counter, defaultdict
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from reblock.messages.commands import CommandOutcome
from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook, Plan
from reblock.messages.proposals import ProposedPlan
from reblock.messages.status import NetworkStatus
from tests.closed_ways import legs_over_closed_ways

# No vehicle runs empty faster than this, as the crow flies.
_METERS_PER_SECOND = 25
# Orders give times in whole minutes, and stops this close are one place.
_SLACK_SECONDS, _SAME_PLACE_METERS = 60, 300
# A blockage whose end is unknown is taken to last at least this much longer.
_STILL_CLOSED_SECONDS = 1200


class Task(NamedTuple):
    """A trip, or a part of one, that a vehicle is to run."""

    trip_id: str
    origin: str
    destination: str
    starts: int
    ends: int


def dearer_than_nothing(day):
    for plan in day.published(Plan | ProposedPlan):
        if plan.objective > plan.do_nothing_cost + 0.01:
            yield f"{_name(plan)} costs {plan.objective}, and doing nothing {plan.do_nothing_cost}"
        if plan.lower_bound > plan.objective + 0.01:
            yield f"{_name(plan)} costs less than its bound"
        loses_more = plan.effect.with_plan.lost_trips > plan.effect.doing_nothing.lost_trips
        if loses_more and not any("than doing nothing" in each for each in plan.warnings):
            yield f"{_name(plan)} loses more trips than doing nothing, and doesn't say what for"


def unconnected_changes(day):
    for name, entry, connected, sent in _chains(day):
        if not connected:
            yield f"{name} follows from nothing that was sent"
        elif not entry.disruption_ids and "controller" not in entry.reason:
            yield f"{name} names no cause"
        else:
            yield from (f"{name} {fault}" for fault in _untrue_reason(entry, connected, sent))


def untrue_reasons(day):
    for name, entry, connected, sent in _chains(day):
        yield from (f"{name} {fault}" for fault in _untrue_reason(entry, connected, sent))


def _chains(day):
    """Each entry of each plan, with the ids of the messages that a chain leads from, and all messages so far.

    A change is linked to the vehicles that give and take the trip, and a report to the vehicles that it hits.

    Links that have once been published stay, since a change can outlast the one that it followed from.
    """
    links, sent = defaultdict(set), {}
    for step in day.steps:
        if step.message and step.message["type"] != "resolved":
            sent[step.message["id"]] = step.message
        for plan in step.published(Plan | Outlook | ProposedPlan):
            entries = [*getattr(plan, "trips", ()), *plan.outlook]
            for one, other in (*_links(entries, sent.values(), day), *day.operator.links(plan, day)):
                links[one].add(other)
                links[other].add(one)
            for entry in entries:
                name = f"{_name(plan)}: {entry.trip_id} ({entry.reason!r}, {entry.disruption_ids})"
                yield name, entry, _reached(entry.trip_id, links, sent), sent


def _links(entries, messages, day):
    for entry in entries:
        runners = (entry, *(entry.legs or ()), *(entry.passing_rescues or ()))
        for block in filter(None, (entry.timetabled_block_id, *(each.block_id for each in runners))):
            yield entry.trip_id, block
    trips = [trip for entry in entries if (trip := day.service_day.trip_named(entry.trip_id, None))]
    for message in messages:
        name = message["id"]
        yield from ((name, message[key]) for key in ("block_id", "trip_id", "unit_id") if key in message)
        if trip := day.service_day.trip_named(message.get("trip_id"), None):
            yield trip.trip_id, day.block_of(trip)
        if message["type"] == "blockage":
            ends = message["from_stop_id"], message["to_stop_id"]
            yield from ((name, trip.trip_id) for trip in trips if _passes(trip.pattern.stop_ids, ends, day))


def _passes(stop_ids, ends, day):
    """Whether one of the hops comes near the stretch."""
    return any(
        _meters(start, stop, day) + _meters(stop, end, day) < 1.5 * _meters(start, end, day) + _SAME_PLACE_METERS
        for start, end in pairwise(stop_ids)
        for stop in ends
    )


def _reached(start, links, sent):
    """The messages from which a chain of links leads here. No chain passes through a blockage."""
    found, queue = {start}, [start]
    while queue:
        for each in links[queue.pop()] - found:
            found.add(each)
            if sent.get(each, {}).get("type") != "blockage":
                queue.append(each)
    return found & sent.keys()


def _untrue_reason(entry, connected, sent):
    ids, named = set(entry.disruption_ids), set(re.findall(r"<(\w+)>", entry.reason))
    private = {name for name in ids if sent.get(name, {}).get("type") == "driver_absent"}
    locks = [sent[name] for name in connected if sent[name]["type"] == "lock"]
    runners = {each.block_id for each in entry.legs or [entry]}
    if not ids <= connected:
        yield f"names a cause that no chain leads from, which one does only from {sorted(connected)}"
    elif not named <= ids - private or (ids and not named | private):
        yield "has a reason that doesn't agree with its ids"
    elif "controller gave it" in entry.reason:
        if not any(each["trip_id"] == entry.trip_id and each["block_id"] in runners for each in locks):
            yield "names a lock that is not kept"
    elif "controller" in entry.reason and not locks:
        yield "names a lock that no chain leads from"


def still_changed(day):
    """For a day on which everything was withdrawn in time."""
    yield from (f"{each.trip_id} is still changed: {each.reason}" for each in (*day.trips, *day.outlook))
    for plan in day.published(Plan)[-1:]:
        yield from (f"{each.trip_id} still has other units" for each in plan.compositions)
    newest = {(each.run_id or each.block_id, each.station_id): each for each in day.published(CrewNotice)}
    yield from (f"{who} was last told {each.text!r}" for who, each in newest.items() if not each.back_to_timetable)


def impossible_orders(day):
    """Each vehicle does the timetable's work until it gets a notice, and then that notice's."""
    work = {block.block_id: list(map(_timetabled, block.trips)) for block in day.service_day.blocks.values()}
    planned = {(one.trip_id, other.trip_id) for tasks in work.values() for one, other in pairwise(tasks)}
    for notice in (each for each in day.published(CrewNotice) if each.station_id is None):
        now, before = _posix(notice.issued_at), work.get(notice.block_id, [])
        ahead = [_ordered(item) for item in notice.work]
        again = {task[:2] for task in ahead} | {
            (each.trip_id, each.from_stop_id) for each in notice.changes if each.action.startswith("drop")
        }
        done = [task for task in before if task.starts < now and task[:2] not in again]
        if notice.under_way is not None:
            done = [task for task in done if task.trip_id != notice.under_way.trip_id] + [_ordered(notice.under_way)]
        work[notice.block_id] = done + ahead
        new = {task.trip_id for task in ahead} - {task.trip_id for task in before}
        for task in (each for each in ahead if each.trip_id in new and each.starts + _SLACK_SECONDS < now):
            yield f"{notice.notice_id} comes too late for {task.trip_id}"
        for one, other in pairwise([*done[-1:] * (notice.under_way is not None), *ahead]):
            if (one.trip_id, other.trip_id) not in planned and not _can_follow(one, other, day):
                yield f"{notice.notice_id} leaves no way from {one.trip_id} to {other.trip_id}"
    yield from _unlike_the_plan(work, day)
    for check in day.operator.checks:
        yield from check(day)


def _unlike_the_plan(work, day):
    """A trip whose time has come was run by the vehicles that the plan names, each of which had been told."""
    runners = defaultdict(set)
    for block, tasks in work.items():
        for task in tasks:
            runners[task.trip_id].add(block)
    starts = Counter(task[:2] for tasks in work.values() for task in set(tasks))
    entries = {entry.trip_id: entry for entry in day.trips}
    for trip in (each for each in day.service_day.trips.values() if each.arrival + 3600 < day.now):
        entry = entries.get(trip.trip_id)
        expected = {day.block_of(trip)} if entry is None else {each.block_id for each in entry.legs or [entry]} - {None}
        if runners[trip.trip_id] != expected:
            yield f"the plan gives {trip.trip_id} to {expected or 'nobody'}, and notices to {runners[trip.trip_id]}"
        elif starts[trip.trip_id, trip.origin] > trip.pattern.stop_ids[:-1].count(trip.origin):
            yield f"{trip.trip_id} is run twice"


def _timetabled(trip):
    return Task(trip.trip_id, trip.origin, trip.destination, trip.departure, trip.arrival)


def _ordered(item):
    return Task(item.trip_id, item.from_stop_id, item.to_stop_id, _posix(item.be_there_at), _posix(item.arrives_at))


def _can_follow(one, other, day):
    meters = max(_meters(one.destination, other.origin, day) - _SAME_PLACE_METERS, 0)
    return one.trip_id == other.trip_id or one.ends + meters / _METERS_PER_SECOND <= other.starts + _SLACK_SECONDS


def neither_done_nor_refused(day):
    in_force, locks, plan = {}, {}, None
    for index, step in enumerate(day.steps):
        message = step.message or {}
        for plan in step.published(Plan):
            if not message:
                yield from _not_as_asked(plan, in_force.values(), locks, day)
        if "actor" in message:
            outcomes = step.published(CommandOutcome)
            if [(each.outcome == "refused") == bool(each.reason) for each in outcomes] != [True]:
                yield f"command {message['id']} has no outcome, or was refused with no cause"
            elif outcomes[0].outcome == "done" and message["type"] == "lock":
                locks[message["trip_id"]] = message["block_id"]
            elif outcomes[0].outcome == "done" and message["type"] == "release":
                for outlook in step.published(Outlook)[-1:] or [None]:
                    if outlook is None or any(each.trip_id == message["trip_id"] for each in outlook.outlook):
                        yield f"{message['trip_id']} was released, and is still in the outlook"
        elif message and not step.published(DeadLetter):
            _take_in(message, in_force)
            statuses = (each for earlier in day.steps[: index + 1] for each in earlier.published(NetworkStatus))
            listed = {name for each in [*statuses][-1].disruptions for name in (each.report.id, *each.also_reported_as)}
            if message["id"] in listed and (message.get("withdrawn") or message["type"] == "resolved"):
                yield f"{message['id']} was ended, and is still open"
        if message and step.published(Plan):
            yield from _not_as_asked(plan, in_force.values(), locks, day)


def _take_in(message, in_force):
    if message["type"] != "resolved" and not message.get("withdrawn"):
        in_force[message["id"]] = message
    elif (ended := in_force.pop(message["id"], None)) and message["type"] == "resolved":
        # Two reports of one vehicle or trip are one disruption, and end together.
        subject = {key: ended[key] for key in ("type", "block_id", "trip_id", "unit_id") if key in ended}
        if ended["type"] in ("breakdown", "trip_cancelled", "unit_failed"):
            for name in [name for name, each in in_force.items() if subject.items() <= each.items()]:
                del in_force[name]


def _not_as_asked(plan, reports, locks, day):
    now = _posix(plan.as_of)
    ordered = {entry.trip_id: entry for entry in plan.trips}
    whole_day = ordered | {entry.trip_id: entry for entry in plan.outlook}
    for report in reports:
        if report["type"] == "trip_cancelled":
            entry = ordered.get(report["trip_id"])
            if entry is None or entry.status not in ("cancelled", "split"):
                yield f"{_name(plan)} runs {report['trip_id']}, which {report['id']} cancelled"
        elif report["type"] in ("breakdown", "vehicle_unavailable") and not plan.unit_duties:
            since = max(now, _posix(report.get("starts_at", report["occurred_at"])))
            until = _posix(report["ends_at"]) if "ends_at" in report else now + _STILL_CLOSED_SECONDS
            for trip_id, leaves in _departures(report["block_id"], whole_day, day):
                if since < leaves < until:
                    yield f"{_name(plan)} gives {trip_id} to the vehicle that {report['id']} took out"
            for entry in plan.trips if report["type"] == "breakdown" else ():
                if entry.block_id == report["block_id"] and _posix(entry.timetabled_departure) > since:
                    yield f"{_name(plan)} orders {entry.trip_id} of a vehicle that is only expected back"
    for trip_id, block in locks.items():
        trip = day.service_day.trip_named(trip_id, None)
        is_kept = trip_id in dict(_departures(block, whole_day, day)) or any(trip_id in each for each in plan.warnings)
        if not is_kept and trip.departure > now + 600 and not any(each.get("trip_id") == trip_id for each in reports):
            yield f"{_name(plan)} doesn't keep the lock on {trip_id}, and doesn't say so"
    until_further_notice = {"ends_at": day.instant(now + _STILL_CLOSED_SECONDS)}
    blockages = [until_further_notice | each for each in reports if each["type"] == "blockage"]
    laid_over = plan.model_copy(update={"trips": tuple(whole_day.values())})
    for fault in blockages and legs_over_closed_ways(laid_over, day.timetable, blockages, day.operator.straight_lines):
        yield f"{_name(plan)}: {fault}"


def _departures(block, entries, day):
    """When the block's vehicle starts each trip. It may finish one that it has begun."""
    for trip in day.service_day.trips.values():
        if trip.trip_id not in entries and day.block_of(trip) == block:
            yield trip.trip_id, trip.departure
    for entry in entries.values():
        if entry.block_id == block:
            yield entry.trip_id, _posix(entry.timetabled_departure) + entry.delay_seconds
        yield from [(entry.trip_id, _posix(leg.departs_at)) for leg in entry.legs or () if leg.block_id == block][:1]


def unapproved_orders(day, fewest_trips):
    """A plan that gives fewer than `fewest_trips` to other vehicles, or cancels them, needs no approval."""
    allowed = set()
    for each in day.published(Plan | Outlook | ProposedPlan):
        moves = _moves((*getattr(each, "trips", ()), *each.outlook))
        if isinstance(each, ProposedPlan):
            allowed |= moves if each.state == "approved" else set()
        elif len({trip_id for trip_id, _ in moves - allowed}) < fewest_trips:
            allowed |= moves
        elif isinstance(each, Plan):
            yield from (f"{_name(each)} orders {move}, which nobody approved" for move in _moves(each.trips) - allowed)


def _moves(entries):
    """Pairs of a trip and another block's vehicle, or None where it is cancelled."""
    return {
        (entry.trip_id, each.block_id)
        for entry in entries
        for each in entry.legs or [entry]
        if each.block_id != entry.timetabled_block_id
    }


def _meters(one, other, day):
    a, b = day.timetable.stops[one], day.timetable.stops[other]
    east = (a.longitude - b.longitude) * math.cos(math.radians(a.latitude))
    return math.hypot(a.latitude - b.latitude, east) * 111_195


def _name(plan):
    return f"the {type(plan).__name__} of {plan.as_of:%H:%M:%S}"


def _posix(instant):
    return int((datetime.fromisoformat(instant) if isinstance(instant, str) else instant).timestamp())
