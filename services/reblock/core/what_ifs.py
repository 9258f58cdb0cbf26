"""Plans for disruptions that have not been reported, on a copy of the state that is then thrown away."""

from collections.abc import Iterator

from reblock.core import disruptions
from reblock.core.events import Source
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.requests import request
from reblock.core.solving import answer_to, basis_for
from reblock.core.state import NetworkState, PendingWhatIf
from reblock.core.versions import prepare, preview
from reblock.feeds.network import Network
from reblock.messages.commands import WhatIf
from reblock.messages.proposals import WhatIfAnswer
from reblock.model.errors import InputError
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.draft import make_draft
from reblock.outlook.parts import InvalidPlanError
from reblock.solvers.requests import SolveResult

# They share the workers with real plans.
_MOST_AT_ONCE = 3


def start(state: NetworkState, command: WhatIf, source: Source, network: Network) -> Iterator[Output]:
    if len(state.what_ifs) >= _MOST_AT_ONCE:
        raise InputError(f"{_MOST_AT_ONCE} what-ifs are being solved already; try again in a moment")
    imagined = state.copy()
    for number, report in enumerate(command.disruptions):
        try:
            disruptions.receive(imagined, report, source, network)
            if waiting := next((each for each in imagined.waiting.values() if each.report == report), None):
                raise InputError(waiting.reason)
        except InputError as error:
            raise InputError(f"disruptions[{number}]: {error}") from None
    replan = ReplanRequest("request").joined(imagined.replan).joined(state.unanswered)
    asking = request(state, "plan", make_draft(imagined.facts, network, basis_for(replan)))
    state.what_ifs[asking.request_id] = PendingWhatIf(command.id, command.actor, replan, imagined.input_version())
    yield asking


def finish(state: NetworkState, result: SolveResult, network: Network) -> Iterator[Output]:
    if (pending := state.what_ifs.pop(result.request_id, None)) is None:
        return
    draft = state.drafts.pop(result.request_id)
    answer = WhatIfAnswer(network=network.name, command_id=pending.command_id, actor=pending.actor)
    try:
        candidate, nothing = answer_to(draft, result), doing_nothing(draft)
    except InvalidPlanError as error:
        yield answer.model_copy(update={"error": str(error)})
        return
    best = min(nothing, candidate, key=lambda each: each.costs.total)
    prepared = prepare(state, draft, best, nothing, pending.replan, pending.input_version, result.solutions).prepared
    yield answer.model_copy(update={"plan": preview(prepared)})


def resume(state: NetworkState, network: Network) -> Iterator[Output]:
    for pending in state.what_ifs.values():
        error = "the service restarted meanwhile; ask again"
        yield WhatIfAnswer(network=network.name, command_id=pending.command_id, actor=pending.actor, error=error)
    state.what_ifs.clear()
