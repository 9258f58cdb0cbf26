"""Extends a label by one task. Compiled."""

from typing import NamedTuple

from reblock.solvers.compiled import compiled_inline, compiled_inner
from reblock.solvers.crew import labour
from reblock.solvers.crew.labour import NEVER, DutyState, Terms
from reblock.solvers.crew.layout import NO_WAY
from reblock.solvers.crew.search.estimates import Estimates
from reblock.solvers.crew.search.labels import LABELS, Labels, add
from reblock.solvers.crew.search.network import FOREVER, IMPOSSIBLE, NOBODY, SPELL, TASK, ArcGraph
from reblock.solvers.crew.search.reduced_costs import Job, ReducedCosts, matches, may_follow, price_of, price_on
from reblock.solvers.crew.search.steps import (
    Stand,
    drive,
    first_stand,
    on_foot,
    shift_in,
    stand_after,
    terms_of,
    travel_seconds,
    waiting_cost,
)
from reblock.solvers.crew.search.traffic import stay_before


class Position(NamedTuple):
    """A label, unpacked."""

    label: int
    tram: int
    driver: int
    spell: int
    """Of the estimates."""
    stand: Stand
    """The tram's."""
    seat: Stand
    """The same for the driver, if they are aboard."""
    terms: Terms
    shift: DutyState


@compiled_inline
def unpack(network: ArcGraph, job: Job, labels: Labels, index: int) -> Position:
    label, tram, driver, spell = labels.records[index], job.owner, NOBODY, 0
    if job.owner >= len(network.trams):
        tram, driver, spell = NOBODY, job.owner - len(network.trams), label.stage
    elif label.stage < len(job.seats):
        driver = job.seats[label.stage].driver
    stand = first_stand(network, network.drivers[driver].aboard if tram == NOBODY else tram)
    if label.task != NOBODY:
        stand = stand_after(network, label.task, label.delay, NEVER if tram == NOBODY else stand.available_at)
    seat = stand if label.aboard else on_foot()
    return Position(index, tram, driver, spell, stand, seat, terms_of(network, driver), shift_in(labels.shifts[index]))


@compiled_inline
def extend(
    network: ArcGraph,
    market: ReducedCosts,
    job: Job,
    estimates: Estimates,
    labels: Labels,
    here: Position,
    reach: float,
) -> float:
    """Opens the successors with an estimate below `reach`, and returns a bound on that of the others."""
    label, window, values = labels.records[here.label], estimates.windows[here.spell], estimates.values[here.spell]
    graph, beyond, deadline, so_far = market.graph, IMPOSSIBLE, FOREVER, label.cost
    if here.driver != NOBODY:
        so_far += network.breach_cost * labour.certain_breach(here.terms, here.shift)
    if label.must < len(job.musts):
        number = job.musts[label.must, TASK]
        task, offer = network.tasks[number], market.offers[number]
        if here.tram != NOBODY or job.musts[label.must, SPELL] == label.stage:
            most = min(offer.most, max(window.last - (task.departure - market.start) // 60, offer.least))
            for delay in range(offer.least, most + 1):
                price = price_of(offer, task, delay, market.curves, network.closures)
                beyond = min(
                    beyond, _step(network, market, job, estimates, labels, here, number, delay, price, reach, 1)
                )
        if task.fixed:
            return beyond
        deadline = min(deadline, task.departure + 60 * offer.most)
    may_walk = here.tram == NOBODY and network.places[here.shift.place].relief
    place = network.places[here.shift.place if here.tram == NOBODY else here.stand.place]
    needs_track = network.has_trams and not may_walk
    last = min(window.last, (deadline - market.start) // 60)
    for gate in range(0 if may_walk else place.first_gate, network.relief_gates if may_walk else place.end_gate):
        ready = here.stand.since
        if needs_track and (here.stand.berth == NOBODY or network.turns[here.stand.berth, gate] == NO_WAY):
            continue
        if here.tram == NOBODY:
            ready = here.shift.ready + travel_seconds(network, here.terms, here.shift.place, network.gate_places[gate])
        cards = market.cards[market.gate_starts[gate] : market.gate_starts[gate + 1]]
        for minute in range(max((ready - market.start) // 60, window.first), last + 1 if len(cards) else 0):
            bound = so_far + values[minute, graph.of_gate[gate]]
            if bound >= reach:
                beyond = min(beyond, bound)
                break
            for index in range(len(cards)):
                card = cards[index]
                delay, number = minute - card.departs, card.task
                if delay < 0:
                    break
                if delay > card.most or card.arrives + delay > last:
                    continue
                price = price_on(network, market, card, delay, job.owner)
                bound = so_far + price + values[card.arrives + delay, card.destination]
                if bound < reach:
                    holder = market.offers[number].holder
                    if not market.may[job.owner, number] or (holder != NOBODY and holder != job.owner):
                        continue
                    bound = _step(network, market, job, estimates, labels, here, number, delay, price, reach, 0)
                beyond = min(beyond, bound)
    return beyond


@compiled_inner
def _step(
    network: ArcGraph,
    market: ReducedCosts,
    job: Job,
    estimates: Estimates,
    labels: Labels,
    here: Position,
    number: int,
    delay: int,
    price: float,
    reach: float,
    is_must: int,
) -> float:
    """Opens this successor if it is due now. Returns its estimate if it is due later."""
    label, task, shift, certain = labels.records[here.label], network.tasks[number], here.shift, 0.0
    cost, must, arrival = label.cost + price, label.must + is_must, task.arrival + 60 * delay
    if not may_follow(market, here.seat.after if here.tram == NOBODY else here.stand.after, number):
        return IMPOSSIBLE
    is_driven = job.with_drivers and task.needs_driver != 0
    if is_driven and (here.driver == NOBODY or (here.tram != NOBODY and arrival > job.seats[label.stage].deadline)):
        return IMPOSSIBLE
    if here.tram != NOBODY:
        cost += waiting_cost(network, here.stand, task, delay) + tolls_for(network, market, here, number, delay)
    if is_driven and cost < IMPOSSIBLE / 2:
        shift, extra = drive(network, here.driver, here.terms, shift, here.seat, task, delay)
        cost, certain = cost + extra, network.breach_cost * labour.certain_breach(here.terms, shift)
        if here.tram != NOBODY:
            owner = here.driver + len(network.trams)
            is_able = network.qualified[here.driver, here.tram] and market.may[owner, number]
            if not (task.driver == owner if task.fixed else is_able):
                return IMPOSSIBLE
            cost += 0.0 if task.driver == owner else task.driver_change
    window, minute = estimates.windows[here.spell], (arrival - market.start) // 60
    if cost >= IMPOSSIBLE / 2 or _repeats(network, labels, here.label, number, arrival):
        return IMPOSSIBLE
    if minute < window.first or (must < len(job.musts) and network.tasks[job.musts[must, TASK]].under_way):
        bound = label.estimate
    else:
        bound = (
            cost + certain + estimates.values[here.spell, min(minute, window.last), market.graph.of_berth[task.berth]]
        )
    if bound >= reach:
        return float(bound)
    if bound >= label.reached and labels.counts[LABELS] < len(labels.records) - 3:
        added = labels.records[add(labels, here.label, shift, cost, bound)]
        added.task, added.delay, added.is_step, added.must, added.aboard = number, delay, 1, must, task.needs_driver
    return IMPOSSIBLE


@compiled_inline
def tolls_for(network: ArcGraph, market: ReducedCosts, here: Position, number: int, delay: int) -> float:
    offer, total = market.offers[number], 0.0
    for index in range(offer.first_toll, offer.end_toll):
        if matches(market.tolls[index], delay, stay_before(network, here.tram, here.stand, number, delay)):
            total += market.tolls[index].weight
    return total


@compiled_inline
def _repeats(network: ArcGraph, labels: Labels, index: int, number: int, arrival: int) -> bool:
    """Whether the path has just run this task. Only tasks that take no time could repeat without end."""
    while index != NOBODY and labels.records[index].task != NOBODY:
        label = labels.records[index]
        if network.tasks[label.task].arrival + 60 * label.delay != arrival:
            return False
        if label.task == number:
            return True
        index = label.parent
    return False
