"""Covers what is open, and then takes parts of the plan out and covers them again, keeping whatever is cheaper."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice, takewhile
from random import Random

from reblock.solvers.crew.staffing.changes import (
    changed,
    in_breach,
    relinked,
    rested,
    ways_to_shorten,
    without_needless_rests,
)
from reblock.solvers.crew.staffing.covering import Covering
from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.legs import Seating, Stage
from reblock.solvers.crew.staffing.pricing import fee
from reblock.solvers.crew.staffing.reach import free_drivers
from reblock.solvers.run import SearchRun

_TRIALS_IN_A_UNIT_OF_WORK = 5
# The search ends after this many vain rounds for each part of the plan that could be better.
_VAIN_ROUNDS, _FEWEST_VAIN_ROUNDS = 3, 12
_NEAR_SECONDS = 3600
_MOST_EXCHANGES = 3
_MOST_STAND_INS = 5


def first_plan(draft: Draft, run: SearchRun) -> Draft:
    """It is finished whatever the limit on work, unless the time runs out."""
    covering = Covering(run)
    for trip in sorted(draft.roster.locked & draft.seating.keys(), key=draft.roster.rank.__getitem__):
        draft = _with_a_driver(draft, trip) if run.remaining > 0 else draft
    draft = without_needless_rests(covering.cover(draft, _by_urgency(draft, list(draft.cancelled))))
    for trip in list(draft.cancelled):
        for seating in islice(_exchanges(draft, trip), _MOST_EXCHANGES) if run.remaining > 0 else ():
            draft = _better(draft, changed(draft, seating)) if trip in draft.cancelled else draft
    for driver in in_breach(draft):
        for trips in list(ways_to_shorten(draft, driver)):
            if run.remaining > 0 and driver in in_breach(draft):
                draft = _better(draft, _without(draft, trips, covering))
    for trips in list(_costly_work(draft)):
        if run.remaining > 0:
            draft = _better(draft, _given_back(draft, trips))
            draft = _better(draft, _without(draft, trips, covering))
    return without_needless_rests(relinked(draft, list(_costly_links(draft))) if run.remaining > 0 else draft)


def improve(draft: Draft, run: SearchRun) -> Draft:
    random, vain = Random(run.limits.seed), 0
    while not run.over:
        roster, costly = draft.roster, list(_costly_work(draft))
        cancelled = sorted(draft.cancelled, key=roster.rank.__getitem__)
        if not (costly or cancelled) or vain >= max(_VAIN_ROUNDS * (len(costly) + len(cancelled)), _FEWEST_VAIN_ROUNDS):
            break
        start = random.choice([*costly, *([trip] for trip in cancelled)])
        at = roster.trips[random.choice(start)].departure
        near = [each for each in costly if _is_near(draft, each, at) and each != start]
        taken = [trip for each in (start, *random.sample(near, min(len(near), random.randint(0, 2)))) for trip in each]
        if len(taken) > 1 and random.random() < 1 / 3:
            taken = taken[random.randrange(len(taken)) :]
        wanted = [trip for trip in cancelled if _is_near(draft, [trip], at)]
        first = random.sample(wanted, min(len(wanted), 3))
        if first and random.random() < 1 / 2:
            taken += _in_the_way(draft, first[0], random)
        covering = Covering(run, random if random.random() < 1 / 2 else None)
        trial = _without(draft, taken, covering, first)
        run.count_work(1 + covering.trials // _TRIALS_IN_A_UNIT_OF_WORK)
        vain = 0 if trial.score < draft.score else vain + 1
        draft = draft if vain else without_needless_rests(trial)
        run.found(draft.cost)
    return draft


def _better(draft: Draft, other: Draft) -> Draft:
    return other if other.score < draft.score else draft


def _by_urgency(draft: Draft, trips: Sequence[str]) -> list[str]:
    """Rescues first, and then by time."""
    roster = draft.roster
    return sorted(trips, key=lambda trip: (roster.trips[trip].delay_cost_per_minute > 0, roster.rank[trip]))


def _without(draft: Draft, trips: Sequence[str], covering: Covering, first: Sequence[str] = ()) -> Draft:
    """With these trips covered anew, after any cancelled ones that are to have the first choice."""
    taken = [trip for trip in trips if trip in draft.seating and trip not in draft.roster.locked]
    bare = changed(draft, dict.fromkeys(taken))
    for driver in in_breach(bare):
        bare = rested(bare, driver) if bare.judgements[driver] is not draft.judgements[driver] else bare
    return covering.cover(bare, list(dict.fromkeys([*first, *_by_urgency(bare, trips)])))


def _with_a_driver(draft: Draft, name: str) -> Draft:
    """A locked trip is never cancelled and covered anew, so one without a driver is offered to those who are free."""
    roster, (vehicle, drivers) = draft.roster, draft.seating[name]
    lacking = [leg for leg in roster.parts(name, vehicle, drivers) if not (leg.driver or roster.may_be_unknown(leg))]
    if not lacking:
        return draft
    first, last, parts = lacking[0], lacking[-1], {leg.part for leg in lacking}
    ends, seconds = (first.start_place, last.end_place), last.not_until - first.not_before
    aboard = next(stage.follows[1] for stage in draft.stages[vehicle] if stage.trip == name)
    free = free_drivers(draft, ends, first.not_before, seconds, roster.max_delays[name])
    best = draft
    for driver in dict.fromkeys(filter(None, (aboard, *free[:_MOST_STAND_INS]))):
        seating = vehicle, tuple(driver if part in parts else own for part, own in enumerate(drivers))
        best = _better(best, rested(changed(draft, {name: seating}), driver))
    return best


def _in_the_way(draft: Draft, name: str, random: Random) -> list[str]:
    """The next trips of one driver who could be at this trip in time, if somebody else had those."""
    roster, found = draft.roster, []
    trip = roster.trips[name]
    for driver in roster.on_duty(trip.departure // 900):
        duty = draft.duties[driver]
        done = sum(leg.not_until <= trip.departure and leg.order < trip.departure for leg in duty)
        ready = draft.timing.ready_after(
            duty[done - 1] if done else None, driver, roster.place_of[trip.origin], trip.departure
        )
        own = [e.trip or "" for e in duty[done:] if e.part >= 0 and e.order < trip.arrival + _NEAR_SECONDS]
        if own and ready <= trip.departure + trip.max_delay:
            found.append(list(dict.fromkeys(own)))
    return random.choice(found) if found else []


def _given_back(draft: Draft, trips: Sequence[str]) -> Draft:
    """With these trips on the same vehicle, under their usual drivers."""
    roster, seating = draft.roster, dict[str, Seating | None]()
    for trip in (each for each in trips if each in draft.seating):
        vehicle, usual = draft.seating[trip][0], roster.crewings[trip].usual_drivers
        if usual != draft.seating[trip][1] and all(each in roster.drivers for each in usual):
            seating[trip] = vehicle, usual
    return changed(draft, seating) if seating else draft


def _exchanges(draft: Draft, name: str) -> Iterator[dict[str, Seating | None]]:
    """A driver who is too late for this trip changes vehicles with one who is due out a little later."""
    roster = draft.roster
    trip, crewing = roster.trips[name], roster.crewings[name]
    has_absentee = any(each is not None and each not in roster.drivers for each in crewing.drivers)
    if (late := crewing.drivers[0]) is None or has_absentee or crewing.vehicle is None:
        return

    def piece(stages: Sequence[Stage], driver: str) -> list[str]:
        return [each.trip or "" for each in takewhile(lambda e: bool(e.parts) and e.parts[0].driver == driver, stages)]

    def given(trips: Sequence[str], vehicle: str, old: str, new: str) -> dict[str, Seating | None]:
        drivers = (draft.seating[each][1] if each in draft.seating else crewing.drivers for each in trips)
        return {t: (vehicle, tuple(new if e == old else e for e in own)) for t, own in zip(trips, drivers, strict=True)}

    onward = [
        each for each in draft.stages[crewing.vehicle] if each.trip and roster.rank[each.trip] > roster.rank[name]
    ]
    own = [name, *piece(onward, late)]
    for vehicle, stages in draft.stages.items() if name in draft.cancelled else ():
        for number, stage in enumerate(stages[:-1] if vehicle != crewing.vehicle else ()):
            first = stage.parts[0]
            is_near = 0 < first.not_before - trip.departure <= _NEAR_SECONDS
            if is_near and first.start_place == roster.place_of[trip.origin] and first.driver not in (None, late):
                other, last = first.driver or "", draft.around(first.driver or "", first.order)[0]
                if (
                    draft.timing.ready_after(last, other, first.start_place, trip.departure)
                    <= trip.departure + trip.max_delay
                ):
                    theirs = piece(stages[number:], other)
                    yield given(own, crewing.vehicle, late, other) | given(theirs, vehicle, other, late)


def _costly_work(draft: Draft) -> Iterator[list[str]]:
    """Trips in a row, on one vehicle and with one driver, for which the plan pays enough that a change could gain."""
    least = 2 * draft.roster.problem.driver_change_cost
    for name, stages in draft.stages.items():
        if draft.bills[name].cost or draft.bills[name].with_new_work:
            priced = ((stage, _cost_of(draft, name, stage)) for stage in stages if stage.trip)
            for (_, is_paid_for), group in groupby(priced, key=lambda each: (each[0].parts[0].driver, each[1] > 0)):
                own = list(group)
                is_moved = any(cost != _delay_cost(draft, stage) for stage, cost in own)
                if is_paid_for and (is_moved or sum(cost for _, cost in own) > least):
                    yield [stage.trip or "" for stage, _ in own]
    for name, judgement in sorted(draft.judgements.items()):
        if judgement.overtime * draft.roster.problem.overtime_cost_per_minute / 60 > least:
            yield from ([leg.trip or ""] for leg in [leg for leg in draft.duties[name] if leg.part >= 0][-1:])


def _cost_of(draft: Draft, vehicle: str, stage: Stage) -> float:
    roster, trip = draft.roster, draft.roster.trips[stage.trip or ""]
    changes = draft.seating[trip.id][1] != roster.crewings[trip.id].usual_drivers
    return fee(roster.vehicles[vehicle], trip, stage.follows[0]) + changes + _delay_cost(draft, stage)


def _delay_cost(draft: Draft, stage: Stage) -> float:
    trip = draft.roster.trips[stage.trip or ""]
    return (draft.departure(stage) - trip.departure) / 60 * trip.delay_cost_per_minute


def _costly_links(draft: Draft) -> Iterator[tuple[str, int]]:
    """The stages whose vehicle is left to be fetched, or is moved by nobody or by a driver without an order."""
    for name, stages in draft.stages.items():
        bill, stabling = draft.bills[name], draft.roster.stablings.get(name)
        for number, stage in enumerate(stages):
            is_left = stage.trip is None and not stage.link and stabling and 0 < stabling.fetch_cost <= bill.cost
            lacks_driver = any(not (leg.driver or draft.roster.may_be_unknown(leg)) for leg in stage.link)
            if is_left or lacks_driver or any(leg.driver in bill.with_new_work for leg in stage.link):
                yield name, number


def _is_near(draft: Draft, trips: Sequence[str], at: int) -> bool:
    first, last = draft.roster.trips[trips[0]], draft.roster.trips[trips[-1]]
    return first.departure - _NEAR_SECONDS <= at <= last.arrival + _NEAR_SECONDS
