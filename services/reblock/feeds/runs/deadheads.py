"""The pull-outs, deadheads and pull-ins that a spell's events list, each with the trips that it lies between."""

from collections.abc import Iterator, Mapping, Sequence

from reblock.feeds.runs.events import Event
from reblock.model.runs import Deadhead, Link, Stint
from reblock.model.timetable import ServiceDay, Trip


def listed_deadheads(
    moves: Sequence[Event], driven: Mapping[Event, Sequence[Stint]], day: ServiceDay
) -> Iterator[Deadhead]:
    """`moves` are the events that drive or run empty, in order. An empty run that adjoins no trip is left out."""
    last: Event | None = None
    empty: list[Event] = []
    for event in (*moves, None):
        if event is not None and not driven.get(event):
            empty.append(event)
            continue
        if empty:
            ended = driven[last][-1] if last else None
            before = day.trips[ended.trip_key] if ended else None
            if ended and before and ended.last_call < len(before.arrival_offsets) - 1:
                before = None
            after = day.trips[driven[event][0].trip_key] if event and not driven[event][0].first_call else None
            yield from _between(before, after, empty, last.block_id if last else None, day)
        last, empty = event, []


def neighbours(trip: Trip, day: ServiceDay) -> tuple[Trip | None, Trip | None]:
    """The trips before and after it in its block."""
    trips = (None, *day.blocks[trip.block_key].trips, None)
    index = trips.index(trip)
    return trips[index - 1], trips[index + 1]


def _between(
    before: Trip | None, after: Trip | None, events: Sequence[Event], last_block_id: str | None, day: ServiceDay
) -> Iterator[Deadhead]:
    """The driver has finished the one trip, and starts the other."""
    onward = before and neighbours(before, day)[1]
    if after is not None and onward is after:
        yield from _chain(events, before, after, day)
        return
    kinds = [event.meaning.empty_run for event in events]
    if "pull_in" in kinds:
        count = kinds.index("pull_in") + 1
    elif "pull_out" in kinds:
        count = kinds.index("pull_out")
    elif before is None or after is None:
        count = len(events) if after is None else 0
    elif last_block_id is not None and events[0].block_id is not None:
        count = sum(event.block_id == last_block_id for event in events)
    else:
        count = 0 if events[-1].end.location == after.origin else len(events)
    if before is not None and count:
        yield from _chain(events[:count], before, None if kinds[count - 1] == "pull_in" else onward, day)
    if after is not None and count < len(events):
        yield from _chain(events[count:], None if kinds[count] == "pull_out" else neighbours(after, day)[0], after, day)


def _chain(events: Sequence[Event], before: Trip | None, after: Trip | None, day: ServiceDay) -> Iterator[Deadhead]:
    """The public trips decide where the first begins and the last ends, and no empty run overlaps them."""
    trip = after or before
    assert trip is not None
    link: Link = before.key if before else None, after.key if after else None
    stop_id, since = (before.destination, before.arrival) if before else (events[0].start.location, 0)
    for event in events:
        goal = after.origin if after and event is events[-1] else event.end.location
        starts = max(day.origin + event.start.time, since)
        ends = max(day.origin + event.end.time, starts)
        if after is not None:
            starts, ends = min(starts, after.departure), min(ends, after.departure)
        if goal != stop_id:
            yield Deadhead(trip.block_key, link, stop_id, goal, starts, ends)
        stop_id, since = goal, ends
