"""The labour rules that a set of runs implies: no duty may be harder, in any respect, than the hardest of them."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.feeds.runs.events import Event
from reblock.feeds.runs.splitting import duty_parts
from reblock.model.settings.labour import FROM_THE_RUNS, NO_LIMIT, NO_RULES, LabourSettings

# Runs that give more than these show an operator's custom, and not a limit.
_LONGEST_BREAK_SECONDS, _LONGEST_REST_SECONDS = 1800, 11 * 3600
_SHORTEST_BREAK_SECONDS = 600

Travel = Callable[[str, str], float]
"""Seconds from one location to another."""


class _Spell(NamedTuple):
    start: int
    end: int
    driving: int
    pauses: list[tuple[int, int]]

    def breaks(self, shortest: int) -> list[tuple[int, int]]:
        return [(start, end) for start, end in self.pauses if end - start >= shortest]

    def longest_stretch(self, shortest_break: int) -> int:
        edges = [self.start, *(time for pause in self.breaks(shortest_break) for time in pause), self.end]
        return max(end - start for start, end in zip(edges[::2], edges[1::2], strict=True))


def limits_shown_by(
    runs: Iterable[Sequence[Event]], empty_trips: Container[str], rests: Iterable[int], travel: Travel
) -> LabourSettings:
    """`rests` are the seconds that the roster leaves between one day's duty and the next."""
    duties = [
        spells
        for events in runs
        if any(event.meaning.activity == "drive" for event in events)
        and (spells := [_spell(part, empty_trips, travel) for part in duty_parts(events)])
    ]
    if not duties:
        return NO_RULES.model_copy(update={"name": FROM_THE_RUNS})
    spells = [spell for duty in duties for spell in duty]
    long_ones = [spell for spell in spells if spell.end - spell.start >= NO_RULES.long_duty_seconds]
    least = min((max((end - start for start, end in spell.pauses), default=0) for spell in long_ones), default=0)
    has_breaks = least >= _SHORTEST_BREAK_SECONDS
    shortest = min(least // 60 * 60, _LONGEST_BREAK_SECONDS) if has_breaks else NO_RULES.break_seconds
    return LabourSettings(
        name=FROM_THE_RUNS,
        breaks=int(has_breaks),
        break_seconds=shortest,
        max_stretch_seconds=_hardest(spell.longest_stretch(shortest) for spell in spells),
        max_driving_seconds=_hardest(sum(spell.driving for spell in duty) for duty in duties),
        max_work_seconds=_hardest(sum(_work(spell, shortest) for spell in duty) for duty in duties),
        max_spread_seconds=_hardest(duty[-1].end - duty[0].start for duty in duties),
        min_rest_seconds=max(min(min(rests, default=0) // 60 * 60, _LONGEST_REST_SECONDS), 0),
    ).over(NO_RULES)


def _spell(events: Sequence[Event], empty_trips: Container[str], travel: Travel) -> _Spell:
    driven = [each for each in events if each.meaning.activity == "drive" or each.runs_empty(empty_trips)]
    busy = [each for each in events if each.trip_id or each.start.location != each.end.location]
    end = max(event.end.time for event in events)
    return _Spell(events[0].start.time, end, sum(each.seconds for each in driven), list(_pauses(busy, travel)))


def _pauses(busy: Sequence[Event], travel: Travel) -> Iterator[tuple[int, int]]:
    for before, after in pairwise(busy):
        if (sets_out := after.start.time - travel(before.end.location, after.start.location)) > before.end.time:
            yield before.end.time, int(sets_out)


def _work(spell: _Spell, shortest_break: int) -> int:
    return spell.end - spell.start - sum(end - start for start, end in spell.breaks(shortest_break))


def _hardest(seconds: Iterable[int]) -> int:
    return min(-(-max(seconds) // 60) * 60, NO_LIMIT)
