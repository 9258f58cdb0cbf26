"""Says what was lost or doubled, from the topics alone. It shares no code with the service."""

from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True)
class Sent:
    topic: str
    partition: int
    offset: int
    network: str
    disruption: str | None
    """None for a message that is malformed."""


def unanswered(sent, plans, dead_letters):
    planned = {(plan["network"], name) for plan in plans for name in plan["disruptions"]}
    refused = {_place(letter) for letter in dead_letters}
    # A disruption that was sent twice is answered if either is.
    planned |= {(each.network, each.disruption) for each in sent if each.disruption and _place(vars(each)) in refused}
    return [
        each for each in sent if (each.network, each.disruption) not in planned and _place(vars(each)) not in refused
    ]


def faults(sent, plans, notices, dead_letters, block_of):
    """`block_of` has the timetabled block of each trip that had not left by the end."""
    found = [f"{each} is in no plan and no dead letter" for each in unanswered(sent, plans, dead_letters)]
    found += [f"dead letter {place} is doubled" for place in _doubled(map(_place, dead_letters))]
    found += [f"notice {name} is doubled" for name in _doubled(notice["notice_id"] for notice in notices)]
    for network in sorted({each["network"] for each in (*plans, *notices)}):
        its_plans = [plan for plan in plans if plan["network"] == network]
        its_notices = [notice for notice in notices if notice["network"] == network]
        versions = [plan["version"] for plan in its_plans]
        if versions != list(range(1, len(versions) + 1)):
            found.append(f"{network} has the versions {versions}")
        found += [f"notice {n['notice_id']} has no plan" for n in its_notices if n["plan_version"] not in versions]
        found += [f"{network}: {fault}" for fault in _wrongly_told(its_plans, its_notices, block_of)]
    return found


def record_faults(plans, entries):
    """Each version has one decision behind it, each report that a plan answers has one, and no entry comes twice."""
    found = [f"entry {name} is doubled" for name in _doubled((e["network"], e["id"], e["revision"]) for e in entries)]
    decisions = [entry for entry in entries if entry["type"] == "decision"]
    versions = Counter((each["network"], each["plan_version"]) for each in decisions if "plan_version" in each)
    published = Counter((plan["network"], plan["version"]) for plan in plans)
    found += [f"version {name} is not in the record" for name in published - versions]
    found += [f"version {name} is in the record too often" for name in versions - published]
    reports = Counter(
        (each["network"], name)
        for each in decisions
        if each["action"] in ("reported", "ended")
        for name in each["disruption_ids"]
    )
    answered = {(plan["network"], name) for plan in plans for name in plan["disruptions"]}
    return found + [f"report {name} is recorded {reports[name]} times" for name in answered if reports[name] != 1]


def _wrongly_told(plans, notices, block_of):
    """When a trip changes hands, its old vehicle is told to drop it and its new one to run it, once each."""
    before, standing = block_of, {}
    for plan in plans:
        listed = {trip["trip_id"]: trip.get("block_id") for trip in plan["trips"] if trip["trip_id"] in block_of}
        listed |= {trip["trip_id"]: None for trip in plan["open_trips"] if trip["trip_id"] in block_of}
        after = block_of | listed
        moved = [trip for trip in block_of if before[trip] != after[trip]]
        due = Counter((before[trip], "drop", trip) for trip in moved if before[trip] is not None)
        due += Counter((after[trip], "run", trip) for trip in moved if after[trip] is not None)
        told = Counter()
        for notice in (each for each in notices if each["plan_version"] == plan["version"]):
            block = notice["block_id"]
            changes = [c for c in notice["changes"] if c["action"] in ("run", "drop") and c["trip_id"] in block_of]
            for change in (each for each in changes if each["is_new"]):
                order = block, change["action"], change["trip_id"]
                # A change that stands is marked anew when it passes to another order, as when a standing down ends.
                told[order] += standing.get(block, {}).get(order[1:]) in (None, change.get("order_id"))
            standing[block] = {(each["action"], each["trip_id"]): each.get("order_id") for each in changes}
        yield from (f"version {plan['version']} lacks the order {order}" for order in due - told)
        yield from (f"version {plan['version']} has the needless order {order}" for order in told - due)
        before = after


def _place(message):
    return message["topic"], message["partition"], message["offset"]


def _doubled(values):
    return [value for value, count in Counter(values).items() if count > 1]
