"""One step of a tram or a driver, and whole days of them: what the rules make them cost. Compiled.

Away from a relief place the driver stays with the tram, so each pays half for its waiting too long. That makes a
driver's best path one that a tram can follow.
"""

from typing import Any, NamedTuple

from numba.np.unsafe.ndarray import to_fixed_tuple

from reblock.solvers.compiled import compiled_inline, compiled_inner, compiled_leaf
from reblock.solvers.crew import hours, labour
from reblock.solvers.crew.hours import Hours, HourTerms, Limits, minutes_beyond
from reblock.solvers.crew.labour import NEVER, DutyState, Terms
from reblock.solvers.crew.layout import NO_WAY
from reblock.solvers.crew.search.network import DELAY, IMPOSSIBLE, NOBODY, SPELL, TASK, ArcGraph, Ints

for _module in (hours, labour):
    for _rule in vars(_module).values():
        if callable(_rule) and not isinstance(_rule, type) and _rule.__module__ == _module.__name__:
            compiled_inner(_rule)

_first: Any = to_fixed_tuple
_OF_SPELL, _OF_SHIFT = Terms._fields.index("pauses"), DutyState._fields.index("hours")
_PAUSES, _LIMITS, _HOURS = len(HourTerms._fields), len(Limits._fields), len(Hours._fields)
TERMS_WIDTH, SHIFT_WIDTH = _OF_SPELL + _PAUSES + 2 * _LIMITS, _OF_SHIFT + _HOURS
"""Of the rows that hold them, with each inner tuple laid out in its place."""


class Stand(NamedTuple):
    """Where a tram waits."""

    after: int
    """The task that brought it. For a tram that has run none, its own number, counted on from the last task's."""
    berth: int
    """`NOBODY` for a driver who is on no tram."""
    place: int
    since: int
    available_at: int
    changed: int


@compiled_inline
def terms_of(network: ArcGraph, driver: int) -> Terms:
    """Any terms do for `NOBODY`."""
    row = network.terms[driver]
    pauses = HourTerms(*_first(row[_OF_SPELL:], _PAUSES))
    law = Limits(*_first(row[_OF_SPELL + _PAUSES :], _LIMITS))
    agreed = Limits(*_first(row[_OF_SPELL + _PAUSES + _LIMITS :], _LIMITS))
    return Terms(*(_first(row, _OF_SPELL) + (pauses, law, agreed)))  # noqa: RUF005


@compiled_inline
def shift_in(row: Ints) -> DutyState:
    so_far = Hours(*_first(row[_OF_SHIFT:], _HOURS))
    return DutyState(*(_first(row, _OF_SHIFT) + (so_far,)))  # noqa: RUF005


@compiled_inline
def store_shift(row: Ints, shift: DutyState) -> None:
    for field, value in enumerate(shift[:_OF_SHIFT]):
        row[field] = value
    for field, value in enumerate(shift.hours):
        row[_OF_SHIFT + field] = value


@compiled_inline
def on_foot() -> Stand:
    return Stand(NOBODY, NOBODY, NOBODY, NEVER, NEVER, 0)


@compiled_inline
def first_stand(network: ArcGraph, tram: int) -> Stand:
    if tram == NOBODY:
        return on_foot()
    start = network.trams[tram]
    return Stand(len(network.tasks) + tram, start.berth, start.place, start.since, start.available_at, 0)


@compiled_inline
def stand_after(network: ArcGraph, number: int, delay: int, available_at: int) -> Stand:
    task = network.tasks[number]
    changed = 1 if delay > 0 or task.tram == NOBODY else 0
    return Stand(number, task.berth, task.destination, task.arrival + 60 * delay, available_at, changed)


@compiled_inline
def waiting_cost(network: ArcGraph, stand: Stand, task: Any, delay: int) -> float:
    """For a tram, going on to this task."""
    departure, place = task.departure + 60 * delay, network.places[stand.place]
    if not task.under_way:
        turn = network.turns[stand.berth, task.gate]
        ready = (stand.available_at if stand.since == NEVER else stand.since) + min(max(turn, 0), task.turn_seconds)
        if turn == NO_WAY or departure < max(ready, stand.available_at):
            return IMPOSSIBLE
    if stand.since == NEVER:
        return 0.0
    share = 0.5 if task.needs_driver and not place.relief and not task.under_way else 1.0
    return share * network.idle_cost * minutes_beyond(departure - stand.since, max(place.idle_limit, task.max_wait))


@compiled_inner
def route_cost(network: ArcGraph, tram: int, stand: Stand, steps: Ints) -> float:
    """For the rest of the tram's day."""
    cost, plan = 0.0, network.trams[tram]
    for index in range(len(steps)):
        cost += waiting_cost(network, stand, network.tasks[steps[index, TASK]], steps[index, DELAY])
        stand = stand_after(network, steps[index, TASK], steps[index, DELAY], stand.available_at)
    last = stand.after if stand.after < len(network.tasks) else NOBODY
    if stand.since == NEVER:
        return cost
    if not (network.places[stand.place].parking or stand.place == plan.ends_at or last == plan.last_planned):
        return IMPOSSIBLE
    breach = 0 if plan.ends_at == NOBODY or plan.ends_at == stand.place else network.fetch_minutes
    if last != NOBODY:
        breach += minutes_beyond(stand.since - plan.due_back, network.max_late_to_depot)
    return cost + breach * network.breach_cost


@compiled_inline
def travel_seconds(network: ArcGraph, terms: Terms, origin: int, destination: int) -> int:
    listed = int(network.transfers[origin, destination])
    return 0 if origin == destination else terms.travel if listed < 0 else listed


@compiled_inline
def drive(
    network: ArcGraph, driver: int, terms: Terms, shift: DutyState, stand: Stand, task: Any, delay: int
) -> tuple[DutyState, float]:
    """For a driver, going on to this task."""
    departure, at_relief = task.departure + 60 * delay, network.places[shift.place].relief != 0
    sets_out, arrival = departure, task.arrival + 60 * delay
    cost = 0.0 if shift.has_driven else network.drivers[driver].call_out_cost
    if not task.under_way:
        if not (at_relief and network.places[task.origin].relief):
            if task.origin != shift.place or (stand.berth == NOBODY if network.has_trams else task.driver != driver):
                return shift, IMPOSSIBLE
            if network.has_trams:
                cost += waiting_cost(network, stand, task, delay)
        sets_out -= travel_seconds(network, terms, shift.place, task.origin)
        if sets_out < shift.ready:
            return shift, IMPOSSIBLE
    elif shift.spell and arrival <= network.spells[network.drivers[driver].first_spell + shift.spell - 1].end:
        return shift, IMPOSSIBLE
    shift, breach = labour.drive(terms, shift, at_relief, sets_out, departure, arrival, task.destination)
    return shift, cost + breach * network.breach_cost


@compiled_inner
def advance(network: ArcGraph, driver: int, terms: Terms, shift: DutyState, spell: int) -> tuple[DutyState, float]:
    """To the start of a later spell, or with the number after the last to the end of the day."""
    plan, cost, breach = network.drivers[driver], 0.0, 0
    for number in range(shift.spell, spell):
        ending = network.spells[plan.first_spell + number]
        if shift.free_since != NEVER:
            at_relief, at_home = network.places[shift.place].relief != 0, shift.place == ending.end_place
            if not (at_relief or at_home):
                return shift, IMPOSSIBLE
            travel = -1 if at_home else travel_seconds(network, terms, shift.place, ending.end_place)
            cost -= network.overtime_cost * shift.overtime
            shift, minutes = labour.sign_off(terms, shift, at_relief, travel, ending.end)
            cost, breach = cost + network.overtime_cost * shift.overtime, breach + minutes
        if number + 1 < plan.spells:
            after = network.spells[plan.first_spell + number + 1]
            shift = labour.sign_on(terms, shift, ending.end, after.start, plan.available_at, after.start_place)
        else:
            beyond_law, beyond_agreed = labour.end_day(terms, shift)
            cost, breach = cost + plan.agreement_cost * beyond_agreed, breach + beyond_law
    return shift, cost + breach * network.breach_cost


@compiled_inner
def work(
    network: ArcGraph, driver: int, shift: DutyState, stand: Stand, steps: Ints, spell: int
) -> tuple[DutyState, float]:
    """Drives these steps, then advances to `spell`."""
    terms, total = terms_of(network, driver), 0.0
    for index in range(len(steps) + 1):
        wanted = steps[index, SPELL] if index < len(steps) else spell
        if wanted != shift.spell:
            shift, cost = advance(network, driver, terms, shift, wanted)
            total, stand = total + cost, on_foot()
        if index == len(steps) or total >= IMPOSSIBLE:
            break
        number, delay = steps[index, TASK], steps[index, DELAY]
        shift, cost = drive(network, driver, terms, shift, stand, network.tasks[number], delay)
        total, stand = total + cost, stand_after(network, number, delay, NEVER)
    return shift, total


@compiled_leaf
def day_costs(network: ArcGraph, owner: int, steps: Ints) -> tuple[float, float]:
    """What an owner's whole path costs by the rules, and in delays and changes."""
    is_tram, for_tasks = owner < len(network.trams), 0.0
    for index in range(len(steps)):
        task = network.tasks[steps[index, TASK]]
        if is_tram:
            for_tasks += task.delay_cost * steps[index, DELAY] + (0.0 if task.tram == owner else task.tram_change)
        elif task.driver != owner:
            for_tasks += task.driver_change
    if is_tram:
        return route_cost(network, owner, first_stand(network, owner), steps), for_tasks
    driver = owner - len(network.trams)
    plan, shift = network.drivers[driver], shift_in(network.first_shifts[driver])
    return work(network, driver, shift, first_stand(network, plan.aboard), steps, plan.spells)[1], for_tasks
