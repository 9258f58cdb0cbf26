"""What each task pays or costs one side, and the jobs that the labelling is given."""

from typing import Any, NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_inline, compiled_leaf
from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.network import IMPOSSIBLE, NOBODY, ArcGraph, Flags, Floats, Ints, Records, record
from reblock.solvers.crew.search.traffic import Stay

OFFER_RECORD = record(
    "least most planner holder follower bans curve first_toll end_toll", "base slope change surcharge"
)
"""A task may have a delay from `least` to `most`, and then costs `base + slope * delay` plus a value from its `curve`.

All but its `planner` also pay `change`, and none but its `holder`, if it has one, may take it. Whoever runs it must go
on to its `follower`. The `surcharge` counts in estimates alone. After the tasks comes an offer for each tram's start.
"""
PATTERN_RECORD = record("row task least most of_stay earliest latest came_from changed", "weight")
"""Some of the ways to run a task: its delay, and if `of_stay` how the tram came to wait on the line for it."""
SEAT_RECORD = record("driver spell before start after end deadline", "least")
"""A gap in a driver's day, between their steps `before:start` and `after:end`. The latter cost `least` or more."""
CARD_RECORD = record("task departs arrives origin destination planner most is_plain", "base slope change")
"""An offer by minutes and nodes, for the inner loops. If it `is_plain`, its price needs nothing else."""
ARC_RECORD = record("origin destination minutes", "cost")

NO_PATTERNS: Records = np.zeros(0, PATTERN_RECORD)
NO_SEATS: Records = np.zeros(0, SEAT_RECORD)
NO_BANS: Ints = np.zeros((0, 2), np.int64)


class Graph(NamedTuple):
    """One side's berths and gates, merged into nodes wherever that loses little."""

    of_berth: Ints
    of_gate: Ints
    places: Ints
    reliefs: int
    """A driver can travel between any two of this many first nodes."""
    moves: Ints
    """From node, to node, minutes."""


class ReducedCosts(NamedTuple):
    graph: Graph
    offers: Records
    curves: Floats
    """By curve and delay. The last value holds for all greater delays."""
    tolls: Records
    """Patterns that cost their weight, by task."""
    bans: Ints
    """Pairs of tasks that may not follow each other."""
    may: Flags
    listed: Ints
    """The tasks on offer, by gate and departure."""
    cards: Records
    """One for each of those."""
    gate_starts: Ints
    arcs: Records
    """For each minute, the cheapest tasks between nodes for an owner who has none of them planned."""
    arc_starts: Ints
    start: int
    """The time of minute zero."""
    allowance: int
    """The most seconds of breach that a better plan can afford."""


class Job(NamedTuple):
    """Find a path for a tram, for a driver (one seat), or for a tram and the drivers in its seats together."""

    owner: int
    with_drivers: bool
    musts: Ints
    """Steps that the path has in this order, at the delays on offer. Fixed ones come before all else."""
    tail: Ints
    """The steps after the part that may change."""
    seats: Records
    seat_steps: Ints


def blank_offers(network: ArcGraph) -> Records:
    offers = np.zeros(len(network.tasks) + len(network.trams), OFFER_RECORD)
    for field in ("planner", "holder", "follower", "curve"):
        offers[field] = NOBODY
    return offers


@compiled_inline
def price_of(offer: Any, task: Any, delay: int, curves: Floats, closures: Ints) -> float:
    """To its planner."""
    if delay < offer.least or delay > offer.most:
        return IMPOSSIBLE
    for index in range(task.first_closure, task.end_closure):
        if closures[index, 0] <= delay <= closures[index, 1]:
            return IMPOSSIBLE
    price: float = offer.base + offer.slope * delay
    if offer.curve != NOBODY:
        price += curves[offer.curve, min(delay, curves.shape[1] - 1)]
    return price


@compiled_inline
def write_card(network: ArcGraph, market: ReducedCosts, number: int, card: Any) -> None:
    task, offer = network.tasks[number], market.offers[number]
    card.task, card.planner, card.most = number, offer.planner, offer.most
    card.departs, card.arrives = (task.departure - market.start) // 60, (task.arrival - market.start) // 60
    card.origin, card.destination = market.graph.of_gate[task.gate], market.graph.of_berth[task.berth]
    card.is_plain = offer.curve == NOBODY and task.first_closure == task.end_closure and not offer.least
    card.base, card.slope, card.change = offer.base, offer.slope, offer.change


@compiled_inline
def price_on(network: ArcGraph, market: ReducedCosts, card: Any, delay: int, owner: int) -> float:
    price: float = 0.0 if card.planner == owner else card.change
    if card.is_plain:
        return price + card.base + card.slope * delay  # type: ignore[no-any-return]
    return price + price_of(market.offers[card.task], network.tasks[card.task], delay, market.curves, network.closures)


@compiled_inline
def matches(pattern: Any, delay: int, stay: Stay) -> bool:
    if delay < pattern.least or delay > pattern.most:
        return False
    return not pattern.of_stay or bool(
        stay.since != NEVER
        and pattern.earliest <= stay.since <= pattern.latest
        and (pattern.came_from == NOBODY or pattern.came_from == stay.came_from)
        and stay.changed >= pattern.changed
    )


@compiled_inline
def may_follow(market: ReducedCosts, before: int, after: int) -> bool:
    """`after` is `NOBODY` for the end of the path."""
    if before == NOBODY:
        return True
    offer = market.offers[before]
    if offer.follower != NOBODY and offer.follower != after:
        return False
    for index in range(len(market.bans) if offer.bans else 0):
        if market.bans[index, 0] == before and market.bans[index, 1] == after:
            return False
    return True


@compiled_leaf
def post_arcs(
    network: ArcGraph, market: ReducedCosts, tasks: Ints, firsts: Ints, links: Records, least: Floats
) -> None:
    """Fills the market's cards and arcs.

    `tasks` come in groups of the same nodes and minutes, and `firsts` says where each group begins and the last ends.
    `links` is room for an arc for each group, and `least` for its cost by minute.
    """
    graph, arcs, minutes, count = market.graph, market.arcs, len(market.arc_starts) - 1, 0
    for index, number in enumerate(market.listed):
        write_card(network, market, number, market.cards[index])
    for group in range(len(firsts) - 1):
        costs = least[group]
        for minute in range(minutes):
            costs[minute] = IMPOSSIBLE
        for number in tasks[firsts[group] : firsts[group + 1]]:
            task, offer = network.tasks[number], market.offers[number]
            departs, extra = (task.departure - market.start) // 60, offer.change + offer.surcharge
            later = costs[departs : departs + offer.most + 1]
            if offer.curve == NOBODY and task.first_closure == task.end_closure and not offer.least:
                base, slope = offer.base + extra, offer.slope
                for delay in range(len(later)):
                    later[delay] = min(later[delay], base + slope * delay)
            else:
                for delay in range(len(later)):
                    later[delay] = min(
                        later[delay], price_of(offer, task, delay, market.curves, network.closures) + extra
                    )
    for group in range(len(firsts) - 1):
        task, link = network.tasks[tasks[firsts[group]]], links[group]
        link.origin, link.destination = graph.of_gate[task.gate], graph.of_berth[task.berth]
        link.minutes = task.arrival // 60 - task.departure // 60
    for minute in range(minutes):
        market.arc_starts[minute], origin, destination, best = count, NOBODY, NOBODY, IMPOSSIBLE
        for group in range(len(firsts) - 1):
            link, cost = links[group], least[group, minute]
            if link.origin != origin or link.destination != destination:
                origin, destination, best = link.origin, link.destination, IMPOSSIBLE
            # A slower task is of use only if it is cheaper.
            if cost < best:
                arc, best, count = arcs[count], cost, count + 1
                arc.origin, arc.destination, arc.minutes, arc.cost = origin, destination, link.minutes, cost
    market.arc_starts[-1] = count
