"""What a spell costs, and by how much it breaks the rules. Costs are in seconds of paid time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reblock.solvers.compiled import compiled_leaf

NONE = -1
Numbers = NDArray[np.int64]

# A driver costs much the same however short the spell, so two half days cost more than a whole one.
_ANY_SPELL = 2 * 3600
_FULL_SPELL = 12 * 3600
_VEHICLE_CHANGE = 600
_CHANGE_WITHOUT_BREAK = 900
_ROUTE_CHANGE = 300
_ENDING_ELSEWHERE = 1200
_MISSING_BREAK = 1800


class Work(NamedTuple):
    """Pieces that run from one relief place to the next, by departure."""

    departure: Numbers
    arrival: Numbers
    origin: Numbers
    destination: Numbers
    route: Numbers
    follower: Numbers
    """The vehicle's next piece, if it leaves from where this one ends."""


class Rules(NamedTuple):
    """In seconds, but for the number of breaks."""

    sign_on: int
    changeover: int
    longest_pause: int
    shortest_break: int
    breaks: int
    long_spell: int
    longest_stretch: int
    longest_spell: int


@compiled_leaf
def judge(work: Work, rules: Rules, onward: Numbers, first: int) -> tuple[float, int]:
    """The cost of the spell that begins with this piece, and the seconds by which it is illegal."""
    start = working_since = work.departure[first] - rules.sign_on
    piece, breaks, excess, cost = first, 0, 0, 0.0
    while onward[piece] != NONE:
        following = onward[piece]
        rests = work.departure[following] - work.arrival[piece] >= rules.shortest_break
        if rests:
            excess += max(work.arrival[piece] - working_since - rules.longest_stretch, 0)
            working_since, breaks = work.departure[following], breaks + 1
        if following != work.follower[piece]:
            cost += _VEHICLE_CHANGE + (0 if rests else _CHANGE_WITHOUT_BREAK)
            cost += _ROUTE_CHANGE if work.route[following] != work.route[piece] else 0
        piece = following
    length = work.arrival[piece] - start
    excess += max(work.arrival[piece] - working_since - rules.longest_stretch, 0)
    excess += max(length - rules.longest_spell, 0)
    if length >= rules.long_spell:
        excess += min(max(rules.breaks - breaks, 0) * _MISSING_BREAK, length - rules.long_spell + 1)
    cost += _ENDING_ELSEWHERE if work.destination[piece] != work.origin[first] else 0
    return cost + length + _ANY_SPELL + _FULL_SPELL * math.sqrt(length / rules.longest_spell), excess
