"""Sends a draft to the workers, and takes it out of flight."""

from reblock.core.state import NetworkState
from reblock.model.settings.planning import SolverSettings
from reblock.outlook.draft import Draft
from reblock.solvers.requests import Purpose, SolveRequest
from reblock.solvers.run import Limits

_SECONDS_WITH_A_WORK_LIMIT = 3600


def request(state: NetworkState, purpose: Purpose, draft: Draft) -> SolveRequest:
    """The draft is kept in the state, under the request's id."""
    network = draft.situation.network
    solver = network.settings.solver
    seconds = {
        "plan": _deadline(draft),
        "improvement": solver.improve_seconds,
        "alternatives": solver.alternatives_seconds,
    }[purpose]
    state.requests_made += 1
    # The time is in it so that an answer meant for an earlier life of the network is not taken for a new one.
    request_id = f"{state.facts.now}-{state.requests_made}"
    state.drafts[request_id] = draft
    return SolveRequest(
        network=network.name,
        request_id=request_id,
        purpose=purpose,
        problems=draft.problems,
        limits=_limits(seconds, solver),
        method=solver.method,
    )


def _deadline(draft: Draft) -> float:
    """Trains are frozen for half an hour anyway, so a better first plan is worth a few seconds, if no bus waits."""
    settings = draft.situation.network.settings
    is_set = "deadline_seconds" in settings.solver.model_fields_set or settings.solver.work_limit is not None
    only_trains = all(problem.kind == "rolling_stock" for problem in draft.problems)
    return settings.trains.deadline_seconds if only_trains and not is_set else settings.solver.deadline_seconds


def _limits(seconds: float, solver: SolverSettings) -> Limits:
    if solver.work_limit is None:
        return Limits(seconds, threads=solver.threads, seed=solver.seed)
    work = max(round(solver.work_limit * seconds / solver.deadline_seconds), 1)
    return Limits(_SECONDS_WITH_A_WORK_LIMIT, work, solver.threads, solver.seed)


def abandon_solve(state: NetworkState) -> None:
    """For when the plan that it builds on is no longer in force, or no longer wanted. A second look just ends."""
    if state.solving is not None:
        del state.drafts[state.solving.request_id]
        state.want_again(state.solving.replan)
        state.solving = None
    if state.replan is not None and state.replan.trigger == "improvement":
        state.replan = None
