"""The plan that always exists: vehicles and drivers keep their work, and what nobody may drive is cancelled."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from reblock.solvers.crew.staffing.changes import changed, in_breach, relinked, rested, unstaffed, ways_to_shorten
from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.legs import Seating
from reblock.solvers.crew.staffing.problem import Allocation, Crewing, StaffedProblem
from reblock.solvers.crew.staffing.roster import Roster
from reblock.solvers.crew.staffing.solution import StaffedPlan
from reblock.solvers.vehicles import hold as vehicles

Kept = Callable[[Crewing], Allocation]
"""Which of a trip's allocations is kept to."""


def hold(
    problem: StaffedProblem, trips_of: Mapping[str, Iterable[str]] | None = None, kept: Kept = lambda each: each
) -> StaffedPlan:
    """Doing nothing: no stand-by driver is called. `trips_of` replaces the planned trips, by vehicle."""
    return held(Roster(problem), trips_of, kept).plan()


def held(roster: Roster, trips_of: Mapping[str, Iterable[str]] | None = None, kept: Kept = lambda each: each) -> Draft:
    return made_lawful(made_possible(_kept_to(roster, trips_of, kept)))


class Lateness(NamedTuple):
    """What the drivers' own lateness and their breaks do to the plan in force, if no trip is given up for it."""

    delays: dict[str, int]
    """Of the trips that would leave later than they may."""
    other_work: list[int]
    """The entries that would be put off."""
    unlawful: list[str]
    """The trips of the drivers who would break the law all the same, and could be kept from it."""


def lateness(problem: StaffedProblem, longest_delay: int) -> Lateness:
    # A break comes before all else here, and other work is no dearer to put off than a trip.
    roster = Roster(problem.model_copy(update={"breach_cost_per_minute": 1000}))
    roster.max_delays = {name: max(each, longest_delay) for name, each in roster.max_delays.items()}
    draft = _kept_to(roster, None, lambda each: each)
    for driver in in_breach(draft):
        draft = rested(draft, driver)
    stages = (stage for own in draft.stages.values() for stage in own if stage.trip)
    delays = ((trip := roster.trips[each.trip or ""], draft.departure(each) - trip.departure) for each in stages)
    return Lateness(
        {trip.id: delay for trip, delay in delays if delay > trip.max_delay},
        [number for number, leg in enumerate(roster.other_work) if draft.timing.times[leg][0] > leg.not_before],
        sorted({trip for driver in in_breach(draft) for trips in ways_to_shorten(draft, driver) for trip in trips}),
    )


def _kept_to(roster: Roster, trips_of: Mapping[str, Iterable[str]] | None, kept: Kept) -> Draft:
    seating: dict[str, Seating | None] = {}
    for route in vehicles.routes_held(roster.fleet, trips_of):
        for trip in (each.trip for each in route.trips):
            drivers = kept(roster.crewings[trip]).drivers
            present = tuple(driver if driver in roster.drivers else None for driver in drivers)
            legs = roster.parts(trip, route.vehicle, present) if None in present else ()
            if trip in roster.locked or all(
                e.driver or (not drivers[e.part] and roster.may_be_unknown(e)) for e in legs
            ):
                seating[trip] = route.vehicle, present
    draft = changed(Draft(roster), seating, with_others=False)
    return relinked(draft, draft.new_links, with_others=False)


def made_possible(draft: Draft) -> Draft:
    """Cancels what can't be run. A locked trip stays, if need be with nobody to drive it."""
    roster, given_up = draft.roster, set[tuple[str, int]]()
    while (stage := next((each for each in draft.at_fault() if each not in given_up), None)) is not None:
        vehicle, number = stage
        if (better := relinked(draft, [stage], with_others=False)).faults <= draft.faults - 1:
            draft = better
            continue
        earlier = [each.trip for each in draft.stages[vehicle][: number + 1] if each.trip]
        staffed = [trip for trip in earlier if trip not in roster.locked or any(draft.seating[trip][1])]
        if not staffed:
            # Only the empty runs are left to give up. A fault that outlasts that must not hide the others.
            given_up.add(stage)
            draft = unstaffed(draft, vehicle, number)
            continue
        trip = staffed[-1]
        unseated = vehicle, (None,) * len(draft.seating[trip][1])
        draft = changed(draft, {trip: unseated if trip in roster.locked else None}, with_others=False)
    return draft


def made_lawful(draft: Draft) -> Draft:
    """Vehicles wait for their drivers' breaks, and trips that would break a limit are cancelled where that pays."""
    for driver in in_breach(draft):
        draft = rested(draft, driver)
    for driver in in_breach(draft):
        shortened = (
            rested(changed(draft, dict.fromkeys(trips), with_others=False), driver)
            for trips in ways_to_shorten(draft, driver)
        )
        draft = min((draft, *shortened), key=lambda each: each.score)
    return draft
