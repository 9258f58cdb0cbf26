"""Plans from files of events and positions, by the code that the service runs."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from reblock.core.clock import LONGEST_GAP_SECONDS
from reblock.core.events import Event, Incoming, PositionsSeen, Refused, Source, Tick, time_of
from reblock.core.outputs import Output
from reblock.core.recording import is_catching_up, publish_record
from reblock.core.replan_requests import ReplanRequest
from reblock.core.state import NetworkState
from reblock.core.step import act, receive
from reblock.feeds.json_lines import json_values
from reblock.feeds.network import Network
from reblock.feeds.positions import read_positions
from reblock.feeds.tables import decode as decode_text
from reblock.messages.commands import ReleaseTrip
from reblock.messages.metrics import DeadLetter
from reblock.messages.notices import CrewNotice
from reblock.messages.plans import Outlook, Plan, PlannedRun
from reblock.messages.record import BaseEntry, Entry
from reblock.messages.topics import Topic
from reblock.model.decoding import is_guessed
from reblock.model.errors import InputError
from reblock.model.settings.deciding import DecidingSettings
from reblock.model.timetable import Trip
from reblock.orders.planned_runs import Listing
from reblock.outlook.assessment import assess
from reblock.record.reading import current
from reblock.record.tracking import timeline
from reblock.service.ingest.decode import decode
from reblock.service.ingest.messages import KINDS
from reblock.service.runtime.embedded import Embedded


@dataclass(frozen=True, slots=True)
class Recording:
    """What is known by an instant, in order of time."""

    as_of: int
    events: Sequence[tuple[int, Incoming]]
    notes: Sequence[str] = ()
    """What was guessed or left out."""


def read_recording(
    network: Network, events: Path | Sequence[object] | None, positions: Sequence[Path], at: int | None
) -> Recording:
    """`events` is a file, or the messages themselves."""
    read, notes = read_inputs(network, events, positions, at)
    instants = [instant for instant, _ in read if instant is not None]
    if at is None and not instants:
        raise InputError("no event or position gives a time, so say which instant to plan for (--at)")
    as_of = _last_instant(instants, network) if at is None else at
    days = network.timetable.days_at(as_of)
    if not any(day.trips for day in days):
        network.timetable.require_service(days[-1].service_date)
    written = [instant for instant, event in read if instant is not None and not isinstance(event, PositionsSeen)]
    if later := sum(instant > as_of for instant in written):
        notes.append(f"Left out: {later} event(s) after that instant. To announce one ahead, give it reported_at.")
    if earlier := sum(as_of - instant > LONGEST_GAP_SECONDS for instant in written):
        notes.append(f"{earlier} event(s) are from an earlier day, and may have no effect on this one.")
    return Recording(as_of, known_by(as_of, read), notes)


def read_inputs(
    network: Network, events: Path | Sequence[object] | None, positions: Sequence[Path], until: int | None = None
) -> tuple[list[tuple[int | None, Incoming]], list[str]]:
    """Gives each batch of positions and each event with its time, if it has one, and notes on what was guessed."""
    batches = [batch for path in positions for batch in read_positions(path, network.timetable.timezone)]
    seen = [
        (instant, PositionsSeen(source=Source(topic="positions", offset=number), batch=batch))
        for number, (instant, batch) in enumerate(timeline(batches, until))
    ]
    notes: list[str] = []
    written = [(time_of(event), event) for event in (_read_events(events, network, notes) if events else ())]
    messages = (getattr(event, name, None) for _, event in written for name in ("report", "command", "assignment"))
    if ignored := sorted({name for message in messages if message for name in message.ignored_fields}):
        notes.append(f"Ignored fields: {', '.join(ignored)}.")
    return [*seen, *written], notes


def known_by(as_of: int, events: Sequence[tuple[int | None, Incoming]]) -> list[tuple[int, Incoming]]:
    """Puts those up to that instant in order of time. One that gives no time comes at the end."""
    timed = ((as_of if instant is None else instant, event) for instant, event in events)
    return sorted((each for each in timed if each[0] <= as_of), key=lambda each: each[0])


def _last_instant(instants: Sequence[int], network: Network) -> int:
    """One message with a mistyped date must not decide which day is planned."""
    *others, last = sorted(instants)
    if others and last - others[-1] > LONGEST_GAP_SECONDS:
        raise InputError(
            f"one event or position is of {network.local(last).date()}, and the rest end on "
            f"{network.local(others[-1]).date()}; correct its date, or say which instant to plan for (--at)"
        )
    return last


class WholeDay(NamedTuple):
    """What an export needs beyond the plan's message."""

    runs: Sequence[PlannedRun]
    """As the outlook has them."""
    extra_trips: Sequence[Trip]
    """Those that are still wanted come last."""


def plan_once(network: Network, recording: Recording, *, alternatives: bool = False) -> list[Output]:
    """Takes everything in, and then solves once. Raises `InputError` for an event that the service would refuse."""
    return _solved_once(network, recording, alternatives)[1]


def plan_whole_day(network: Network, recording: Recording) -> tuple[list[Output], WholeDay]:
    service, outputs = _solved_once(network, recording, alternatives=False)
    situation = assess(service.state.facts, service.network)
    extra_trips = sorted(situation.schedule.extra_trips.values(), key=lambda trip: trip.key in situation.extra_trips)
    return outputs, WholeDay(tuple(Listing(service.state.facts.outlook, situation).runs()), extra_trips)


def _solved_once(network: Network, recording: Recording, alternatives: bool) -> tuple[Embedded, list[Output]]:
    """A `release` needs an outlook, so it follows the solve. The plan and the notices that it replaces are left out."""
    # One that comes before anything else keeps its place, and is refused there.
    later = dropwhile(lambda each: _released_trip(each[1]), recording.events)
    releases = [each for each in later if _released_trip(each[1])]
    others = [each for each in recording.events if each not in releases]
    service = _taken_in(_automatic(network), replace(recording, events=others))
    state = service.state
    state.alternatives_wanted = ("plan",) if alternatives else ()
    state.replan = None if alternatives else ReplanRequest("request", must_publish=True).joined(state.replan)
    outputs = service.settle(act(state, service.network))
    for instant, event in () if alternatives else releases:
        ordered = {trip.trip_id for trip in state.plan.trips} if state.plan else set()
        if instant < recording.as_of and _released_trip(event) in ordered:
            continue  # Its change has fallen due since.
        _refuse_dead_letters(released := service.apply(event))
        replaced = {_addressee(each) for each in released} - {None}
        outputs = [each for each in outputs if _addressee(each) not in replaced] + released
    return service, outputs


def _released_trip(event: Incoming) -> str | None:
    return command.trip_id if isinstance(command := getattr(event, "command", None), ReleaseTrip) else None


def _addressee(output: Output) -> object:
    """Of two outputs with the same one, the later says everything."""
    if isinstance(output, CrewNotice):
        return output.start_date, output.run_id, output.run_id or output.block_id
    return type(output) if isinstance(output, Plan | Outlook) else None


def _taken_in(network: Network, recording: Recording) -> Embedded:
    service = Embedded(network)
    state = service.state
    for instant, event in recording.events:
        _take_in(state, Tick(now=instant), network)
        _take_in(state, event, network)
    _take_in(state, Tick(now=recording.as_of), network)
    _refuse_unmatched(state)
    return service


def _take_in(state: NetworkState, event: Event, network: Network) -> None:
    _refuse_dead_letters(list(receive(state, event, network)))


def _refuse_unmatched(state: NetworkState) -> None:
    for waiting in state.waiting.values():
        if waiting.not_before <= state.facts.now:
            _refuse_dead_letters([waiting.source.dead_letter(waiting.reason)])


def play_through(network: Network, recording: Recording) -> Iterator[Output]:
    """Everything that the service would have published, in automatic mode."""
    service = Embedded(_automatic(network))
    for instant, event in recording.events:
        yield from service.tick(instant)
        yield from service.apply(event)
    yield from service.tick(recording.as_of)


def record_of(network: Network, recording: Recording) -> list[Entry]:
    """The record as it stands at the recording's end. Raises `InputError` for an event that the service would refuse.

    No plan is made, since nobody would have been told of it. What was not seen is assumed from the timetable and the
    disruptions.
    """
    state, outputs = NetworkState(), list[Output]()
    for instant, event in recording.events:
        _take_in(state, Tick(now=instant), network)
        outputs += publish_record(state, network)
        _take_in(state, event, network)
    _take_in(state, Tick(now=recording.as_of), network)
    _refuse_unmatched(state)
    outputs += publish_record(state, network, at_once=True)
    while is_catching_up(state):
        outputs += publish_record(state, network)
    return current(output for output in outputs if isinstance(output, BaseEntry))


def _automatic(network: Network) -> Network:
    """Nobody is there to approve a plan, and nobody is told of it."""
    if network.settings.deciding.mode == "automatic":
        return network
    return replace(network, settings=network.settings.model_copy(update={"deciding": DecidingSettings()}))


def _read_events(events: Path | Sequence[object], network: Network, notes: list[str]) -> Iterator[Incoming]:
    name, values = (
        (str(events), _values(events, notes)) if isinstance(events, Path) else ("events", enumerate(events, 1))
    )
    for line, value in values:
        for message in value if isinstance(value, list) else [value]:
            source = Source(topic=name, offset=line)
            kind = KINDS.get(str(message.get("type"))) if isinstance(message, dict) else None
            topic = kind.topic if kind else Topic.DISRUPTIONS
            for event in decode(topic, None, json.dumps(message, default=str).encode(), source, [network.name])[1]:
                if isinstance(event, Refused):
                    _refuse_dead_letters([source.dead_letter(event.reason)])
                yield event


def _values(path: Path, notes: list[str]) -> Iterator[tuple[int, object]]:
    try:
        text, encoding = decode_text(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if is_guessed(encoding):
        notes.append(f"{path} is not UTF-8, and was read as {encoding}.")
    yield from json_values(text, path)


def _refuse_dead_letters(outputs: Sequence[Output]) -> None:
    for output in outputs:
        if isinstance(output, DeadLetter):
            raise InputError(f"{output.topic}, line {output.offset}: {output.reason}")
