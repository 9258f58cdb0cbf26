"""Divides a run's events into the parts of a split duty."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reblock.feeds.runs.events import Event, in_time_order

_SPLIT_SECONDS = 2 * 3600
"""A pause of this length divides a duty, even where no event says so."""


def duty_parts(events: Sequence[Event]) -> list[list[Event]]:
    """An event without a trip may overlap any others, as one for the whole day does. That hides no split."""
    kept = list(events)
    for event in sorted(events, key=lambda event: event.seconds):
        may_span = event.trip_id is None and event.meaning.activity not in ("split", "break")
        if may_span and (within := [other for other in kept if event.spans(other)]):
            kept.remove(event)
            kept = in_time_order([*kept, *_on_duty(event, within)])
    return list(_divide(kept))


def _on_duty(event: Event, within: Sequence[Event]) -> Iterator[Event]:
    """Yields what is left of a long event, once the time off that it spans is taken out."""
    working = [part for part in _divide(within) if any(each.trip_id or each.meaning.stands_by for each in part)]
    if len(working) > 1 and event.meaning.activity != "stand_by":
        return
    time_off = [(each.start, each.end) for each in within if each.meaning.activity == "split"]
    time_off += [(first.end, second.start) for first, second in pairwise(within) if _signs_on_again(first, second)]
    for leaves, returns in sorted(time_off, key=lambda period: period[0].time):
        yield replace(event, end=leaves)
        # The rest comes after the sign-on that begins at the same time.
        event = replace(event, start=returns, sequence=max(each.sequence for each in within) + 1)
    yield event


def _signs_on_again(first: Event, second: Event) -> bool:
    return (first.meaning.activity, second.meaning.activity) == ("sign_off", "sign_on")


def _divide(events: Sequence[Event]) -> Iterator[list[Event]]:
    part: list[Event] = []
    busy_until, ended = 0, False
    for event in events:
        if event.meaning.activity == "split":
            ended = True
        elif event.meaning.activity != "break":
            if part and (ended or _signs_on_again(part[-1], event) or event.start.time - busy_until >= _SPLIT_SECONDS):
                yield part
                part = []
            part.append(event)
            busy_until, ended = max(busy_until, event.end.time), False
    if part:
        yield part
