"""Finds other drivers, where those who are with the vehicles won't do."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from reblock.solvers.crew.problem import CrewProblem, Task
from reblock.solvers.crew.solve import solve
from reblock.solvers.crew.staffing.draft import StaffingAttempt, in_time_order
from reblock.solvers.crew.staffing.judging import starting_place
from reblock.solvers.crew.staffing.legs import HOMEWARD, Leg
from reblock.solvers.crew.staffing.roster import NOBODY
from reblock.solvers.pairs import CancelPair
from reblock.solvers.run import Limits

_MOST_NEIGHBOURS = 20
_NEAR_SECONDS = 3600


def recrew(draft: StaffingAttempt, limits: Limits) -> None:
    """Solves the drivers' problem for those in trouble, those near them and those who stand by. No time changes."""
    drivers = _neighbourhood(draft)
    chains = [chain for legs in draft.legs.values() for chain in _chains(draft, legs) if chain[0].driver in drivers]
    if not chains or not any(drivers):
        return
    chains.sort(key=lambda chain: in_time_order(chain[0]))
    solution = solve(_drivers_problem(draft, [driver for driver in drivers if driver], chains), limits)
    chosen = {task: duty.driver for duty in solution.duties for spell in duty.spells for task in spell}
    for number, chain in enumerate(chains):
        draft.seat(chain, chosen.get(str(number), NOBODY))


def _neighbourhood(draft: StaffingAttempt) -> dict[str, None]:
    core = [NOBODY, *draft.troubled()]
    vehicles = {leg.vehicle for driver in core for leg in draft.duties[driver]}
    handovers: dict[int, list[int]] = {}
    for leg in (leg for driver in core for leg in draft.duties[driver]):
        handovers.setdefault(leg.origin, []).append(leg.departure)

    def is_near(leg: Leg) -> bool:
        ends = (leg.origin, leg.departure), (leg.destination, leg.arrival)
        return any(abs(at - time) <= _NEAR_SECONDS for place, time in ends for at in handovers.get(place, ()))

    others = ((driver, legs) for driver, legs in draft.duties.items() if driver not in core)
    nearness = Counter(driver for driver, legs in others for leg in legs if leg.vehicle in vehicles or is_near(leg))
    displaced = [each for driver in core for leg in draft.duties[driver] for each in draft.roster.own_drivers(leg.trip)]
    return dict.fromkeys((*core, *draft.roster.stand_bys, *displaced, *dict(nearness.most_common(_MOST_NEIGHBOURS))))


def _chains(draft: StaffingAttempt, legs: Sequence[Leg]) -> Iterator[list[Leg]]:
    """From one relief place to the next. The way home goes with the trip before it."""
    chain: list[Leg] = []
    for leg in legs:
        if (
            chain
            and leg.part != HOMEWARD
            and (draft.roster.layout.relief[leg.origin] or leg.origin != chain[-1].destination)
        ):
            yield chain
            chain = []
        chain.append(leg)
    if chain:
        yield chain


def _drivers_problem(draft: StaffingAttempt, drivers: Sequence[str], chains: Sequence[Sequence[Leg]]) -> CrewProblem:
    roster, layout = draft.roster, draft.roster.layout
    pairs, dearer = _cancel_pairs(draft, chains)
    tasks = tuple(_task(draft, str(number), chain, dearer[str(number)]) for number, chain in enumerate(chains))
    staff = []
    for driver in drivers:
        number = roster.drivers[driver]
        planned = tuple(task.id for task, chain in zip(tasks, chains, strict=True) if chain[0].driver == driver)
        place = layout.places[starting_place(roster, number, draft.duties[driver])].id
        staff.append(layout.drivers[number].model_copy(update={"planned_tasks": planned, "place": place}))
    return layout.problem.model_copy(update={"tasks": tasks, "drivers": tuple(staff), "cancel_pairs": pairs})


def _cancel_pairs(
    draft: StaffingAttempt, chains: Sequence[Sequence[Leg]]
) -> tuple[tuple[CancelPair, ...], dict[str, float]]:
    """The fleet's pairs, on the tasks that begin their trips; and what each task costs beside a cancelled trip."""
    task_of = {leg.trip: str(number) for number, chain in enumerate(chains) for leg in chain if leg.part == 0}
    run = {trip for route in draft.routes.values() for trip, _ in route}
    pairs, dearer = [], defaultdict[str, float](float)
    for pair in draft.roster.problem.fleet.cancel_pairs:
        first, second = task_of.get(pair.first), task_of.get(pair.second)
        if first and second and first != second:
            pairs.append(CancelPair(first=first, second=second, cost=pair.cost))
        elif (task := first or second) and not {pair.first, pair.second} <= run:
            dearer[task] += pair.cost
    return tuple(pairs), dearer


def _task(draft: StaffingAttempt, name: str, chain: Sequence[Leg], surcharge: float) -> Task:
    roster, places, trips = draft.roster, draft.roster.layout.places, {leg.trip for leg in chain}
    locks = len(trips & roster.locked) * roster.problem.breach_cost_per_minute
    return Task(
        id=name,
        trip=chain[0].trip,
        route=next((roster.crewings[leg.trip].route for leg in chain if leg.part >= 0), None),
        stops=(places[chain[0].origin].stops[0], places[chain[-1].destination].stops[0]),
        departures=(chain[0].departure,),
        arrivals=(chain[-1].arrival,),
        on_track=False,
        cancel_cost=min(sum(roster.trips[trip].cancel_cost for trip in trips) + surcharge + locks, 1e9),
        driver_change_cost=roster.problem.driver_change_cost,
        driver_type=roster.vehicles[chain[0].vehicle].vehicle_type,
    )
