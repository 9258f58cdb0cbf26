"""The steps that every plan is made of: trips are given or taken, vehicles are linked up, and breaks are made whole."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from reblock.solvers.crew.staffing.draft import Draft
from reblock.solvers.crew.staffing.judging import follow
from reblock.solvers.crew.staffing.legs import Leg, Seating
from reblock.solvers.crew.staffing.links import Link

_MOST_LINKS_TRIED = 4
_MOST_RESTS = 3
_WORTH_OF_WAITING = 400


def changed(draft: Draft, changes: Mapping[str, Seating | None], *, with_others: bool = True) -> Draft:
    """A new draft, with the empty runs that look best."""
    after = draft.copy()
    unlinked, open_ones = after.seat(changes), []
    for vehicle, number in unlinked:
        if (legs := Link(after, vehicle, number).in_force()) is None:
            open_ones.append((vehicle, number))
        else:
            after.link(vehicle, number, legs)
    for vehicle, number in open_ones:
        after.link(vehicle, number, Link(after, vehicle, number).choices(with_others=with_others)[0])
    after.new_links = open_ones
    return after.settle()


def relinked(draft: Draft, stages: Sequence[tuple[str, int]], *, with_others: bool = True) -> Draft:
    """With other empty runs for these stages, where that is better."""
    for vehicle, number in dict.fromkeys(stages):
        bare, own = draft.copy(), draft.stages[vehicle][number].link
        bare.link(vehicle, number, ())
        for legs in Link(bare, vehicle, number).choices(with_others=with_others)[:_MOST_LINKS_TRIED]:
            if legs != own:
                (trial := bare.copy()).link(vehicle, number, legs)
                draft = min(draft, trial.settle(), key=lambda each: each.score)
    return draft


def unstaffed(draft: Draft, vehicle: str, number: int) -> Draft:
    """With no driver for this stage's empty runs."""
    (after := draft.copy()).link(vehicle, number, Link(draft, vehicle, number).without_driver())
    return after.settle()


def rested(draft: Draft, driver: str) -> Draft:
    """With vehicles kept waiting until the driver's pauses are breaks, where that is worth it."""
    for _ in range(_MOST_RESTS):
        judgement, best = draft.judgements[driver], draft
        if not (judgement.breach_minutes or judgement.agreement_cost):
            break
        for leg, seconds in sorted(_short_pauses(draft, driver), key=lambda each: -each[0].order):
            (trial := draft.copy()).rest_before(leg, seconds)
            # The latest break is worth a little more, since by then it may have proved needless.
            if trial.settle().score < (best.faults, best.cost - (0 if best is draft else _WORTH_OF_WAITING)):
                best = trial
        if best is draft:
            break
        draft = best
    return draft


def without_needless_rests(draft: Draft) -> Draft:
    """A break that one change called for may be needless after another."""
    for leg in sorted(draft.timing.rests, key=lambda leg: (leg.order, leg.vehicle, leg.part)):
        (trial := draft.copy()).rest_before(leg, 0)
        if trial.settle().score <= draft.score:
            draft = trial
    return draft


def in_breach(draft: Draft, than: Draft | None = None) -> list[str]:
    """The drivers who break a limit, and by more than in that draft."""
    return sorted(
        name
        for name, each in draft.judgements.items()
        if (each.breach_minutes or each.agreement_cost) and (than is None or each[2:4] > than.judgements[name][2:4])
    )


def ways_to_shorten(draft: Draft, driver: str) -> Iterator[list[str]]:
    """Trips in a row that could be taken from a driver who breaks a limit. None, if the past is the only cause."""
    roster, duty = draft.roster, draft.duties[driver]
    least = follow(roster, roster.layout, driver, [leg for leg in duty if not leg.vehicle], draft.timing.times)
    if least[2:4] == draft.judgements[driver][2:4]:
        return
    trips = [trip for trip, _ in groupby(leg.trip for leg in duty if leg.part >= 0) if trip not in roster.locked]
    for start in range(len(trips)):
        for end in sorted({min(start + 1, len(trips)), min(start + 2, len(trips)), len(trips)}):
            yield list(filter(None, trips[start:end]))


def _short_pauses(draft: Draft, driver: str) -> list[tuple[Leg, int]]:
    """Each leg with the pause before it that would count, if its vehicle can wait that long. The nearest come first."""
    roster = draft.roster
    rules = roster.drivers[driver].rules or roster.problem.rules
    lengths = {rules.break_seconds, *(part for parts in rules.driving_breaks for part in parts if rules.counts_hours)}
    found = [
        (length - pause, leg.order, leg, length)
        for leg, pause in draft.judgements[driver].pauses
        for length in lengths
        if 0 < length - pause <= (roster.max_delays[leg.trip] if leg.trip else length)
    ]
    return [(leg, length) for *_, leg, length in sorted(found, key=lambda each: each[:2])[:6]]
