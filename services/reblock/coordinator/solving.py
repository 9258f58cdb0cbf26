"""Asks for solves, and decides what becomes of each answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import sha256

from reblock.coordinator.state import Demand, NetworkState, Output, Solving
from reblock.domain.plans import Plan, Proposal
from reblock.domain.records import SolveOutcome, SolveRecord
from reblock.planning.assessment import assess
from reblock.planning.check import faults
from reblock.planning.draft import Draft, make_draft
from reblock.planning.endings import standing_disruptions
from reblock.planning.network import Network
from reblock.planning.notices import notices
from reblock.planning.parts import Basis, InvalidPlanError
from reblock.planning.proposals import Candidate, checked, doing_nothing, propose
from reblock.planning.readiness import make_ready
from reblock.solvers.families import Solution
from reblock.solvers.requests import Purpose, SolveRequest, SolveResult
from reblock.solvers.run import Limits
from reblock.tracking import sign_on

RETRY_SECONDS = 30
_MOST_FAILURES = 2
_MOST_STALE_RESULTS = 3
# A vehicle that has slipped this little since the problem was made still does the plan, just that much later.
_SLACK_SECONDS = 120
_ASKED_FOR = ("disruption", "command", "vehicle_change", "request")


def can_start(state: NetworkState) -> bool:
    """A demand waits for the solve that is under way. Only an improvement gives way."""
    return state.demand is not None and not state.awaits_plan


def start(state: NetworkState, network: Network) -> Iterator[Output]:
    demand = state.demand
    if demand is None or not can_start(state):
        return
    draft = make_draft(state.facts, network, Basis.HOMING if demand.homing else Basis.PLAN_IN_FORCE)
    if state.solving is not None:
        state.drafts.pop(state.solving.request_id, None)
    solving = Solving(next_request_id(state), demand, open_disruptions(state))
    state.demand = state.solving = state.retry_at = None
    state.unplanned.clear()
    if not draft.problems:
        yield from _adopt(state, solving, draft, doing_nothing(draft), ())
    elif demand.failures >= _MOST_FAILURES or demand.stale_results >= _MOST_STALE_RESULTS:
        state.retry_at = state.facts.now + RETRY_SECONDS
        yield from _adopt(state, solving, draft, doing_nothing(draft), None)
    else:
        state.solving, state.drafts[solving.request_id] = solving, draft
        yield request(solving.request_id, "improvement" if demand.trigger == "improvement" else "plan", draft)


def finish(state: NetworkState, result: SolveResult, network: Network) -> Iterator[Output]:
    solving = state.solving
    if solving is None or solving.request_id != result.request_id:
        return
    draft, demand = state.drafts.pop(solving.request_id), solving.demand
    state.solving = None
    try:
        if result.error is not None:
            raise InvalidPlanError(result.error)
        candidate = checked(draft, result.solutions)
    except InvalidPlanError as error:
        if demand.trigger != "improvement":
            state.want(replace(demand, failures=demand.failures + 1))
        yield _record(solving, draft, "failed", detail=str(error))
        return
    nothing = doing_nothing(draft)
    gain = nothing.costs.total - candidate.costs.total
    if gain <= 0 or (demand.trigger not in _ASKED_FOR and gain < network.settings.replanning.min_gain):
        candidate = nothing
    if (why := _why_stale(state, candidate, draft, network)) is not None:
        overtaken = state.demand is not None
        if demand.trigger != "improvement":
            state.want(replace(demand, stale_results=demand.stale_results + (not overtaken)))
        yield _record(solving, draft, "stale", result.solutions, detail=why)
    elif demand.trigger == "improvement" and candidate is nothing:
        yield _record(solving, draft, "unchanged", result.solutions)
    else:
        yield from _adopt(state, solving, draft, candidate, result.solutions, nothing)


def resume(state: NetworkState) -> None:
    if state.solving is not None:
        state.want(state.solving.demand)
    state.solving = state.alternatives_request = None
    state.drafts.clear()


def next_request_id(state: NetworkState) -> str:
    """The time is in it so that an answer meant for an earlier life of the network is not taken for a new one."""
    state.requests_made += 1
    return f"{state.facts.now}-{state.requests_made}"


def request(request_id: str, purpose: Purpose, draft: Draft) -> SolveRequest:
    network = draft.situation.network
    solver = network.settings.solver
    seconds = {
        "plan": solver.deadline_seconds,
        "improvement": solver.improve_seconds,
        "alternatives": solver.alternatives_seconds,
    }[purpose]
    return SolveRequest(
        network=network.name,
        request_id=request_id,
        purpose=purpose,
        problems=draft.problems,
        limits=Limits(seconds, threads=solver.threads, seed=solver.seed),
        method=solver.method,
    )


def open_disruptions(state: NetworkState) -> tuple[str, ...]:
    now = state.facts.now
    return tuple(each.report.id for each in standing_disruptions(state.facts.incidents) if each.is_open(now))


def _why_stale(state: NetworkState, candidate: Candidate, draft: Draft, network: Network) -> str | None:
    """A further disruption spoils an answer only if it hits a vehicle that the answer relies on."""
    if state.demand is not None and (state.demand.homing or state.demand.trigger == "command"):
        return "a disruption or a lock was changed meanwhile"
    situation = assess(state.facts, network)
    if situation.days != draft.situation.days:
        return "the service day changed meanwhile"
    make_ready(situation, notice=0)
    return next(iter(faults(candidate.recovery, situation, _SLACK_SECONDS)), None)


def _adopt(
    state: NetworkState,
    solving: Solving,
    draft: Draft,
    candidate: Candidate,
    solutions: Sequence[Solution] | None,
    nothing: Candidate | None = None,
) -> Iterator[Output]:
    """Puts the candidate in force, as a new version if anything in it is news. No `solutions` is the fallback."""
    situation, demand, nothing = draft.situation, solving.demand, nothing or candidate
    network, proposal = situation.network, propose(candidate, draft)
    state.facts.recovery = candidate.recovery
    state.out_of_service = tuple(key for key, vehicle in situation.vehicles.items() if vehicle.out_of_service)
    for key in candidate.recovery.duties:
        if situation.vehicles[key].in_depot:
            sign_on(state.facts.fleet, situation.vehicles[key].name, key, situation.now)
    unavoidable = draft.unavoidable.total + sum(repair.unavoidable for repair in candidate.repairs)
    bound = min(unavoidable + sum(each.lower_bound for each in solutions or ()), proposal.objective)
    # Disruptions that simply run out are no news.
    ended = demand.homing and not set(state.published_disruptions) <= set(solving.open_disruptions)
    begun = not set(solving.open_disruptions) <= set(state.published_disruptions)
    digest = _digest(proposal)
    is_news = digest != state.published_digest or ended or begun or demand.new_disruptions or demand.must_publish
    outcome: SolveOutcome = "fallback" if solutions is None else "published" if is_news else "unchanged"
    if is_news:
        state.version += 1
        state.published_digest, state.published_disruptions = digest, solving.open_disruptions
        yield Plan(
            **dict(proposal),
            network=network.name,
            version=state.version,
            service_date=network.service_date(situation.now),
            as_of=network.local(situation.now),
            feed_version=network.feed_version(network.service_date(situation.now)),
            disruptions=tuple(dict.fromkeys(solving.open_disruptions + demand.new_disruptions)),
            trigger=demand.trigger,
            lower_bound=bound,
            neighbourhood=candidate.neighbourhood,
            do_nothing_cost=nothing.costs.total,
            fallback=solutions is None,
        )
        yield from notices(candidate.recovery, situation, state.version, set(demand.disrupted_blocks))
    yield _record(solving, draft, outcome, solutions or ()).model_copy(
        update={
            "plan_version": state.version if is_news else None,
            "objective": proposal.objective,
            "lower_bound": bound,
            "do_nothing_cost": nothing.costs.total,
            "cancellations_avoided": nothing.cancelled - candidate.cancelled,
        }
    )
    worth_a_second_look = proposal.objective - bound >= max(network.settings.replanning.min_gain, 1)
    if solutions and worth_a_second_look and demand.trigger in _ASKED_FOR and network.settings.solver.improve_seconds:
        state.want(Demand("improvement"))


def _digest(proposal: Proposal) -> str:
    """Empty for the timetable as it is, which is in force before any version."""
    content = proposal.model_dump_json(include={"trips", "runs", "breaches", "warnings"})
    return sha256(content.encode()).hexdigest() if proposal.trips or proposal.runs or proposal.warnings else ""


def _record(
    solving: Solving,
    draft: Draft,
    outcome: SolveOutcome,
    solutions: Sequence[Solution] = (),
    detail: str | None = None,
) -> SolveRecord:
    network = draft.situation.network
    return SolveRecord(
        network=network.name,
        at=network.local(draft.situation.now),
        trigger=solving.demand.trigger,
        outcome=outcome,
        disruptions=solving.demand.new_disruptions,
        trips=sum(part.trips for part in draft.parts),
        vehicles=sum(part.vehicles for part in draft.parts),
        method=solutions[-1].method if solutions else None,
        solve_seconds=sum(solution.solve_seconds for solution in solutions) if solutions else None,
        objective=sum(solution.objective for solution in solutions) if solutions else None,
        lower_bound=sum(solution.lower_bound for solution in solutions) if solutions else None,
        detail=detail,
    )
