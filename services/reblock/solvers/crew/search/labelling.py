"""The cheapest path for a job, by best-first labelling under every rule. Compiled.

The estimates are nearly exact, so few labels are opened. A label is extended only to those successors that are about
as good as itself, and goes back on the heap for the others.
"""

from reblock.solvers.compiled import compiled_inline, compiled_inner, compiled_leaf
from reblock.solvers.crew import labour
from reblock.solvers.crew.hours import NOT_COUNTED, no_hours
from reblock.solvers.crew.labour import NEVER, DutyState
from reblock.solvers.crew.search.estimates import Estimates, estimate
from reblock.solvers.crew.search.extending import Position, extend, tolls_for, unpack
from reblock.solvers.crew.search.labels import LABELS, OPEN, Labels, add, clear, pop, push
from reblock.solvers.crew.search.network import DELAY, FOREVER, IMPOSSIBLE, NOBODY, PARTNER, SPELL, TASK, ArcGraph, Ints
from reblock.solvers.crew.search.reduced_costs import Job, ReducedCosts, may_follow
from reblock.solvers.crew.search.steps import (
    advance,
    first_stand,
    on_foot,
    route_cost,
    shift_in,
    work,
)
from reblock.solvers.crew.search.traffic import Traffic, clash, stay_before

_FINISHED = FOREVER
_UNKNOWN = -IMPOSSIBLE / 2
_NARROWEST, _WIDEST = 0.15, 3.0
"""How far above its key a label is extended at a time, in units of the caller's `scale`."""


@compiled_leaf
def find_path(
    network: ArcGraph,
    market: ReducedCosts,
    traffic: Traffic,
    job: Job,
    estimates: Estimates,
    labels: Labels,
    limit: float,
    scale: float,
    effort: int,
) -> tuple[int, float, int]:
    """The number of steps put in `labels.path`, a lower bound on the cost of any path, and the effort spent.

    The first is negative if no path costs less than `limit`, or if none was found within the effort.
    """
    spells = estimate(network, market, job, estimates)
    stages = len(job.seats) if job.owner < len(network.trams) else spells
    limit = min(limit, IMPOSSIBLE / 4)
    for seat in job.seats if job.owner < len(network.trams) else job.seats[:0]:
        seat.least = _least_cost(network, seat.driver, job.seat_steps[seat.after : seat.end])
    clear(labels)
    _begin(network, job, labels, NOBODY, 0, 0.0, _UNKNOWN)
    spent = 0
    while labels.counts[OPEN]:
        index, key = pop(labels)
        label = labels.records[index]
        if key >= limit:
            break
        if label.stage == _FINISHED:
            return _trace(labels, index), label.cost, spent
        if spent >= effort:
            return -1, key, spent
        here = unpack(network, job, labels, index)
        if label.reached == -IMPOSSIBLE:
            if not _close(network, market, traffic, job, estimates, labels, here):
                continue
            _move_on(network, market, traffic, job, labels, here, stages)
        spent += 1
        reach = min(key + min(max(key - label.estimate, _NARROWEST * scale), _WIDEST * scale), limit)
        next_key = extend(network, market, job, estimates, labels, here, reach)
        if labels.counts[LABELS] >= len(labels.records) - 3:
            return -1, key, spent
        label.reached = reach
        if next_key < limit:
            push(labels, index, next_key)
    return -1, limit, spent


@compiled_inner
def _least_cost(network: ArcGraph, driver: int, steps: Ints) -> float:
    """For a driver who comes to these steps fully rested."""
    if not len(steps):
        return 0.0
    spell, place = steps[0, SPELL], network.tasks[steps[0, TASK]].origin
    rested = DutyState(spell, place, NEVER, NEVER, NEVER, NEVER, 99, 0, 0, 1, 0, no_hours(NOT_COUNTED))
    cost = work(network, driver, rested, on_foot(), steps, network.drivers[driver].spells)[1]
    return cost if cost < IMPOSSIBLE else 0.0


@compiled_inner
def _begin(network: ArcGraph, job: Job, labels: Labels, parent: int, stage: int, cost: float, bound: float) -> None:
    """Opens the label with which the driver of this seat, if there is one, takes over."""
    shift, aboard = shift_in(labels.shifts[0]), False
    if stage < len(job.seats):
        seat = job.seats[stage]
        tram, before = network.drivers[seat.driver].aboard, job.seat_steps[seat.before : seat.start]
        shift, stand = shift_in(network.first_shifts[seat.driver]), first_stand(network, tram)
        shift, worked = work(network, seat.driver, shift, stand, before, seat.spell)
        if worked >= IMPOSSIBLE:
            return
        at_start = (parent == NOBODY or labels.records[parent].task == NOBODY) and not len(before) and not seat.spell
        aboard = at_start and tram != NOBODY and (tram == job.owner or job.owner >= len(network.trams))
    label = labels.records[add(labels, parent, shift, cost, bound)]
    label.stage, label.aboard = stage, aboard
    if parent == NOBODY:
        label.task, label.delay, label.must = NOBODY, 0, 0


@compiled_inline
def _close(
    network: ArcGraph,
    market: ReducedCosts,
    traffic: Traffic,
    job: Job,
    estimates: Estimates,
    labels: Labels,
    here: Position,
) -> bool:
    """Returns False if the label is no better than one before it, or its last step meets another tram."""
    label = labels.records[here.label]
    if label.task == NOBODY:
        return True
    offer, latest = market.offers[label.task], estimates.windows[here.spell].latest if here.tram == NOBODY else FOREVER
    is_plain = here.stand.changed and (here.tram == NOBODY or label.task != network.trams[here.tram].last_planned)
    is_plain = (is_plain or here.tram == NOBODY) and offer.follower == NOBODY and not offer.bans
    bucket = (here.stand.since * 31 + here.stand.berth * 7919 + label.stage) % len(labels.buckets)
    rival = labels.buckets[bucket]
    while rival != NOBODY:
        other = labels.records[rival]
        if other.cost <= label.cost + 1e-7 and other.stage == label.stage and other.must == label.must:
            task, its_offer = network.tasks[other.task], market.offers[other.task]
            is_free = is_plain and its_offer.follower == NOBODY and not its_offer.bans
            if (
                (other.task == label.task or is_free)
                and (task.berth, task.arrival + 60 * other.delay) == (here.stand.berth, here.stand.since)
                and other.aboard >= label.aboard
                and (
                    here.driver == NOBODY
                    or labour.no_worse(here.terms, shift_in(labels.shifts[rival]), here.shift, latest)
                )
            ):
                return False
        rival = other.rival
    if label.is_step and here.tram != NOBODY:
        before = unpack(network, job, labels, label.parent).stand
        stay = stay_before(network, here.tram, before, label.task, label.delay)
        if clash(network, traffic, label.task, label.delay, stay) != NOBODY:
            return False
    label.bucket, label.rival = bucket, labels.buckets[bucket]
    labels.buckets[bucket] = here.label
    return True


@compiled_inner
def _move_on(
    network: ArcGraph, market: ReducedCosts, traffic: Traffic, job: Job, labels: Labels, here: Position, stages: int
) -> None:
    """Without a further task: to a driver's next spell, to a tram's next driver, or to the end."""
    label, anchor = labels.records[here.label], job.tail[0, TASK] if len(job.tail) else NOBODY
    is_done, cost = label.must == len(job.musts), IMPOSSIBLE
    if here.tram == NOBODY:
        is_free = may_follow(market, here.seat.after, NOBODY)
        if is_free and label.stage + 1 < stages and (is_done or job.musts[label.must, SPELL] > label.stage):
            shift, extra = advance(network, here.driver, here.terms, here.shift, label.stage + 1)
            if extra < IMPOSSIBLE:
                rested = labels.records[add(labels, here.label, shift, label.cost + extra, label.estimate)]
                rested.stage, rested.aboard = label.stage + 1, 0
        if is_done and label.stage + 1 == stages and may_follow(market, here.seat.after, anchor):
            cost = work(network, here.driver, here.shift, here.seat, job.tail, network.drivers[here.driver].spells)[1]
    elif here.driver != NOBODY:
        seat = job.seats[label.stage]
        after, spells = job.seat_steps[seat.after : seat.end], network.drivers[here.driver].spells
        extra = work(network, here.driver, here.shift, on_foot(), after, spells)[1]
        if extra < IMPOSSIBLE:
            extra -= seat.least
            bound = label.estimate + extra - network.breach_cost * labour.certain_breach(here.terms, here.shift)
            _begin(network, job, labels, here.label, label.stage + 1, label.cost + extra, bound)
    elif is_done and may_follow(market, here.stand.after, anchor):
        cost = route_cost(network, here.tram, here.stand, job.tail)
        if anchor != NOBODY and cost < IMPOSSIBLE:
            stay = stay_before(network, here.tram, here.stand, anchor, job.tail[0, DELAY])
            cost += tolls_for(network, market, here, anchor, job.tail[0, DELAY])
            if clash(network, traffic, anchor, job.tail[0, DELAY], stay) != NOBODY:
                return
    if cost < IMPOSSIBLE:
        finished = labels.records[add(labels, here.label, here.shift, label.cost + cost, label.cost + cost)]
        finished.stage = _FINISHED


@compiled_inner
def _trace(labels: Labels, last: int) -> int:
    """Writes the path's steps, last first."""
    count, index = 0, last
    while index != NOBODY:
        label = labels.records[index]
        if label.is_step:
            step, count = labels.path[count], count + 1
            step[TASK], step[DELAY], step[PARTNER] = label.task, label.delay, label.stage
            step[SPELL] = shift_in(labels.shifts[index]).spell
        index = label.parent
    return count
