"""Runs `step` so that no event, however it fails, stops the service or leaves the state half changed."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from reblock.core.commands import refuse
from reblock.core.events import Event, PositionsSeen, Received, Solved, Tick
from reblock.core.outputs import Output
from reblock.core.publication import PUBLISHERS
from reblock.core.solving import RETRY_SECONDS
from reblock.core.state import NetworkState
from reblock.core.step import act, is_due, receive
from reblock.feeds.network import Network
from reblock.service.observability import metrics

_log = logging.getLogger(__name__)


def guarded_step(state: NetworkState, event: Event, network: Network) -> tuple[NetworkState, list[Output]]:
    """The state afterwards, which is another object if a change had to be undone, and the outputs."""
    # A copy for every position would cost more than the position, and half of a batch does no harm.
    before = state if isinstance(event, PositionsSeen) else state.copy()
    try:
        outputs = list(receive(state, event, network))
    except Exception as error:
        _report(f"a {event.kind} event could not be applied", network)
        state, outputs = before, list(_set_aside(before, event, error, network))
    if is_due(state, network):
        state, acted = _act(state, network)
        outputs += acted
    for tell in PUBLISHERS:
        try:
            outputs += tell(state, network)
        except Exception:
            _report("the status, the riders' feeds or the record could not be made", network)
    return state, outputs


def _act(state: NetworkState, network: Network) -> tuple[NetworkState, list[Output]]:
    """If planning fails, the newest disruptions are refused, but only where it works without them."""
    before = state.copy()
    try:
        return state, list(act(state, network))
    except Exception as error:
        _report("planning failed", network)
        without = before.copy()
        letters = list(_refuse_unplanned(without, error))
    if letters:
        with suppress(Exception):
            return without, [*letters, *act(without, network)]
    before.resting_until = before.facts.now + RETRY_SECONDS
    return before, []


def _set_aside(state: NetworkState, event: Event, error: Exception, network: Network) -> Iterator[Output]:
    if isinstance(event, Received):
        yield from refuse(event, f"applying it failed unexpectedly: {error!r}", state, network)
    elif isinstance(event, Solved):
        failure = event.result.model_copy(update={"error": f"its answer could not be used: {error!r}"})
        yield from receive(state, Solved(result=failure), network)
    elif isinstance(event, Tick):
        state.facts.now = max(state.facts.now, event.now)


def _refuse_unplanned(state: NetworkState, error: Exception) -> Iterator[Output]:
    refused = set()
    for name, source in state.unplanned.items():
        if (incident := state.facts.incidents.pop(name, None)) is not None:
            refused.add(incident.report.id)
        yield source.dead_letter(f"planning with it failed unexpectedly: {error!r}")
    if state.replan is not None:
        kept = tuple(name for name in state.replan.new_disruptions if name not in refused)
        causes = tuple(cause for cause in state.replan.causes if cause.id not in refused)
        state.replan = replace(state.replan, new_disruptions=kept, causes=causes)
    state.unplanned.clear()


def _report(message: str, network: Network) -> None:
    _log.exception(message, extra={"network": network.name})
    metrics.ERRORS.labels("coordinator").inc()
