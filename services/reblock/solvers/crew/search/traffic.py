"""The trams that a new path must neither pass nor be passed by. Compiled."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_inline, compiled_inner, compiled_leaf
from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.layout import STRAIGHT_ON
from reblock.solvers.crew.search.network import DELAY, NOBODY, TASK, ArcGraph, Ints, Records, record
from reblock.solvers.crew.search.steps import Stand, first_stand, stand_after

ABSENT = -1
RUN_RECORD = record("delay since came_from changed firm")
"""A task's delay, and the fields of the `Stay` before it."""
_STOP_RECORD = record("first end lookback lookahead")


class Stay(NamedTuple):
    """A tram's wait before a task."""

    since: int
    """`NEVER` if it is out of the way of others."""
    came_from: int
    changed: int


class Traffic(NamedTuple):
    runs: Records
    """By task, with a delay of `ABSENT` for one that is in nobody's way."""
    visits: Records
    """The hops, by stop and time."""
    stops: Records
    """Each stop's visits, and how far from their timetabled departure any of them can reach."""
    yielding: bool
    """Whether a run that is not `firm` can be made to wait behind the new path."""


def no_traffic(network: ArcGraph) -> Traffic:
    visits = network.hops[np.lexsort((network.hops["leaves"], network.hops["stop"]))]
    stops = np.zeros(visits["stop"].max(initial=0) + 1, _STOP_RECORD)
    bounds = np.searchsorted(visits["stop"], np.arange(len(stops) + 1))
    stops["first"], stops["end"] = bounds[:-1], bounds[1:]
    runs = np.zeros(len(network.tasks), RUN_RECORD)
    runs["delay"] = ABSENT
    return Traffic(runs, visits, stops, False)


@compiled_inline
def stay_before(network: ArcGraph, tram: int, stand: Stand, number: int, delay: int) -> Stay:
    task = network.tasks[number]
    on_line = task.end_hop > task.first_hop and network.hops[task.first_hop].on_line
    if not on_line or network.turns[stand.berth, task.gate] != STRAIGHT_ON:
        return Stay(NEVER, NOBODY, 0)
    after = stand.after if stand.after < len(network.tasks) else NOBODY
    changed = stand.changed or delay > 0 or task.tram != tram or task.planned_before != after
    return Stay(stand.since, network.came_from[stand.berth], 1 if changed else 0)


@compiled_leaf
def describe(network: ArcGraph, tram: int, steps: Ints, runs: Records) -> None:
    """Fills `runs` with one record for each step."""
    stand = first_stand(network, tram)
    for index in range(len(steps)):
        number, delay, run = steps[index, TASK], steps[index, DELAY], runs[index]
        run.delay = delay
        run.since, run.came_from, run.changed = stay_before(network, tram, stand, number, delay)
        stand = stand_after(network, number, delay, stand.available_at)


@compiled_leaf
def occupy(network: ArcGraph, traffic: Traffic, tram: int, steps: Ints) -> None:
    stand = first_stand(network, tram)
    for index in range(len(steps)):
        number, delay = steps[index, TASK], steps[index, DELAY]
        task, run = network.tasks[number], traffic.runs[number]
        run.delay = delay
        run.since, run.came_from, run.changed = stay_before(network, tram, stand, number, delay)
        for position in range(task.first_hop, task.end_hop):
            hop = network.hops[position]
            stop, enters = traffic.stops[hop.stop], run.since if position == task.first_hop else hop.enters
            stop.lookback = max(stop.lookback, hop.reaches + 60 * delay - hop.leaves)
            if enters != NEVER:
                stop.lookahead = max(stop.lookahead, hop.leaves - enters)
        stand = stand_after(network, number, delay, stand.available_at)


@compiled_leaf
def first_clash(network: ArcGraph, traffic: Traffic, tram: int, steps: Ints) -> int:
    stand = first_stand(network, tram)
    for index in range(len(steps)):
        number, delay = steps[index, TASK], steps[index, DELAY]
        other = clash(network, traffic, number, delay, stay_before(network, tram, stand, number, delay))
        if other != NOBODY:
            return other
        stand = stand_after(network, number, delay, stand.available_at)
    return NOBODY


@compiled_inner
def clash(network: ArcGraph, traffic: Traffic, number: int, delay: int, stay: Stay) -> int:
    """A task that passes this one or is passed by it, or `NOBODY`."""
    task, visits = network.tasks[number], traffic.visits
    changed = delay > 0 or task.tram == NOBODY
    for position in range(task.first_hop, task.end_hop):
        hop = network.hops[position]
        leaves, reaches, stop = hop.leaves + 60 * delay, hop.reaches + 60 * delay, traffic.stops[hop.stop]
        mine = stay
        if position > task.first_hop:
            mine = Stay(hop.enters + 60 * delay if hop.on_line else NEVER, hop.came_from, 1 if changed else 0)
        earliest = (leaves if mine.since == NEVER else mine.since) - stop.lookback
        low, high = stop.first, stop.end
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if visits[middle].leaves < earliest else (low, middle)
        for index in range(low, stop.end):
            visit = visits[index]
            if visit.leaves > reaches + stop.lookahead:
                break
            run = traffic.runs[visit.task]
            if run.delay == ABSENT or visit.task == number:
                continue
            lead, same_way = leaves - visit.leaves - 60 * run.delay, visit.going_to == hop.going_to
            is_changed = run.delay > 0 or network.tasks[visit.task].tram == NOBODY
            yields = traffic.yielding and not run.firm and not network.tasks[visit.task].under_way
            passes = lead * (reaches - visit.reaches - 60 * run.delay) < 0
            if passes and same_way and (changed or is_changed) and not (yields and lead < 0):
                return int(visit.task)
            other = Stay(run.since, run.came_from, run.changed)
            if visit.enters != NEVER:
                other = Stay(visit.enters + 60 * run.delay, visit.came_from, 1 if is_changed else 0)
            if mine.since != NEVER and other.since != NEVER and (mine.changed or other.changed):
                same_side = mine.came_from == other.came_from and mine.came_from != NOBODY
                if (same_way or same_side) and lead * (mine.since - other.since) < 0 and not (yields and lead > 0):
                    return int(visit.task)
    return NOBODY
