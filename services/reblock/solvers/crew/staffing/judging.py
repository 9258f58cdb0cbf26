"""Takes one driver through their legs, by the rules that the tram methods apply."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from reblock.solvers.crew import labour
from reblock.solvers.crew.labour import NEVER, DutyState
from reblock.solvers.crew.layout import is_qualified
from reblock.solvers.crew.problem import Driver
from reblock.solvers.crew.staffing.legs import Leg
from reblock.solvers.crew.staffing.roster import Roster


class Judgement(NamedTuple):
    barred: int
    """Steps that no delay would make possible."""
    late: tuple[tuple[Leg, int], ...]
    """Legs that the driver can't reach in time, with the seconds that are lacking."""
    breach_minutes: int
    agreement_cost: float
    overtime: int
    short_breaks: tuple[tuple[Leg, int], ...]
    """Legs that follow a pause at a relief place, with the seconds that it lacks to be a break."""

    @property
    def faults(self) -> int:
        return self.barred + len(self.late)

    def cost(self, breach_cost_per_minute: float) -> float:
        return self.breach_minutes * breach_cost_per_minute + self.agreement_cost


def spell_of(driver: Driver, leg: Leg) -> int:
    return sum(leg.departure + leg.arrival > before.end + after.start for before, after in pairwise(driver.spells))


def starting_place(roster: Roster, number: int, legs: Sequence[Leg]) -> int:
    """Whoever is left on the road without a vehicle makes their own way."""
    layout = roster.layout
    place = layout.place_named[layout.drivers[number].place]
    return place if layout.relief[place] or (legs and legs[0].origin == place) else roster.elsewhere


def judge(roster: Roster, driver_id: str, legs: Sequence[Leg]) -> Judgement:
    """`legs` are in order of departure."""
    layout, number = roster.layout, roster.drivers[driver_id]
    driver, terms, relief = layout.drivers[number], layout.terms[number], layout.relief
    shift = layout.first_shift(number)._replace(place=starting_place(roster, number, legs))
    barred, breach, late, short = 0, 0, [], []
    for leg in legs:
        if (spell := spell_of(driver, leg)) > shift.spell:
            barred += _is_stranded(roster, driver, shift)
            shift, minutes = layout.advance(number, shift, spell)
            breach += minutes
        vehicle_type = roster.vehicles[leg.vehicle].vehicle_type
        barred += not is_qualified(driver, roster.crewings[leg.trip].route if leg.part >= 0 else None, vehicle_type)
        barred += leg.origin != shift.place and not (relief[leg.origin] and relief[shift.place])
        sets_out = leg.departure - layout.travel(terms, shift.place, leg.origin)
        if sets_out < shift.ready:
            late.append((leg, shift.ready - sets_out))
        if relief[shift.place] and (lacking := shift.free_since + terms.shortest_break - sets_out) > 0:
            short.append((leg, lacking))
        shift, minutes = labour.drive(
            terms, shift, relief[shift.place], sets_out, leg.departure, leg.arrival, leg.destination
        )
        breach += minutes
    barred += _is_stranded(roster, driver, shift)
    shift, minutes = layout.advance(number, shift, len(driver.spells))
    beyond_law, beyond_agreed = labour.end_day(terms, shift)
    agreement_cost = layout.agreement_prices[number] * beyond_agreed
    return Judgement(barred, tuple(late), breach + minutes + beyond_law, agreement_cost, shift.overtime, tuple(short))


def _is_stranded(roster: Roster, driver: Driver, shift: DutyState) -> bool:
    home = roster.layout.place_named[driver.spells[shift.spell].end_place]
    return shift.free_since != NEVER and shift.place != home and not roster.layout.relief[shift.place]
