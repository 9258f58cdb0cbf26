"""Carries out each command once, and says what became of it."""

from collections.abc import Iterator
from typing import assert_never

from reblock.core import acknowledgements, alternatives, corrections, deciding, locks, recording, releasing, what_ifs
from reblock.core.events import CommandGiven, Received
from reblock.core.outputs import Output
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.feeds.network import Network
from reblock.messages import commands
from reblock.messages.commands import CommandOutcome
from reblock.model.errors import InputError


def carry_out(state: NetworkState, event: CommandGiven, network: Network) -> Iterator[Output]:
    """Raises `InputError` to refuse it. Its id is then still free."""
    command, version = event.command, state.version
    if command.id in state.commands_done:
        if state.command_meanings.get(command.id) not in (None, command.meaning):
            raise InputError(f"id: another command has had {command.id!r}; give this one an id of its own")
        return
    match command:
        case commands.Lock():
            locks.set_lock(state, command, network)
        case commands.Replan():
            state.want_again(ReplanRequest("request", causes=(command.cause,)))
        case commands.ShowAlternatives():
            alternatives.ask(state, command)
        case commands.Choose():
            yield from alternatives.choose(state, command, network)
        case commands.Approve():
            yield from deciding.approve(state, command, network)
        case commands.Reject():
            yield from deciding.reject(state, command, network)
        case commands.WhatIf():
            yield from what_ifs.start(state, command, event.source, network)
        case commands.ReleaseTrip():
            deciding.refuse_in_shadow(network)
            yield from releasing.release_early(state, command, network)
        case commands.Acknowledge():
            acknowledgements.acknowledge(state, command, network)
        case commands.Correct():
            corrections.correct(state, command, network)
        case _:
            assert_never(command)
    state.commands_done[command.id], state.command_meanings[command.id] = state.last_date, command.meaning
    new_version = state.version if state.version > version else None
    recording.note_command(state, command, new_version, network)
    yield CommandOutcome(
        network=network.name,
        at=network.local(state.facts.now),
        command=command,
        outcome="done",
        plan_version=new_version,
    )


def refuse(event: Received, reason: str, state: NetworkState, network: Network) -> Iterator[Output]:
    """A dead letter, and for a command its outcome too."""
    yield event.source.dead_letter(reason)
    if isinstance(event, CommandGiven):
        at = network.local(state.facts.now)
        yield CommandOutcome(network=network.name, at=at, command=event.command, outcome="refused", reason=reason)
