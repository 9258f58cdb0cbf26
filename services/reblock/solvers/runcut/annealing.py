"""Simulated annealing over which piece each driver does next.

A step joins two pieces, and joins what that leaves loose. A move is a few steps among the same spells, kept as soon as
they pay together: it takes two to shift a relief, or to give a driver a break and a vehicle afterwards.
"""

import math
from typing import NamedTuple

from reblock.solvers.compiled import compiled_leaf
from reblock.solvers.runcut.spell_costs import NONE, Numbers, Rules, Work, judge

STEPS_PER_MOVE = 3
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1500.0, 100.0
_FIRST_PENALTY, _LAST_PENALTY = 2.0, 30.0
"""For each second of illegality."""


class Choices(NamedTuple):
    """For each piece, those that a driver can do next (or before): `pieces[offsets[piece] : offsets[piece + 1]]`."""

    offsets: Numbers
    pieces: Numbers
    same_vehicle: Numbers


class Links(NamedTuple):
    onward: Numbers
    back: Numbers
    undo: Numbers
    """Rows of a piece and what followed it, two for each step."""
    random: Numbers


@compiled_leaf
def anneal(work: Work, rules: Rules, after: Choices, before: Choices, links: Links, moves: int) -> None:
    """Leaves every spell legal, but for a single piece that is too long by itself."""
    for move in range(moves):
        progress = move / moves
        temperature = _FIRST_TEMPERATURE + (_LAST_TEMPERATURE - _FIRST_TEMPERATURE) * progress
        penalty = _FIRST_PENALTY + (_LAST_PENALTY - _FIRST_PENALTY) * progress**3
        allowance = -temperature * math.log((1 + _draw(links, 4096)) / 4096)
        _move(work, rules, after, before, links, allowance, penalty)
    for piece in range(len(links.onward)):
        if links.back[piece] == NONE:
            _cut_to_legal(work, rules, links, piece)


@compiled_leaf
def _move(
    work: Work, rules: Rules, after: Choices, before: Choices, links: Links, allowance: float, penalty: float
) -> None:
    near, steps = _draw(links, len(links.onward)), 0
    for _ in range(STEPS_PER_MOVE):
        piece, following = _propose(after, before, links, near)
        if piece == NONE or links.onward[piece] == following:
            continue
        dropped, left = links.onward[piece], NONE if following == NONE else links.back[following]
        allowance += _cost(work, rules, links, penalty, piece, following, NONE)
        links.undo[2 * steps, 0], links.undo[2 * steps, 1] = piece, dropped
        links.undo[2 * steps + 1, 0], links.undo[2 * steps + 1, 1] = left, following
        steps += 1
        _join(links, piece, following)
        if left != NONE and dropped != NONE and _may_follow(work, rules, left, dropped):
            _join(links, left, dropped)
        allowance -= _cost(work, rules, links, penalty, piece, left, dropped)
        if allowance >= 0:
            return
        near = (piece, left, dropped)[_draw(links, 3)]
        near = max(piece, dropped) if near == NONE else near
    for row in range(2 * steps - 1, -1, -1):
        if links.undo[row, 0] != NONE:
            _join(links, links.undo[row, 0], links.undo[row, 1])


@compiled_leaf
def _propose(after: Choices, before: Choices, links: Links, near: int) -> tuple[int, int]:
    """A new link at the start, at the end or in the course of this piece's spell; or a cut."""
    kind = _draw(links, 10)
    if kind < 2:
        first = _walk(links.back, near, len(links.back))
        return _choose(before, links, first), first
    if kind < 4:
        last = _walk(links.onward, near, len(links.back))
        return last, _choose(after, links, last)
    piece = _walk(links.onward if kind % 2 else links.back, near, _draw(links, 6))
    return piece, NONE if _draw(links, 6) == 0 else _choose(after, links, piece)


@compiled_leaf
def _choose(choices: Choices, links: Links, piece: int) -> int:
    count = choices.offsets[piece + 1] - choices.offsets[piece]
    neighbour: int = choices.same_vehicle[piece]
    is_free = neighbour != NONE and neighbour != links.onward[piece] and neighbour != links.back[piece]
    if count == 0 or (is_free and _draw(links, 2) == 0):
        return neighbour
    chosen: int = choices.pieces[choices.offsets[piece] + _draw(links, count)]
    return chosen


@compiled_leaf
def _may_follow(work: Work, rules: Rules, piece: int, following: int) -> bool:
    pause = work.departure[following] - work.arrival[piece]
    in_time = following == work.follower[piece] or pause >= rules.changeover
    return bool(in_time and pause <= rules.longest_pause and work.destination[piece] == work.origin[following])


@compiled_leaf
def _join(links: Links, piece: int, following: int) -> None:
    if links.onward[piece] != NONE:
        links.back[links.onward[piece]] = NONE
    if following != NONE:
        if links.back[following] != NONE:
            links.onward[links.back[following]] = NONE
        links.back[following] = piece
    links.onward[piece] = following


@compiled_leaf
def _cost(work: Work, rules: Rules, links: Links, penalty: float, one: int, two: int, three: int) -> float:
    """Of the spells that hold these pieces, each counted once."""
    total, earlier, latest = 0.0, NONE, NONE
    for piece in (one, two, three):
        first = NONE if piece == NONE else _walk(links.back, piece, len(links.back))
        if first != NONE and first != earlier and first != latest:
            cost, excess = judge(work, rules, links.onward, first)
            total += cost + penalty * excess
            earlier, latest = latest, first
    return total


@compiled_leaf
def _cut_to_legal(work: Work, rules: Rules, links: Links, first: int) -> None:
    """What is cut off is a spell of its own, which comes later in the order of departure."""
    rest = NONE
    while links.onward[first] != NONE and judge(work, rules, links.onward, first)[1] > 0:
        last = _walk(links.onward, first, len(links.back))
        _join(links, last, rest)
        _join(links, links.back[last], NONE)
        rest = last


@compiled_leaf
def _walk(neighbours: Numbers, piece: int, most: int) -> int:
    while most > 0 and neighbours[piece] != NONE:
        piece, most = neighbours[piece], most - 1
    return piece


@compiled_leaf
def _draw(links: Links, count: int) -> int:
    """Below `count`, by Park and Miller's generator, which is the same on every machine."""
    links.random[0] = links.random[0] * 48_271 % 2_147_483_647
    return int(links.random[0] * count >> 31)
