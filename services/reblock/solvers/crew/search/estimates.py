"""A lower bound on the rest of a path from each node and minute, by one pass backwards through the day. Compiled.

It leaves out the labour rules, the idle limits and other trams, all of which only add to the cost.
"""

from typing import Any, NamedTuple

import numpy as np

from reblock.solvers.compiled import compiled_inline, compiled_inner
from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.network import (
    DELAY,
    FOREVER,
    IMPOSSIBLE,
    NOBODY,
    SPELL,
    TASK,
    ArcGraph,
    Floats,
    Records,
    record,
)
from reblock.solvers.crew.search.reduced_costs import ARC_RECORD, CARD_RECORD, Job, ReducedCosts, price_on, write_card
from reblock.solvers.crew.search.steps import route_cost, stand_after, terms_of, travel_seconds

_WINDOW_RECORD = record("first last due latest home", "rest")
"""A spell's minutes; when and where it should end, and by when it must; and the least cost of what comes after it."""


class Estimates(NamedTuple):
    values: Floats
    """By spell, minute and node. A tram has one spell."""
    windows: Records
    own: Records
    instant_arcs: Records


def new_estimates(spells: int, minutes: int, nodes: int, tasks: int) -> Estimates:
    values, windows = np.empty((spells, minutes, nodes)), np.zeros(spells, _WINDOW_RECORD)
    return Estimates(values, windows, np.empty(tasks, CARD_RECORD), np.empty(3 * tasks, ARC_RECORD))


@compiled_inner
def estimate(network: ArcGraph, market: ReducedCosts, job: Job, estimates: Estimates) -> int:
    """Returns the number of spells in which the path may change."""
    owner, own, owned = job.owner, estimates.own, 0
    for number in market.listed:
        offer = market.offers[number]
        if (offer.planner if offer.holder == NOBODY else offer.holder) == owner and market.may[owner, number]:
            write_card(network, market, number, own[owned])
            own[owned].base, owned = offer.base + offer.surcharge * own[owned].is_plain, owned + 1
    optional = owned
    for index in range(len(job.musts)):
        if not network.tasks[job.musts[index, TASK]].under_way:
            write_card(network, market, job.musts[index, TASK], own[owned])
            owned += 1
    driver, spells, rest = owner - len(network.trams), 1, 0.0
    if driver >= 0:
        spells = job.tail[0, SPELL] + 1 if len(job.tail) else network.drivers[driver].spells
    elif len(job.tail):
        stand = stand_after(network, job.tail[0, TASK], job.tail[0, DELAY], NEVER)
        rest = route_cost(network, owner, stand, job.tail[1:])
    for spell in range(spells - 1, -1, -1):
        window, values = estimates.windows[spell], estimates.values[spell]
        window.rest, anchored = rest, len(job.tail) > 0 and spell == spells - 1
        if driver >= 0:
            plan = network.spells[network.drivers[driver].first_spell + spell]
            begins, limit = (
                max(plan.start, network.drivers[driver].available_at),
                terms_of(network, driver).max_overtime,
            )
            window.due, window.home, start_place = plan.end, plan.end_place, plan.start_place
        else:
            tram = network.trams[owner]
            begins, limit = tram.available_at, network.max_late_to_depot
            window.due, window.home, start_place = tram.due_back, tram.ends_at, tram.place
        window.latest = ends = window.due + limit + market.allowance
        if anchored:
            ends = network.tasks[job.tail[0, TASK]].departure + 60 * job.tail[0, DELAY]
        minutes = len(market.arc_starts) - 1
        window.last = max(min((ends - market.start) // 60, minutes - 1), 0)
        window.first = max(min((begins - market.start) // 60, window.last), 0)
        open_ended = anchored and (ends - market.start) // 60 >= minutes
        _sweep(network, market, job, estimates, spell, own[:owned], optional, anchored, open_ended, limit)
        least = IMPOSSIBLE
        for node, place in enumerate(market.graph.places):
            if place == start_place or node < market.graph.reliefs:
                least = min(least, values[window.first, node])
        rest = min(rest, least)
    return spells


@compiled_inner
def _sweep(
    network: ArcGraph,
    market: ReducedCosts,
    job: Job,
    estimates: Estimates,
    spell: int,
    own: Records,
    optional: int,
    anchored: bool,
    open_ended: bool,
    limit: int,
) -> None:
    """Fills one spell's values. After the first `optional` of the owner's `own` cards come their musts."""
    graph, window, values, instant = (
        market.graph,
        estimates.windows[spell],
        estimates.values[spell],
        estimates.instant_arcs,
    )
    nodes, last, driver = len(graph.places), window.last, job.owner - len(network.trams)
    travel = terms_of(network, driver).travel // 60 if driver >= 0 else FOREVER
    must, deadline = len(job.musts) - 1, FOREVER
    for minute in range(last, window.first - 1, -1):
        while must >= 0:
            task, offer = network.tasks[job.musts[must, TASK]], market.offers[job.musts[must, TASK]]
            latest = (task.departure - market.start) // 60 + offer.most
            if job.musts[must, SPELL] == spell or driver < 0:
                if latest < minute:
                    break
                if not task.under_way and (task.arrival - market.start) // 60 + offer.least > latest:
                    deadline = latest
            must -= 1
        reach, now = min(last, deadline), values[minute]
        if minute < reach:
            later = values[minute + 1]
            for node in range(nodes):
                now[node] = later[node]
        else:
            for node in range(nodes):
                now[node] = IMPOSSIBLE
        if anchored and minute == last:
            now[graph.of_gate[network.tasks[job.tail[0, TASK]].gate]] = window.rest
        elif not anchored and deadline == FOREVER:
            _finish(network, market, job.owner, window, market.start + 60 * minute - window.due, limit, now)

        instants = 0
        for index in range(market.arc_starts[minute], market.arc_starts[minute + 1]):
            arc = market.arcs[index]
            if arc.minutes == 0:
                instant[instants], instants = arc, instants + 1
            elif minute + arc.minutes <= reach:
                now[arc.origin] = min(now[arc.origin], arc.cost + values[minute + arc.minutes, arc.destination])
        for index in range(len(own)):
            card = own[index]
            delay = minute - card.departs
            if delay < 0 or delay > card.most or card.arrives + delay > (reach if index < optional else last):
                continue
            cost = price_on(network, market, card, delay, job.owner)
            if card.arrives > card.departs:
                now[card.origin] = min(now[card.origin], cost + values[card.arrives + delay, card.destination])
            else:
                arc, instants = instant[instants], instants + 1
                arc.origin, arc.destination, arc.cost = card.origin, card.destination, cost

        # Tasks that end within the minute can follow one another, so these repeat until nothing changes.
        for _ in range(1 + (len(market.listed) + len(job.musts) if instants else 0)):
            for index in range(len(graph.moves)):
                arrives = minute + graph.moves[index, 2]
                if arrives <= reach or (open_ended and reach == last):
                    origin = graph.moves[index, 0]
                    now[origin] = min(now[origin], values[min(arrives, last), graph.moves[index, 1]])
            if minute + travel <= reach or (open_ended and reach == last):
                there, best = values[min(minute + travel, last)], IMPOSSIBLE
                for node in range(graph.reliefs):
                    best = min(best, there[node])
                for node in range(graph.reliefs):
                    now[node] = min(now[node], best)
            changed = False
            for index in range(instants):
                arc = instant[index]
                if arc.cost + now[arc.destination] < min(now[arc.origin], IMPOSSIBLE / 2):
                    now[arc.origin], changed = arc.cost + now[arc.destination], True
            if not changed:
                break


@compiled_inline
def _finish(
    network: ArcGraph, market: ReducedCosts, owner: int, window: Any, late: int, limit: int, now: Floats
) -> None:
    """Lets the spell end at this minute, which is `late` seconds after it should."""
    driver, graph = owner - len(network.trams), market.graph
    if driver < 0:
        cost, last = window.rest + network.breach_cost * max((late - limit) // 60, 0), network.trams[owner].last_planned
        away = cost + (0.0 if window.home == NOBODY else network.breach_cost * network.fetch_minutes)
        as_planned = network.tasks[last].destination if last != NOBODY else NOBODY
        for node, place in enumerate(graph.places):
            if place == window.home:
                now[node] = min(now[node], cost)
            elif network.places[place].parking or place == as_planned:
                now[node] = min(now[node], away)
        return
    terms = terms_of(network, driver)
    for node in range(graph.reliefs if network.places[window.home].relief else len(graph.places)):
        place = graph.places[node]
        if node < graph.reliefs or place == window.home:
            overtime = max(late + travel_seconds(network, terms, place, window.home), 0)
            cost = network.overtime_cost * overtime + network.breach_cost * max((overtime - limit) // 60, 0)
            now[node] = min(now[node], window.rest + cost)
