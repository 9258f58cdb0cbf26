"""When each block's vehicle stands in a garage, and so is a spare.

The runs don't say which block a vehicle goes out on next. Each pull-out is taken to get the vehicle that came in last,
which leaves the others the longest stays that the garage's numbers allow.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from reblock.model.runs import DayOfRuns
from reblock.model.timetable import BlockKey

_TURNAROUND_SECONDS = 600


class Stay(NamedTuple):
    garage: str
    starts: int
    ends: int


class Stays(NamedTuple):
    before: Mapping[BlockKey, Stay]
    """Until the pull-out. It starts at that same time if the vehicle is another block's until then."""
    after: Mapping[BlockKey, Stay]
    """From the pull-in."""


@lru_cache(maxsize=8)
def stays(days: tuple[DayOfRuns, ...]) -> Stays:
    before: dict[BlockKey, Stay] = {}
    after: dict[BlockKey, Stay] = {}
    for day in days:
        moves = []
        for each in (deadhead for run in day.runs.values() for deadhead in run.deadheads):
            if each.link[0] is None and each.from_stop_id in day.garages:
                moves.append((each.starts, True, each.from_stop_id, each.block_key))
            elif each.is_homeward and each.to_stop_id in day.garages:
                moves.append((each.ends + _TURNAROUND_SECONDS, False, each.to_stop_id, each.block_key))
        standing: dict[str, list[BlockKey]] = defaultdict(list)
        day_ends = max((move[0] for move in moves), default=0)
        for time, goes_out, garage, key in sorted(moves):
            if not goes_out:
                standing[garage].append(key)
                after[key] = Stay(garage, time - _TURNAROUND_SECONDS, day_ends)
            elif standing[garage]:
                last = standing[garage].pop()
                after[last] = after[last]._replace(ends=time - _TURNAROUND_SECONDS)
                before.setdefault(key, Stay(garage, time, time))
            else:
                before.setdefault(key, Stay(garage, 0, time))
    return Stays(before, after)
