"""Tells whether what has changed since a problem was made spoils its answer. Only what the answer relies on can."""

from collections.abc import Mapping
from dataclasses import replace

from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.core.versions import SLACK_SECONDS, first_fault, ready_situation
from reblock.feeds.network import Network
from reblock.model.duties import RevisedBlocks
from reblock.model.recovery import Recovery
from reblock.model.schedule import Schedule
from reblock.model.timetable import BlockKey
from reblock.outlook.draft import Draft
from reblock.outlook.situation import Situation
from reblock.record.endings import ReportedDisruption
from reblock.record.facts import Facts, Incident, Subject
from reblock.record.schedules import schedule_of

# A revision that is as large as this deserves a plan, also while a proposal for other vehicles is being read.
_MOST_SECONDS_UNPLANNED = 600


def why_spoilt(recovery: Recovery, draft: Draft, replan: ReplanRequest, state: NetworkState) -> str | None:
    """Why the answer to `replan` must be solved again.

    A revision does that only once. After that it counts as arriving just behind the answer, and gets the next plan,
    so that no stream of revisions can hold every plan up. A withdrawal or an ending may do it a second time.
    """
    then, facts = draft.situation, state.facts
    changed = _reworked_blocks(recovery.duties, then.schedule)
    if _breaks_new_lock(changed, then, state):
        return "a lock was set meanwhile"
    if replan.stale_results:
        facts = _without_revised_delays(facts, then)
    situation = ready_situation(facts, then.network)
    if situation.days != then.days:
        return "the service day changed meanwhile"
    if replan.stale_results <= 1:
        now = {each.name: each for each in situation.disruptions}
        answered = {cause.id for cause in replan.causes}
        for each in then.disruptions:
            block = each.subject.block_key
            is_relied_on = block in changed or (each.report.id in answered and recovery != then.outlook)
            since, is_reworked = now.get(each.name), block is None or block in changed
            is_called_off = since is None or (since.ended_by is not None and each.ended_by is None)
            counts = is_relied_on and (is_called_off or not replan.stale_results)
            if counts and _has_changed(each, since, facts.now, is_reworked=is_reworked):
                return f"disruption {each.report.id!r} was changed meanwhile"
    return first_fault(recovery, situation)


def is_minor_change(earlier: Incident | None, revised: Incident, state: NetworkState, network: Network) -> bool:
    """Whether a proposal or an alternative that has been prepared can stand. It is checked again when it is chosen."""
    if earlier is None:
        # Some senders give each new figure for a delay an id of its own.
        shift = revised.report.delay_seconds if revised.report.type == "delay" else None
    else:
        shift = _shift(earlier.subject, revised.subject, state.facts.now)
    if revised.report.withdrawn or shift is None:
        return False
    prepared = [
        *([state.pending.prepared] if state.pending else ()),
        *(state.offer.plans.values() if state.offer else ()),
    ]
    in_force, block = schedule_of(state.facts, network, state.facts.outlook.duties), revised.subject.block_key
    is_relied_on = block is None or any(block in _reworked_blocks(each.outlook.duties, in_force) for each in prepared)
    return shift <= (SLACK_SECONDS if is_relied_on else _MOST_SECONDS_UNPLANNED)


def _has_changed(then: ReportedDisruption, since: ReportedDisruption | None, now: int, *, is_reworked: bool) -> bool:
    if since is None:
        return True
    shift = _shift(replace(then.subject, ends=then.ends), replace(since.subject, ends=since.ends), now)
    return shift is None or (is_reworked and shift > SLACK_SECONDS)


def _shift(one: Subject, other: Subject, now: int) -> int | None:
    """By how many seconds a revision moves its start or its end. None if it changes more than that.

    Many senders stamp each revision with the present time, so a start that stays in the past has not moved.
    """
    if replace(one, starts=other.starts, ends=other.ends) != other or (one.ends is None) != (other.ends is None):
        return None
    return max(abs(max(one.starts, now) - max(other.starts, now)), abs((one.ends or 0) - (other.ends or 0)))


def _reworked_blocks(duties: RevisedBlocks, in_force: Schedule) -> set[BlockKey]:
    """Those that gain or lose trips. A vehicle that only runs its own trips late is given no order."""
    planned = replace(in_force, duties=duties)
    return {
        key
        for key in duties.keys() | in_force.duties.keys()
        if [job.identity for job in planned.jobs(key)] != [job.identity for job in in_force.jobs(key)]
    }


def _breaks_new_lock(changed: set[BlockKey], then: Situation, state: NetworkState) -> bool:
    if state.replan is None or not any(cause.type == "lock" for cause in state.replan.causes):
        return False
    facts = state.facts
    holders = {vehicle.key for vehicle, job in then.jobs() if job.trip_key in facts.locked_trips}
    return not changed.isdisjoint({*facts.locked_blocks, *facts.locked_trips.values(), *holders})


def _without_revised_delays(facts: Facts, then: Situation) -> Facts:
    """A late vehicle just runs its orders late, whereas one that is out or blocked can't run them at all."""
    delays: Mapping[str, Incident] = {
        each.name: Incident(each.report, each.subject)
        for each in then.disruptions
        if each.report.type == "delay" and (now := facts.incidents.get(each.name)) and now.report.type == "delay"
    }
    return replace(facts, incidents={**facts.incidents, **delays})
