"""Answers a request for alternatives, which changes nothing that is in force."""

from collections.abc import Iterator, Sequence

from reblock.coordinator.solving import next_request_id, request
from reblock.coordinator.state import NetworkState, Output
from reblock.domain.plans import Alternative, Alternatives
from reblock.planning.draft import Draft, make_draft
from reblock.planning.network import Network
from reblock.planning.parts import Basis, InvalidPlanError
from reblock.planning.proposals import checked, propose, total
from reblock.solvers.alternatives import CHEAPEST, MOST_ALTERNATIVES, NamedSolution
from reblock.solvers.requests import SolveResult


def start(state: NetworkState, network: Network) -> Iterator[Output]:
    if state.alternatives_wanted and state.alternatives_request is None:
        draft = make_draft(state.facts, network, Basis.TIMETABLE)
        state.alternatives_request = next_request_id(state)
        state.drafts[state.alternatives_request] = draft
        yield request(state.alternatives_request, "alternatives", draft)


def finish(state: NetworkState, result: SolveResult) -> Iterator[Output]:
    if result.request_id != state.alternatives_request:
        return
    draft, command_id = state.drafts.pop(result.request_id), state.alternatives_wanted[0]
    state.alternatives_request, state.alternatives_wanted = None, state.alternatives_wanted[1:]
    network, now = draft.situation.network, draft.situation.now
    error, plans = result.error, []
    try:
        plans = [] if error else list(_combined(draft, result.alternatives))
    except InvalidPlanError as invalid:
        error = str(invalid)
    yield Alternatives(
        network=network.name,
        command_id=command_id,
        service_date=network.service_date(now),
        as_of=network.local(now),
        do_nothing=total(draft, [part.cost_of_no_plan() for part in draft.parts]),
        alternatives=tuple(plans),
        error=error,
    )


def _combined(draft: Draft, by_problem: Sequence[Sequence[NamedSolution]]) -> Iterator[Alternative]:
    """Where one mode has no plan of a name, it keeps its cheapest."""
    names = dict.fromkeys([CHEAPEST, *(plan.name for plans in reversed(by_problem) for plan in plans)])
    for name in list(names)[:MOST_ALTERNATIVES]:
        chosen = [next((plan for plan in plans if plan.name == name), plans[0]).solution for plans in by_problem]
        yield Alternative(name=name, **dict(propose(checked(draft, chosen), draft)))
