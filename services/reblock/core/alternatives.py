"""Answers a request for alternatives, and puts the one that a controller chooses in force."""

from collections.abc import Iterator, Sequence

from reblock.core import deciding
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.requests import request
from reblock.core.state import NetworkState, Offer, Prepared, Solving
from reblock.core.versions import prepare, why_stale, why_too_late
from reblock.feeds.network import Network
from reblock.messages.commands import Choose, ShowAlternatives
from reblock.messages.plans import Alternative, Alternatives
from reblock.model.errors import InputError
from reblock.outlook.candidates import checked, doing_nothing, total
from reblock.outlook.draft import Draft, make_draft
from reblock.outlook.parts import Basis, InvalidPlanError
from reblock.solvers.alternatives import CHEAPEST, MOST_ALTERNATIVES, NamedSolution
from reblock.solvers.requests import SolveResult

_MOST_QUEUED = 10


def ask(state: NetworkState, command: ShowAlternatives) -> None:
    if len(state.alternatives_wanted) >= _MOST_QUEUED:
        raise InputError(f"{_MOST_QUEUED} requests for alternatives are waiting already")
    state.alternatives_wanted += (command.id,)


def can_start(state: NetworkState) -> bool:
    """They wait for a plan that is being solved, since that would make them stale at once."""
    return bool(state.alternatives_wanted) and state.alternatives_request is None and not state.awaits_plan


def start(state: NetworkState, network: Network) -> Iterator[Output]:
    if can_start(state):
        asking = request(state, "alternatives", make_draft(state.facts, network, Basis.TIMETABLE))
        replan = ReplanRequest("command", reverting=True).joined(state.unanswered)
        state.alternatives_request = Solving(asking.request_id, replan, state.input_version())
        yield asking


def finish(state: NetworkState, result: SolveResult) -> Iterator[Output]:
    solving = state.alternatives_request
    if solving is None or solving.request_id != result.request_id:
        return
    draft, command_id = state.drafts.pop(result.request_id), state.alternatives_wanted[0]
    state.alternatives_request, state.alternatives_wanted = None, state.alternatives_wanted[1:]
    network, now = draft.situation.network, draft.situation.now
    error, plans = result.error, {}
    try:
        plans = {} if error else dict(_combined(state, solving, draft, result.alternatives))
    except InvalidPlanError as invalid:
        error = str(invalid)
    if plans:
        state.offer = Offer(command_id, plans)
    yield Alternatives(
        network=network.name,
        command_id=command_id,
        service_date=network.service_date(now),
        as_of=network.local(now),
        do_nothing=total(draft, [part.cost_of_no_plan() for part in draft.parts]),
        alternatives=tuple(
            Alternative.model_validate(dict(each.plan) | {"name": name, "expires_at": network.local(each.expires_at)})
            for name, each in plans.items()
        ),
        error=error,
    )


def choose(state: NetworkState, command: Choose, network: Network) -> Iterator[Output]:
    deciding.refuse_in_shadow(network)
    offer = state.offer
    if offer is None or offer.command_id != command.alternatives_id:
        raise InputError(f"the alternatives {command.alternatives_id!r} are not on offer; ask for alternatives again")
    if (prepared := offer.plans.get(command.name)) is None:
        raise InputError(f"name: {command.name!r} is not one of {', '.join(map(repr, offer.plans))}")
    if (why := why_stale(prepared, state) or why_too_late(prepared, state, network)) is not None:
        raise InputError(f"{command.name!r} can't be chosen any more: {why}; ask for alternatives again")
    yield from deciding.enact(state, prepared, command, network)
    state.offer = None


def drop_lapsed_offer(state: NetworkState) -> None:
    """So that the state doesn't carry plans which nobody can choose."""
    plans = state.offer.plans.values() if state.offer else ()
    if all(state.facts.now > each.expires_at for each in plans):
        state.offer = None


def _combined(
    state: NetworkState, solving: Solving, draft: Draft, by_problem: Sequence[Sequence[NamedSolution]]
) -> Iterator[tuple[str, Prepared]]:
    """Where one mode has no plan of a name, it keeps its cheapest. The cheapest plans' bound holds for all."""
    nothing, cheapest = doing_nothing(draft), [plans[0].solution for plans in by_problem]
    names = dict.fromkeys([CHEAPEST, *(plan.name for plans in reversed(by_problem) for plan in plans)])
    for name in list(names)[:MOST_ALTERNATIVES]:
        chosen = [next((plan for plan in plans if plan.name == name), plans[0]).solution for plans in by_problem]
        yield (
            name,
            prepare(
                state, draft, checked(draft, chosen), nothing, solving.replan, solving.input_version, cheapest
            ).prepared,
        )
