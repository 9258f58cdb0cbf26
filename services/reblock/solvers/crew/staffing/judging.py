"""What one driver's day costs, by the rules that the tram methods apply."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reblock.solvers.crew import labour
from reblock.solvers.crew.hours import minutes_beyond
from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.layout import Layout, is_qualified
from reblock.solvers.crew.staffing.legs import OTHER_WORK, Leg
from reblock.solvers.crew.staffing.roster import Roster

Times = Mapping[Leg, tuple[int, int]]


class Judgement(NamedTuple):
    cost: float
    impossible: tuple[Leg, ...]
    """The legs that the driver can't reach, may not drive, or is stranded after."""
    breach_minutes: int
    """Beyond the law. The minutes by which other work is put off are not among them."""
    agreement_cost: float
    overtime: int
    pauses: tuple[tuple[Leg, int], ...]
    """Those at relief places, each with the leg that follows it."""


def judge(roster: Roster, name: str, legs: Sequence[Leg], times: Times, has_new_work: bool) -> Judgement:
    """`has_new_work` is whether they have any leg for which they have no order."""
    problem, driver = roster.problem, roster.drivers[name]
    day = follow(roster, roster.layout, name, legs, times)
    put_off = orders_kept = 0
    barred = []
    for leg in legs:
        if leg.part == OTHER_WORK:
            put_off += minutes_beyond(times[leg][0], leg.not_before)
        elif not _may_drive(roster, name, leg, times):
            barred.append(leg)
        orders_kept += leg.part >= 0
    cost = day.cost + put_off * problem.breach_cost_per_minute + (driver.call_out_cost if legs else 0)
    if has_new_work or orders_kept != roster.parts_ordered.get(name, 0):
        cost += driver.disturbance_cost
    if has_new_work and problem.margin_seconds:
        minutes = follow(roster, roster.cautious, name, legs, times).breach_minutes
        cost += min(minutes, problem.margin_seconds / 60) * problem.slack_cost_per_minute
    return day._replace(cost=cost, impossible=(*barred, *day.impossible))


def follow(roster: Roster, layout: Layout, name: str, legs: Sequence[Leg], times: Times) -> Judgement:
    """By the labour rules alone."""
    number, problem = roster.numbers[name], roster.problem
    driver, terms, relief = roster.drivers[name], layout.terms[number], layout.relief
    shift = layout.first_shift(number)
    if not (
        relief[shift.place]
        or (legs and legs[0].start_place == shift.place and not roster.spell_at(name, legs[0].order))
    ):
        shift = shift._replace(place=roster.elsewhere)
    breach = long_waits = 0
    impossible, pauses, last = [], [], None
    for leg in (*legs, None):
        spell = len(driver.spells) if leg is None else roster.spell_at(name, leg.order)
        if spell > shift.spell:
            if (
                last
                and not relief[shift.place]
                and shift.place != layout.place_named[driver.spells[shift.spell].end_place]
            ):
                impossible.append(last)
            shift, minutes = layout.advance(number, shift, spell)
            breach += minutes
        if leg is None:
            break
        departure, arrival = times[leg]
        sets_out = departure - layout.travel(terms, shift.place, leg.start_place)
        if sets_out < shift.ready or (
            leg.start_place != shift.place and not (relief[leg.start_place] and relief[shift.place])
        ):
            impossible.append(leg)
        if shift.free_since != NEVER:
            long_waits += not driver.stand_by and sets_out - shift.free_since > roster.idle_limits[number]
            if relief[shift.place] and leg.part <= 0:
                pauses.append((leg, sets_out - shift.free_since))
        shift, minutes = labour.drive(terms, shift, relief[shift.place], sets_out, departure, arrival, leg.end_place)
        breach, last = breach + minutes, leg
    beyond_law, beyond_agreed = labour.end_day(terms, shift)
    breach, agreed = breach + beyond_law, layout.agreement_prices[number] * beyond_agreed
    overtime = shift.overtime - driver.overtime_worked
    cost = breach * problem.breach_cost_per_minute + agreed + long_waits * problem.long_wait_cost
    cost += overtime * problem.overtime_cost_per_minute / 60
    return Judgement(cost, tuple(impossible), breach, agreed, overtime, tuple(pauses))


def _may_drive(roster: Roster, name: str, leg: Leg, times: Times) -> bool:
    crewing = roster.crewings[leg.trip] if leg.trip is not None and leg.part >= 0 else None
    route = None if crewing is None else crewing.route
    if not is_qualified(roster.drivers[name], route, roster.vehicles[leg.vehicle].vehicle_type):
        return False
    if name not in roster.absences:
        return True
    departure, arrival = times[leg]
    # A driver who leaves finishes the trip that they have.
    until = departure + 1 if crewing is not None and crewing.drivers[leg.part] == name else arrival
    return not any(departure < each.end and each.start < until for each in roster.absences[name])
