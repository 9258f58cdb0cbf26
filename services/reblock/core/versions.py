"""Turns a checked candidate into the next outlook and version, and gives its orders."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reblock.core import acknowledgements
from reblock.core.outputs import Output
from reblock.core.recording import note_orders
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import InputVersion, NetworkState, Prepared
from reblock.feeds.network import Network
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Plan
from reblock.messages.proposals import Preview
from reblock.model.recovery import Recovery
from reblock.model.timetable import BlockKey, dated_key
from reblock.orders.comparison import difference, drivers_affected, effect, is_same_outlook, says_the_same
from reblock.orders.deadlines import deadline
from reblock.orders.issuing import as_ordered, notices_if_news
from reblock.orders.plans import listed, propose
from reblock.orders.release import Release, release_anew
from reblock.orders.trade_off import trade_off_warnings
from reblock.outlook.assessment import assess
from reblock.outlook.buses.readiness import make_ready
from reblock.outlook.candidates import Candidate
from reblock.outlook.check import faults
from reblock.outlook.draft import Draft
from reblock.outlook.impact import impact
from reblock.outlook.situation import Situation
from reblock.record.facts import Facts
from reblock.record.tracking import sign_on
from reblock.solvers.families import Solution

# A vehicle that has slipped this little since the problem was made still does the plan, just that much later.
SLACK_SECONDS = 120


# The solver is tried again soon, so a fallback orders only what can't wait for that.
_FALLBACK_HORIZON_SECONDS = 300


class Adoptable(NamedTuple):
    """A prepared plan with its release, which holds only for the situation that it was worked out in."""

    prepared: Prepared
    release: Release
    situation: Situation


def horizon_of(network: Network, is_fallback: bool) -> int:
    horizon = network.settings.orders.horizon_seconds
    return min(horizon, _FALLBACK_HORIZON_SECONDS) if is_fallback else horizon


def prepare(
    state: NetworkState,
    draft: Draft,
    candidate: Candidate,
    nothing: Candidate,
    replan: ReplanRequest,
    input_version: InputVersion,
    solutions: Sequence[Solution] | None = (),
) -> Adoptable:
    """It changes nothing. `solutions` give the bound, and None means the fallback."""
    situation, outlook, version = draft.situation, candidate.recovery, state.version + 1
    network = situation.network
    due = release_anew(outlook, situation, horizon_of(network, is_fallback=solutions is None))
    impacts = impact(outlook, situation), impact(nothing.without_reasons, situation)
    whole_day = propose(candidate, draft)
    warnings = (*whole_day.warnings, *trade_off_warnings(*impacts, candidate.costs, nothing.costs))
    proposal = as_ordered(whole_day.model_copy(update={"warnings": warnings}), due, situation)
    to_send = notices_if_news(state.plan, proposal, due.orders, situation, version, set(replan.disrupted_blocks))

    service_date = network.service_date(situation.now)
    open_now, open_before = set(input_version.open_disruptions), set(state.published_disruptions)
    # Disruptions that simply run out are no news.
    has_ended = replan.reverting and not open_before <= open_now
    has_begun = bool(replan.new_disruptions) or not open_now <= open_before
    is_news = has_begun or has_ended or replan.must_publish or bool(to_send) or not says_the_same(state.plan, proposal)

    change = difference(state.latest, proposal, outlook, to_send, situation)
    out = (key for key, vehicle in situation.vehicles.items() if vehicle.out_of_service)
    stands_down = any(due.orders.duties.get(key) != situation.orders.duties.get(key) for key in out)
    unavoidable = draft.unavoidable.total + sum(repair.unavoidable for repair in candidate.repairs)
    plan = Plan(
        **dict(proposal) | {"effect": effect(*impacts, change.trips, to_send)},
        network=network.name,
        version=version,
        service_date=service_date,
        as_of=network.local(situation.now),
        feed_version=network.feed_version(service_date),
        labour_rules=network.settings.labour.name if network.runs else None,
        disruptions=tuple(dict.fromkeys(input_version.open_disruptions + replan.new_disruptions)),
        trigger=replan.trigger,
        lower_bound=min(unavoidable + sum(each.lower_bound for each in solutions or ()), proposal.objective),
        neighbourhood=candidate.neighbourhood,
        do_nothing_cost=nothing.costs.total,
        fallback=solutions is None,
        causes=replan.causes,
    )
    prepared = Prepared(
        plan=plan,
        notices=to_send,
        outlook=outlook,
        replan=replace(replan, new_disruptions=(), failures=0, stale_results=0),
        input_version=input_version,
        is_news=is_news,
        changes_work=change.trips > 0 or stands_down or (change.has_other_delays and bool(replan.causes)),
        signature=change.signature,
        expires_at=deadline(outlook, to_send, situation),
    )
    return Adoptable(prepared, due, situation)


def brought_up_to_date(prepared: Prepared, state: NetworkState, network: Network) -> Adoptable:
    """For a plan that has waited for a controller. More of it may be due by now, and other orders may have gone out."""
    situation = ready_situation(state.facts, network)
    due = release_anew(prepared.outlook, situation, horizon_of(network, prepared.plan.fallback))
    plan, to_send = reissued(prepared.plan, prepared.outlook, due, state, situation, prepared.replan.disrupted_blocks)
    is_news = prepared.is_news or prepared.changes_work or bool(to_send) or not says_the_same(state.plan, plan)
    return Adoptable(replace(prepared, plan=plan, notices=to_send, is_news=is_news), due, situation)


def reissued(
    plan: Plan,
    outlook: Recovery,
    due: Release,
    state: NetworkState,
    situation: Situation,
    disrupted: Iterable[BlockKey] = (),
) -> tuple[Plan, tuple[CrewNotice, ...]]:
    """The plan as the next version, with the orders that are due now, and their notices."""
    network, version = situation.network, state.version + 1
    today = network.service_date(situation.now)
    stamps = {
        "version": version,
        "as_of": network.local(situation.now),
        "service_date": today,
        "feed_version": network.feed_version(today),
        "outlook": (),
        "outlook_compositions": (),
    }
    plan = as_ordered(plan.model_copy(update=listed(outlook, situation)._asdict() | stamps), due, situation)
    to_send = notices_if_news(state.plan, plan, due.orders, situation, version, set(disrupted))
    told = plan.effect and plan.effect.model_copy(update={"drivers_affected": drivers_affected(to_send)})
    return plan.model_copy(update={"effect": told}), to_send


def adopt(state: NetworkState, adoptable: Adoptable) -> Iterator[Output]:
    """Makes the plan's outlook the one in force, and gives the orders that are due."""
    prepared = adoptable.prepared
    state.facts.outlook, state.proposal = prepared.outlook, None
    if prepared.is_news or prepared.changes_work:
        state.outlook_number, state.offer = state.outlook_number + 1, None
        state.published_disruptions = prepared.input_version.open_disruptions
    yield from give_orders(
        state, prepared.plan, prepared.notices, adoptable.release, adoptable.situation, prepared.is_news
    )


def give_orders(
    state: NetworkState,
    plan: Plan,
    to_send: Sequence[CrewNotice],
    due: Release,
    situation: Situation,
    is_news: bool,
) -> Iterator[Output]:
    """The only place where the orders change. A change to the outlook alone takes no version."""
    facts, network, has_new_outlook = state.facts, situation.network, not is_same_outlook(state.latest, plan)
    facts.orders, state.release_at = due.orders, due.next_at
    first = min(due.waiting.values(), default=None)
    state.outlook_until = first and first + network.settings.rules.notice_seconds
    for key in (key for key in due.orders.duties if situation.vehicles[key].in_depot):
        sign_on(facts.fleet, due.orders.vehicles[key], key, situation.now)
    note_orders(state, plan if is_news else None, network)
    if is_news:
        state.version, state.plan, state.newest = plan.version, plan, None
        acknowledgements.await_answers(state, to_send)
        yield plan
        yield from to_send
    elif state.newest or has_new_outlook:
        state.newest = plan
    state.published.outlook_is_due |= is_news or has_new_outlook


def preview(prepared: Prepared) -> Preview:
    extra = {"based_on_version": prepared.plan.version - 1, "notices": prepared.notices}
    return Preview.model_validate(dict(prepared.plan) | extra)


def why_stale(prepared: Prepared, state: NetworkState) -> str | None:
    """What has happened since its problem was made that it doesn't allow for, positions aside."""
    if prepared.input_version.outlook_number != state.outlook_number:
        return f"version {state.version} has come into force since, or its outlook has changed"
    if prepared.input_version.changes != state.changes:
        return "a disruption or a lock has changed since"
    return None


def why_too_late(prepared: Prepared, state: NetworkState, network: Network) -> str | None:
    """Why it can no longer be carried out."""
    if state.facts.now > prepared.expires_at:
        return f"its time ran out at {network.local(prepared.expires_at):%H:%M:%S}"
    if prepared.input_version.days != (state.first_date, state.last_date):
        return "the service day has changed"
    situation = ready_situation(state.facts, network)
    for key, name in prepared.outlook.vehicles.items():
        if key in situation.vehicles and (vehicle := situation.vehicles[key]).name != name:
            return f"block {vehicle.block_id} has another vehicle now"
    for run in prepared.plan.runs:
        key = dated_key(run.start_date, run.run_id)
        rostered = network.runs.day(run.start_date).runs.get(key) if network.runs else None
        if run.driver_id != situation.drivers.get(key, rostered.driver_id if rostered else None):
            return f"run {run.run_id} has another driver now"
    return first_fault(prepared.outlook, situation)


def first_fault(recovery: Recovery, situation: Situation) -> str | None:
    return next(iter(faults(recovery, situation, SLACK_SECONDS)), None)


def ready_situation(facts: Facts, network: Network) -> Situation:
    """The day as it stands, for checking a plan that is about to go out."""
    situation = assess(facts, network)
    make_ready(situation, notice=0)
    return situation
