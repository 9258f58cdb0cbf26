"""Turns a checked candidate into the next version, and puts that in force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reblock.core import acknowledgements
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import InputVersion, NetworkState, Prepared
from reblock.feeds.network import Network
from reblock.messages.instants import posix
from reblock.messages.plans import Plan
from reblock.messages.proposals import Preview
from reblock.model.recovery import Recovery
from reblock.model.timetable import dated_key
from reblock.orders.comparison import difference, effect, says_the_same
from reblock.orders.deadlines import deadline
from reblock.orders.notices.everyone import notices
from reblock.orders.plans import propose
from reblock.outlook.assessment import assess
from reblock.outlook.buses.readiness import make_ready
from reblock.outlook.candidates import Candidate
from reblock.outlook.check import faults
from reblock.outlook.draft import Draft
from reblock.outlook.impact import impact
from reblock.outlook.situation import Situation
from reblock.record.tracking import sign_on
from reblock.solvers.families import Solution

# A vehicle that has slipped this little since the problem was made still does the plan, just that much later.
SLACK_SECONDS = 120


def prepare(
    state: NetworkState,
    draft: Draft,
    candidate: Candidate,
    nothing: Candidate,
    replan: ReplanRequest,
    input_version: InputVersion,
    solutions: Sequence[Solution] | None = (),
) -> Prepared:
    """It changes nothing. `solutions` give the bound, and None means the fallback."""
    situation, recovery, version = draft.situation, candidate.recovery, input_version.version + 1
    network, proposal = situation.network, propose(candidate, draft)
    service_date = network.service_date(situation.now)
    open_now, open_before = set(input_version.open_disruptions), set(state.published_disruptions)
    # Disruptions that simply run out are no news.
    has_ended = replan.reverting and not open_before <= open_now
    has_begun = bool(replan.new_disruptions) or not open_now <= open_before
    is_news = has_begun or has_ended or replan.must_publish or not says_the_same(state.plan, proposal)
    # A plan that only cancels names no vehicle, so it reads the same when another signs on, which must still be told.
    has_newcomer = any(situation.in_force.vehicles.get(key, name) != name for key, name in recovery.vehicles.items())
    may_tell = is_news or has_newcomer
    to_send = tuple(notices(recovery, situation, version, set(replan.disrupted_blocks))) if may_tell else ()
    is_news |= bool(to_send)
    change = difference(state.plan, proposal, recovery, to_send, situation)
    impacts = impact(recovery, situation), impact(nothing.recovery, situation)
    unavoidable = draft.unavoidable.total + sum(repair.unavoidable for repair in candidate.repairs)
    plan = Plan(
        **dict(proposal) | {"effect": effect(*impacts, change.trips, to_send)},
        network=network.name,
        version=version,
        service_date=service_date,
        as_of=network.local(situation.now),
        feed_version=network.feed_version(service_date),
        disruptions=tuple(dict.fromkeys(input_version.open_disruptions + replan.new_disruptions)),
        trigger=replan.trigger,
        lower_bound=min(unavoidable + sum(each.lower_bound for each in solutions or ()), proposal.objective),
        neighbourhood=candidate.neighbourhood,
        do_nothing_cost=nothing.costs.total,
        fallback=solutions is None,
        causes=replan.causes,
    )
    return Prepared(
        plan=plan,
        notices=to_send,
        recovery=recovery,
        call_outs=tuple(key for key in recovery.duties if situation.vehicles[key].in_depot),
        replan=replace(replan, new_disruptions=(), failures=0, stale_results=0),
        input_version=input_version,
        is_news=is_news,
        changes_work=change.trips > 0 or (change.has_other_delays and bool(replan.causes)),
        signature=change.signature,
        expires_at=deadline(recovery, to_send, situation),
    )


def put_in_force(state: NetworkState, prepared: Prepared) -> Iterator[Output]:
    plan = prepared.plan
    state.facts.recovery, state.proposal = prepared.recovery, None
    for key in prepared.call_outs:
        sign_on(state.facts.fleet, prepared.recovery.vehicles[key], key, posix(plan.as_of))
    if prepared.is_news:
        state.version, state.plan, state.offer = plan.version, plan, None
        state.published_disruptions = prepared.input_version.open_disruptions
        acknowledgements.await_answers(state, prepared.notices)
        yield plan
        yield from prepared.notices


def preview(prepared: Prepared) -> Preview:
    extra = {"based_on_version": prepared.input_version.version, "notices": prepared.notices}
    return Preview.model_validate(dict(prepared.plan) | extra)


def why_stale(prepared: Prepared, state: NetworkState) -> str | None:
    """What has happened since its problem was made that it doesn't allow for, positions aside."""
    if prepared.input_version.version != state.version:
        return f"version {state.version} has come into force since"
    if prepared.input_version.changes != state.changes:
        return "a disruption or a lock has changed since"
    return None


def why_too_late(prepared: Prepared, state: NetworkState, network: Network) -> str | None:
    """Why it can no longer be carried out."""
    if state.facts.now > prepared.expires_at:
        return f"its time ran out at {network.local(prepared.expires_at):%H:%M:%S}"
    if prepared.input_version.days != (state.first_date, state.last_date):
        return "the service day has changed"
    situation = assess(state.facts, network)
    for key, name in prepared.recovery.vehicles.items():
        if key in situation.vehicles and (vehicle := situation.vehicles[key]).name != name:
            return f"block {vehicle.block_id} has another vehicle now"
    for run in prepared.plan.runs:
        key = dated_key(run.start_date, run.run_id)
        rostered = network.runs.day(run.start_date).runs.get(key) if network.runs else None
        if run.driver_id != situation.drivers.get(key, rostered.driver_id if rostered else None):
            return f"run {run.run_id} has another driver now"
    return first_fault(prepared.recovery, situation)


def first_fault(recovery: Recovery, situation: Situation) -> str | None:
    """For a situation that has just been assessed."""
    make_ready(situation, notice=0)
    return next(iter(faults(recovery, situation, SLACK_SECONDS)), None)
