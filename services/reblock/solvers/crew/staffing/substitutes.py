"""The quick way to another driver: the one who was to have the trip, or one who stands by."""

from collections.abc import Sequence

from reblock.solvers.crew.staffing.draft import StaffingAttempt, by_trip, in_time_order
from reblock.solvers.crew.staffing.judging import judge
from reblock.solvers.crew.staffing.legs import Leg


def find_substitutes(draft: StaffingAttempt, legs: Sequence[Leg]) -> bool:
    """Trip by trip: to whoever is least late, with a stand-by only if need be. Whether any has found a driver."""
    roster, found = draft.roster, False
    for own in by_trip(sorted(set(legs), key=lambda leg: (in_time_order(leg), leg.trip, leg.part))):
        trip, offers = roster.trips[own[0].trip], []
        patience = trip.departure + trip.max_delay - dict(draft.routes[own[0].vehicle])[trip.id]
        for driver in (*roster.own_drivers(trip.id), *roster.stand_bys):
            duty, before = draft.duties[driver], draft.judgement(driver)
            after = judge(roster, driver, sorted((*duty, *own), key=in_time_order))
            late = sum(seconds for _, seconds in after.late) - sum(seconds for _, seconds in before.late)
            is_legal = after.barred <= before.barred and after.breach_minutes <= before.breach_minutes
            if is_legal and late <= patience and driver != own[0].driver:
                extra = after.agreement_cost - before.agreement_cost, after.overtime - before.overtime
                offers.append((late, driver in roster.stand_bys, not duty, extra, driver))
        if offers:
            draft.seat(own, min(offers)[-1])
            found = True
    return found
