"""Who puts a plan in force: the service itself, a controller, or in shadow mode nobody.

An approval covers a whole outlook, whose orders then go out as they fall due. Until then the outlook before it stands.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.requests import abandon_solve
from reblock.core.state import NetworkState, Prepared, Proposed
from reblock.core.versions import Adoptable, adopt, brought_up_to_date, prepare, preview, why_stale, why_too_late
from reblock.feeds.network import Network
from reblock.messages.commands import Approve, Choose, Reject
from reblock.messages.proposals import ProposalState, ProposedPlan
from reblock.model.errors import InputError
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.draft import make_draft

_REVIEW_INTERVAL_SECONDS = 15

Fate = Literal["published", "adopted", "proposed", "unchanged"]
"""An outlook that changes no order is adopted without a version."""


def fate_of(prepared: Prepared, asked: ReplanRequest, state: NetworkState, network: Network) -> Fate:
    """`asked` is what this solve was for, without what earlier proposals have left unanswered."""
    deciding, last = network.settings.deciding, state.proposal
    repeats = last is not None and last.prepared.signature == prepared.signature
    if deciding.mode == "shadow":
        is_worth_showing = bool(asked.causes) or (prepared.changes_work and not repeats)
        return "proposed" if is_worth_showing else "unchanged"
    assert prepared.plan.effect is not None
    is_overruled = last is not None and last.state == "rejected"
    is_small = prepared.plan.effect.changed_trips < deciding.approve_from_trips and not is_overruled
    if deciding.mode == "automatic" or not prepared.changes_work or (deciding.mode == "approve_large" and is_small):
        return "published" if prepared.is_news else "adopted"
    if was_rejected(prepared, asked, state):
        return "unchanged"
    # A solver that is tried again, and fails again, brings nothing new to decide.
    stands = last is not None and last.state == "pending" and why_stale(last.prepared, state) is None
    return "unchanged" if stands and prepared.plan.fallback and repeats else "proposed"


def was_rejected(prepared: Prepared, asked: ReplanRequest, state: NetworkState) -> bool:
    """Whether it only brings back, unasked, what a controller has turned down."""
    last = state.proposal
    if last is None or last.state != "rejected" or asked.causes:
        return False
    return prepared.changes_work and set(prepared.signature) <= set(last.prepared.signature)


def upholding(state: NetworkState, enactment: Iterator[Output]) -> Iterator[Output]:
    """Puts a plan in force without forgetting the rejection, which the next solve would otherwise undo."""
    rejected = state.proposal
    assert rejected is not None
    yield from enactment
    state.proposal = replace(rejected, is_answered=True)


def decide(adoptable: Adoptable, fate: Fate, state: NetworkState, network: Network) -> Iterator[Output]:
    prepared, mode = adoptable.prepared, network.settings.deciding.mode
    if fate == "proposed":
        yield from _close(state, network, "superseded", "a newer proposal has replaced it")
        state.proposals_made += 1
        # The time is in it so that a command meant for an earlier life of the network can't approve this one.
        name = f"p{state.proposals_made}-{state.facts.now}"
        state.proposal = Proposed(name, "shadow" if mode == "shadow" else "pending", mode, prepared, state.facts.now)
        yield _message(state.proposal, network)
    elif fate != "unchanged":
        yield from _close(state, network, "superseded", "the newest plan needs no approval")
        yield from adopt(state, adoptable)


def approve(state: NetworkState, command: Approve, network: Network) -> Iterator[Output]:
    pending = _pending(command, state, network)
    if (why := why_stale(pending.prepared, state)) is not None:
        raise InputError(f"proposal {pending.id} is stale: {why}")
    if (why := why_too_late(pending.prepared, state, network)) is not None:
        yield from _expire(state, network, why)
        raise InputError(f"proposal {pending.id} has expired: {why}")
    yield from _close(state, network, "approved", actor=command.actor, version=state.version + 1)
    yield from enact(state, pending.prepared, command, network, pending.id)


def reject(state: NetworkState, command: Reject, network: Network) -> Iterator[Output]:
    pending = _pending(command, state, network)
    yield from _close(state, network, "rejected", command.reason, command.actor)
    if command.cancel_uncovered:
        draft = make_draft(state.facts, network)
        nothing = doing_nothing(draft)
        replan = ReplanRequest("command").joined(pending.prepared.replan)
        prepared = prepare(state, draft, nothing, nothing, replan, state.input_version()).prepared
        yield from upholding(state, enact(state, prepared, command, network))
    elif not state.awaits_plan:
        abandon_solve(state)


def enact(
    state: NetworkState,
    prepared: Prepared,
    command: Approve | Reject | Choose,
    network: Network,
    proposal_id: str | None = None,
) -> Iterator[Output]:
    """Puts a plan in force on a controller's word."""
    yield from _close(state, network, "superseded", "an alternative was chosen", command.actor)
    abandon_solve(state)
    stamps = {
        "approved_by": command.actor,
        "proposal_id": proposal_id,
        "causes": (*prepared.plan.causes, command.cause),
    }
    approved = replace(prepared, plan=prepared.plan.model_copy(update=stamps))
    yield from adopt(state, brought_up_to_date(approved, state, network))


def refuse_in_shadow(network: Network) -> None:
    if network.settings.deciding.mode == "shadow":
        raise InputError("the network is in shadow mode, in which no plan comes into force")


def review_is_due(state: NetworkState, network: Network) -> bool:
    last, now = state.proposal, state.facts.now
    if last is None or last.mode != network.settings.deciding.mode:
        return last is not None
    is_time = now > last.prepared.expires_at or now - last.checked_at >= _REVIEW_INTERVAL_SECONDS
    return last.state == "pending" and is_time


def review(state: NetworkState, network: Network) -> Iterator[Output]:
    """Expires the pending proposal once it can't be carried out, and solves again then or in a new mode."""
    last, mode = state.proposal, network.settings.deciding.mode
    if last is None or not review_is_due(state, network):
        return
    if last.mode != mode:
        yield from _close(state, network, "superseded", f"the mode is {mode} now")
        state.want_again(ReplanRequest("request").joined(state.unanswered))
        state.proposal = None
    elif (why := why_too_late(last.prepared, state, network)) is not None:
        yield from _expire(state, network, why)
    else:
        state.proposal = replace(last, checked_at=state.facts.now)


def _pending(command: Approve | Reject, state: NetworkState, network: Network) -> Proposed:
    refuse_in_shadow(network)
    name, last, plan = command.proposal_id, state.proposal, state.plan
    if last is not None and last.id == name:
        if last.state == "pending":
            return last
        raise InputError(f"proposal {name} is {last.state} already")
    if plan is not None and plan.proposal_id == name:
        raise InputError(f"proposal {name} is approved already, by {plan.approved_by}")
    instead = "none is" if state.pending is None else f"{state.pending.id} is"
    raise InputError(f"proposal {name!r} is not pending; {instead}")


def _expire(state: NetworkState, network: Network, why: str) -> Iterator[Output]:
    assert state.proposal is not None
    state.want_again(ReplanRequest(state.proposal.prepared.replan.trigger))
    yield from _close(state, network, "expired", why)


def _close(
    state: NetworkState,
    network: Network,
    outcome: ProposalState,
    reason: str | None = None,
    actor: str | None = None,
    version: int | None = None,
) -> Iterator[Output]:
    """Does nothing if none is pending."""
    if state.pending is not None:
        state.proposal = replace(state.pending, state=outcome)
        closing = {"closed_at": network.local(state.facts.now), "closed_by": actor, "plan_version": version}
        yield _message(state.proposal, network).model_copy(update=closing | {"reason": reason})


def _message(proposal: Proposed, network: Network) -> ProposedPlan:
    prepared = proposal.prepared
    return ProposedPlan(
        **dict(preview(prepared)),
        network=network.name,
        proposal_id=proposal.id,
        state=proposal.state,
        trigger=prepared.plan.trigger,
        causes=prepared.plan.causes,
        expires_at=network.local(prepared.expires_at),
    )
