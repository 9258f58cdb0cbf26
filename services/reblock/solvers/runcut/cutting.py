"""From the pieces of vehicles' work to legal duties."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from reblock.model.settings.labour import NO_LIMIT, LabourSettings
from reblock.solvers.runcut.annealing import STEPS_PER_MOVE, Choices, Links, anneal
from reblock.solvers.runcut.spell_costs import NONE, Numbers, Rules, Work

SIGN_ON_SECONDS = 300
LONGEST_DUTY_SECONDS = 9 * 3600
"""Paid time, over both parts of a split duty."""

_MOVES_PER_PIECE, _MOST_MOVES, _LEAST_MOVES_PER_PIECE = 1000, 2_000_000, 200
_CHANGEOVER_SECONDS = 300
_SLACK = 0.05
"""The share of each limit that is left unused, so that a small delay breaks no rule."""
_BREAK_SLACK = 0.2
_SHORTEST_SPLIT_SECONDS = 2 * 3600
_LONGEST_SPREAD_SECONDS = 13 * 3600
_USUAL_LONGEST_PAUSE_SECONDS = 3600
_ON_A_DAY = "max_driving_seconds", "max_work_seconds", "max_work_until_last_drive_seconds", "max_spread_seconds"
_MOST_SPLIT_SHARE = 0.15


@dataclass(frozen=True, slots=True, eq=False)
class WorkPiece:
    """What one driver must do at a go: from a relief place to the next."""

    origin: str
    destination: str
    departure: int
    arrival: int
    route: str


_Piece = TypeVar("_Piece", bound=WorkPiece)
_Spell = Sequence[WorkPiece]


def cut_duties(vehicles: Sequence[Sequence[_Piece]], labour: LabourSettings) -> list[list[list[_Piece]]]:
    """Each piece in one duty, of one spell or two, by their starts. The same input gives the same duties.

    Every spell keeps the rules, unless it is one piece that is too long by itself.
    """
    pieces = sorted((piece for own in vehicles for piece in own), key=lambda piece: piece.departure)
    if not pieces:
        return []
    rules = _rules(labour)
    work = _work(pieces, vehicles, rules)
    after, before = _choices(work, rules)
    undo = np.zeros((2 * STEPS_PER_MOVE, 2), np.int64)
    links = Links(after.same_vehicle.copy(), before.same_vehicle.copy(), undo, _numbers([1]))
    # With no moves it only cuts the vehicles' days into legal spells, from which the search then starts.
    anneal(work, rules, after, before, links, 0)
    moves = max(min(_MOVES_PER_PIECE * len(pieces), _MOST_MOVES), _LEAST_MOVES_PER_PIECE * len(pieces))
    anneal(work, rules, after, before, links, moves)
    firsts = np.flatnonzero(links.back == NONE).tolist()
    spells = [[pieces[number] for number in _chain(links.onward, first)] for first in firsts]
    spread = min(_LONGEST_SPREAD_SECONDS, int(_limit(labour, "max_spread_seconds") * (1 - _SLACK)))
    return sorted(_pair_short_spells(spells, rules.longest_spell, spread), key=lambda duty: duty[0][0].departure)


def warm_up() -> None:
    """Compiles or loads the search."""
    cut_duties([[WorkPiece("here", "there", 0, 60, "route")]], LabourSettings())


def longest_pause(labour: LabourSettings) -> int:
    """Where the rules set no limit, a longer wait would still be a waste."""
    if labour.max_driver_idle_seconds < NO_LIMIT:
        return labour.max_driver_idle_seconds
    return max(_USUAL_LONGEST_PAUSE_SECONDS, 2 * _shortest_break(labour))


def _rules(labour: LabourSettings) -> Rules:
    """All work is taken for driving, and only one kind of break is planned, so the duties err on the easy side."""
    parts = len(_driving_break(labour)) or 1
    stretch = min(_limit(labour, "max_stretch_seconds"), _limit(labour, "max_driving_stretch_seconds") // parts)
    # A day of several short spells gets its break time between them.
    needs_breaks = [work for work, _ in labour.break_time]
    return Rules(
        sign_on=SIGN_ON_SECONDS,
        changeover=_CHANGEOVER_SECONDS,
        longest_pause=int(longest_pause(labour) * (1 - _SLACK)),
        shortest_break=max(int(_shortest_break(labour) * (1 + _BREAK_SLACK)), 1),
        breaks=labour.breaks,
        long_spell=int(labour.long_duty_seconds * (1 - _SLACK)),
        longest_stretch=int(min([stretch, *needs_breaks]) * (1 - _SLACK)),
        longest_spell=min(LONGEST_DUTY_SECONDS, int(min(_limit(labour, name) for name in _ON_A_DAY) * (1 - _SLACK))),
    )


def _limit(labour: LabourSettings, name: str) -> int:
    return int(min(getattr(each, name) for each in (labour, labour.agreement or labour)))


def _driving_break(labour: LabourSettings) -> tuple[int, ...]:
    """The way to take it that has the fewest parts."""
    is_needed = _limit(labour, "max_driving_stretch_seconds") < NO_LIMIT
    return min(labour.driving_breaks, key=lambda parts: (len(parts), max(parts))) if is_needed else ()


def _shortest_break(labour: LabourSettings) -> int:
    totals = (total for work, total in labour.break_time if work < LONGEST_DUTY_SECONDS)
    return max([labour.break_seconds, *_driving_break(labour), *totals])


def _work(pieces: Sequence[WorkPiece], vehicles: Sequence[Sequence[WorkPiece]], rules: Rules) -> Work:
    numbers = {piece: number for number, piece in enumerate(pieces)}
    followers = {
        piece: numbers[following]
        for own in vehicles
        for piece, following in pairwise(own)
        if piece.destination == following.origin and following.departure - piece.arrival <= rules.longest_pause
    }
    names: dict[str, int] = {}
    origins, destinations, routes = (
        _numbers([names.setdefault(getattr(piece, field), len(names)) for piece in pieces])
        for field in ("origin", "destination", "route")
    )
    departures, arrivals = _numbers([each.departure for each in pieces]), _numbers([each.arrival for each in pieces])
    return Work(departures, arrivals, origins, destinations, routes, _numbers([followers.get(p, NONE) for p in pieces]))


def _choices(work: Work, rules: Rules) -> tuple[Choices, Choices]:
    departures, size = work.departure.tolist(), len(work.departure)
    leaving: dict[int, list[int]] = defaultdict(list)
    for piece, place in enumerate(work.origin.tolist()):
        leaving[place].append(piece)
    after: list[list[int]] = []
    before: list[list[int]] = [[] for _ in range(size)]
    for piece, (place, arrival) in enumerate(zip(work.destination.tolist(), work.arrival.tolist(), strict=True)):
        earliest = bisect_left(leaving[place], arrival + rules.changeover, key=departures.__getitem__)
        latest = bisect_right(leaving[place], arrival + rules.longest_pause, key=departures.__getitem__)
        after.append(leaving[place][earliest:latest])
        for following in after[-1]:
            before[following].append(piece)
    leaders = np.full(size, NONE, np.int64)
    leaders[work.follower[work.follower != NONE]] = np.flatnonzero(work.follower != NONE)
    return _packed(after, work.follower), _packed(before, leaders)


def _packed(lists: Sequence[Sequence[int]], same_vehicle: Numbers) -> Choices:
    offsets = np.cumsum(_numbers([0, *map(len, lists)]))
    return Choices(offsets, _numbers([piece for own in lists for piece in own]), same_vehicle)


def _numbers(values: Sequence[int]) -> Numbers:
    return np.array(values, np.int64)


def _chain(onward: Numbers, piece: int) -> Iterator[int]:
    while piece != NONE:
        yield piece
        piece = onward[piece]


def _pair_short_spells(spells: Sequence[list[_Piece]], paid: int, spread: int) -> Iterator[list[list[_Piece]]]:
    """The shortest first, each with the longest that it fits with, until enough of the duties are split."""
    left = sorted(spells, key=_paid)
    most = int(len(spells) * _MOST_SPLIT_SHARE / (1 + _MOST_SPLIT_SHARE))
    while left:
        spell = left.pop(0)
        partners = (other for other in reversed(left) if _make_a_duty(spell, other, paid, spread))
        partner = next(partners, None) if most else None
        if partner is None:
            yield [spell]
        else:
            left.remove(partner)
            most -= 1
            yield sorted((spell, partner), key=lambda each: each[0].departure)


def _make_a_duty(one: _Spell, other: _Spell, paid: int, spread: int) -> bool:
    first, second = (one, other) if one[0].departure < other[0].departure else (other, one)
    return (
        second[0].departure - SIGN_ON_SECONDS - first[-1].arrival >= _SHORTEST_SPLIT_SECONDS
        and _paid([first[0], second[-1]]) <= spread
        and _paid(first) + _paid(second) <= paid
    )


def _paid(spell: _Spell) -> int:
    return spell[-1].arrival - spell[0].departure + SIGN_ON_SECONDS
