"""Asks for solves, and checks each answer against the state as it is by then."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reblock.core import deciding
from reblock.core.monitoring import is_out
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.requests import request
from reblock.core.staleness import why_spoilt
from reblock.core.state import InputVersion, NetworkState, Solving
from reblock.core.versions import prepare
from reblock.feeds.network import Network
from reblock.messages.metrics import SolveOutcome, SolveRecord
from reblock.outlook.candidates import Candidate, checked, doing_nothing, without_solver
from reblock.outlook.draft import Draft, make_draft
from reblock.outlook.parts import Basis, InvalidPlanError
from reblock.record.estimates import moves_on_at
from reblock.solvers.families import Solution
from reblock.solvers.requests import SolveResult

RETRY_SECONDS = 30
_MOST_FAILURES = 2
_MOST_STALE_RESULTS = 3


def can_start(state: NetworkState) -> bool:
    """A demand waits for the solve that is under way. An improvement gives way to any demand, and a solve that
    answers no new disruption gives way to one.

    Lateness, minor revisions and the like also wait for a pending proposal, which would otherwise keep changing as it
    is read.
    """
    replan = state.replan
    if replan is None:
        return False
    if state.solving is not None and state.awaits_plan:
        return bool(replan.new_disruptions) and not state.solving.replan.new_disruptions
    return state.pending is None or (replan.is_asked_for and not replan.is_minor) or replan.trigger == "improvement"


def basis_for(replan: ReplanRequest) -> Basis:
    if replan.is_correction:
        return Basis.TIMETABLE
    return Basis.REVERTING if replan.reverting else Basis.PLAN_IN_FORCE


def start(state: NetworkState, network: Network) -> Iterator[Output]:
    replan = state.replan
    if replan is None or not can_start(state):
        return
    if state.solving is not None and state.awaits_plan:
        replan = replan.joined(replace(state.solving.replan, stale_results=0))
    draft = make_draft(state.facts, network, basis_for(replan.joined(state.unanswered)))
    if state.solving is not None:
        state.drafts.pop(state.solving.request_id, None)
    state.replan = state.solving = state.retry_at = None
    state.unplanned.clear()
    moments = (moves_on_at(each, state.facts.now, network.settings) for each in draft.situation.disruptions)
    state.estimate_moves_at = min(filter(None, moments), default=None)
    gives_up = replan.failures >= _MOST_FAILURES or replan.stale_results >= _MOST_STALE_RESULTS
    if draft.problems and not gives_up:
        asking = request(state, "improvement" if replan.trigger == "improvement" else "plan", draft)
        state.solving = Solving(asking.request_id, replan, state.input_version())
        yield asking
        return
    if draft.problems:
        state.retry_at = state.facts.now + RETRY_SECONDS
    nothing = doing_nothing(draft)
    yield from _conclude(
        state,
        replan,
        state.input_version(),
        draft,
        without_solver(draft, nothing),
        nothing,
        None if draft.problems else (),
    )


def finish(state: NetworkState, result: SolveResult, network: Network) -> Iterator[Output]:
    solving = state.solving
    if solving is None or solving.request_id != result.request_id:
        return
    draft, replan = state.drafts.pop(solving.request_id), solving.replan
    is_second_look = replan.trigger == "improvement"
    state.solving = None
    try:
        candidate = answer_to(draft, result)
    except InvalidPlanError as error:
        if not is_second_look:
            state.want_again(replace(replan, failures=replan.failures + 1))
        yield _record(replan, draft, "failed", detail=str(error))
        return
    nothing, min_gain = doing_nothing(draft), network.settings.replanning.min_gain
    standing = without_solver(draft, nothing)
    gain = standing.costs.total - candidate.costs.total
    if gain <= 0 or (not replan.joined(state.unanswered).is_asked_for and gain < min_gain):
        candidate = standing
    shown = state.proposal.prepared.plan if state.proposal and state.proposal.state != "expired" else None
    is_no_better = candidate is standing or (shown is not None and shown.objective - candidate.costs.total < min_gain)
    if (why := why_spoilt(candidate.recovery, draft, replan, state)) is not None:
        if not is_second_look:
            state.want_again(replace(replan, stale_results=replan.stale_results + 1))
        yield _record(replan, draft, "stale", result.solutions, detail=why)
    elif is_second_look and is_no_better:
        yield _record(replan, draft, "unchanged", result.solutions)
    else:
        yield from _conclude(state, replan, solving.input_version, draft, candidate, nothing, result.solutions)


def answer_to(draft: Draft, result: SolveResult) -> Candidate:
    """Raises `InvalidPlanError` if the worker failed, or a check refuses its answer."""
    if result.error is not None:
        raise InvalidPlanError(result.error)
    return checked(draft, result.solutions)


def resume(state: NetworkState) -> None:
    if state.solving is not None:
        state.want_again(state.solving.replan)
    state.solving = state.alternatives_request = None
    state.drafts.clear()


def _conclude(
    state: NetworkState,
    replan: ReplanRequest,
    input_version: InputVersion,
    draft: Draft,
    candidate: Candidate,
    nothing: Candidate,
    solutions: Sequence[Solution] | None,
) -> Iterator[Output]:
    """No `solutions` is the fallback."""
    network, owed = draft.situation.network, replan.joined(state.unanswered)
    adoptable, upholds = prepare(state, draft, candidate, nothing, owed, input_version, solutions), False
    if deciding.was_rejected(adoptable.prepared, replan, state):
        # The plan in force may still have news of its own, such as a new driver who must hear of it.
        standing = without_solver(draft, nothing)
        kept = prepare(state, draft, standing, nothing, owed, input_version, solutions)
        if upholds := not kept.prepared.changes_work:
            adoptable, candidate = kept, standing
    situation = draft.situation
    state.out_of_service = tuple(key for key, each in situation.vehicles.items() if is_out(each, situation.now))
    plan, fate = adoptable.prepared.plan, deciding.fate_of(adoptable.prepared, replan, state, network)
    decision = deciding.decide(adoptable, fate, state, network)
    yield from deciding.upholding(state, decision) if upholds else decision
    outcome: SolveOutcome = "fallback" if solutions is None else "unchanged" if fate == "adopted" else fate
    yield _record(replan, draft, outcome, solutions or ()).model_copy(
        update={
            "plan_version": plan.version if fate == "published" else None,
            "objective": plan.objective,
            "lower_bound": plan.lower_bound,
            "do_nothing_cost": plan.do_nothing_cost,
            "cancellations_avoided": nothing.cancelled - candidate.cancelled,
        }
    )
    worth_a_second_look = plan.objective - plan.lower_bound >= max(network.settings.replanning.min_gain, 1)
    is_overruled = state.proposal is not None and state.proposal.state == "rejected"
    may_look = replan.is_asked_for and not is_overruled and network.settings.solver.improve_seconds
    if solutions and worth_a_second_look and may_look and state.replan is None:
        state.want(ReplanRequest("improvement"))


def _record(
    replan: ReplanRequest,
    draft: Draft,
    outcome: SolveOutcome,
    solutions: Sequence[Solution] = (),
    detail: str | None = None,
) -> SolveRecord:
    network = draft.situation.network
    return SolveRecord(
        network=network.name,
        at=network.local(draft.situation.now),
        trigger=replan.trigger,
        outcome=outcome,
        disruptions=replan.new_disruptions,
        trips=sum(part.trips for part in draft.parts),
        vehicles=sum(part.vehicles for part in draft.parts),
        method=solutions[-1].method if solutions else None,
        solve_seconds=sum(solution.solve_seconds for solution in solutions) if solutions else None,
        objective=sum(solution.objective for solution in solutions) if solutions else None,
        lower_bound=sum(solution.lower_bound for solution in solutions) if solutions else None,
        detail=detail,
    )
