"""Local search: a few trams are routed afresh, one after another, each together with its drivers."""

from collections import ChainMap, deque
from collections.abc import Mapping, Sequence

import numpy as np

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.network import (
    DELAY,
    FOREVER,
    IMPOSSIBLE,
    NOBODY,
    PARTNER,
    SPELL,
    TASK,
    TRAMS,
    Ints,
)
from reblock.solvers.crew.search.reduced_costs import Job, blank_offers
from reblock.solvers.crew.search.seats import Seats, Turn
from reblock.solvers.crew.search.traffic import ABSENT, first_clash, occupy

_MARGIN = 2700
"""How long after its last change a tram's route is still open."""
_EFFORT = 3000
_MOST_DISPLACED = 8
_MOST_REPEATS = 4


class Rerouting:
    def __init__(self, incumbent: Incumbent, planned: Sequence[Ints]) -> None:
        self.incumbent, self.finder, self.network = incumbent, incumbent.finder, incumbent.network
        tasks = self.network.tasks
        self.offers = blank_offers(self.network)
        offers = self.offers[: len(tasks)]
        offers["most"], offers["slope"], offers["change"] = (
            tasks["max_delay"],
            tasks["delay_cost"],
            tasks["tram_change"],
        )
        offers["planner"], offers["holder"] = incumbent.planners[TRAMS], self.finder.permissions.only_tram
        self.fixed = tasks["fixed"] != 0
        self.may_hand_over = (self.network.places["relief"][tasks["origin"]] != 0) | (tasks["needs_driver"] == 0)
        self.planned = planned
        self._planned_turns: dict[int, list[Turn]] = {}
        self.helpers = np.flatnonzero(
            [owner >= incumbent.trams and not len(path) for owner, path in enumerate(planned)]
        )
        """The drivers who have no work planned."""
        only_tram = self.finder.permissions.only_tram
        reserved = np.flatnonzero((tasks["tram"] == NOBODY) & (only_tram != NOBODY) & (only_tram < incumbent.trams))
        self.reserved_until = np.full(incumbent.trams, -FOREVER)
        """By tram: the end of the last unplanned task that is for it alone, such as an empty run to other work."""
        np.maximum.at(self.reserved_until, only_tram[reserved], self.finder.arrivals[reserved])

    def attempt(
        self,
        trams: Sequence[int],
        *,
        share: float = 1.0,
        bold: bool = False,
        until: int = -FOREVER,
        turns: Mapping[int, Sequence[Turn]] | None = None,
    ) -> bool:
        """Routes these trams in this order, in which one may come twice, and keeps the result if it is better.

        A task that a later tram has now is worth `share` of its cancellation. If `bold`, a tram may wait in the way
        of others, which are then routed too. `turns` offers trams further drivers.
        """
        self.incumbent.budget.spend()
        move = _Move(self, max(until, *map(self.open_until, trams)))
        for tram in trams:
            move.lift(tram)
        queue, most = deque(trams), len(set(trams)) + _MOST_DISPLACED
        while queue:
            self.incumbent.budget.check()
            tram, is_bold = queue.popleft(), bold and len(move.lifted) < most
            further = [*self.planned_turns(tram), *(turns or {}).get(tram, ())]
            if not move.route(tram, share, is_bold, further):
                return False
            if (displaced := move.lift_those_in_conflict(tram) if is_bold else []) is None:
                return False
            queue.extend(displaced)
            move.settle(tram)
        return self.incumbent.offer(move.changes)

    def open_until(self, tram: int) -> int:
        path, planned = self.incumbent.paths[tram], self.planned[tram][:, TASK]
        changed = path[(path[:, DELAY] > 0) | (self.incumbent.planners[TRAMS, path[:, TASK]] != tram)]
        given_up = planned[self.incumbent.holders[TRAMS, planned] != tram]
        times = self.finder.arrivals[changed[-1:, TASK]] + 60 * changed[-1:, DELAY], self.finder.arrivals[given_up[-1:]]
        return int(np.concatenate(times).max(initial=max(self.finder.start, self.reserved_until[tram]))) + _MARGIN

    def planned_turns(self, tram: int) -> list[Turn]:
        if tram not in self._planned_turns:
            path = self.planned[tram]
            first = path[(np.diff(path[:, PARTNER], prepend=NOBODY) != 0) & (path[:, PARTNER] != NOBODY)]
            times = self.finder.departures[first[:, TASK]].tolist()
            self._planned_turns[tram] = list(map(Turn, times, first[:, PARTNER].tolist(), first[:, SPELL].tolist()))
        return self._planned_turns[tram]


class _Move:
    """A lifted tram is in nobody's way and its tasks are on offer, but its drivers keep them until it is routed."""

    def __init__(self, rerouting: Rerouting, until: int) -> None:
        self._rerouting, self._incumbent, self._finder = rerouting, rerouting.incumbent, rerouting.finder
        incumbent, self._until = rerouting.incumbent, until
        self.changes: dict[int, Ints] = {}
        self._paths = ChainMap(self.changes, dict(enumerate(incumbent.paths)))
        self._traffic = incumbent.traffic._replace(runs=incumbent.traffic.runs.copy())
        self._holders = incumbent.holders[TRAMS].copy()
        self._on_offer = (self._holders == NOBODY) & (self._finder.departures < until)
        self.lifted: dict[int, Ints] = {}
        """Each tram's tail."""
        self._waiting: set[int] = set()

    def lift(self, tram: int) -> None:
        path, rerouting = self._paths[tram], self._rerouting
        if tram not in self.lifted:
            until, tasks = max(self._until, rerouting.open_until(tram)), path[:, TASK]
            closed = (
                (self._finder.departures[tasks] >= until) & rerouting.may_hand_over[tasks] & ~rerouting.fixed[tasks]
            )
            self.lifted[tram] = path[closed.argmax() if closed.any() else len(path) :]
        tail = self.lifted[tram]
        tasks = path[: len(path) - len(tail), TASK]
        self._on_offer[tasks] = ~rerouting.fixed[tasks]
        under_way = rerouting.network.tasks["under_way"][tasks] != 0
        self._traffic.runs["delay"][tasks[~under_way]] = ABSENT
        self._traffic.runs["since"][tail[:1, TASK]] = NEVER
        self._waiting.add(tram)

    def route(self, tram: int, share: float, bold: bool, turns: list[Turn]) -> bool:
        if tram not in self._waiting:
            self.lift(tram)
        self._waiting.discard(tram)
        rerouting, finder, path, tail = self._rerouting, self._finder, self._paths[tram], self.lifted[tram]
        steps, offers, tasks = path[: len(path) - len(tail)], rerouting.offers, np.flatnonzero(self._on_offer)
        end = int((finder.arrivals[steps[-1:, TASK]] + 60 * steps[-1:, DELAY]).max(initial=self._until))
        closes = finder.departures[tail[0, TASK]] if len(tail) else end
        seats = Seats(self._incumbent, self._paths, tram, steps, (turn for turn in turns if turn.time < closes))
        holders, records = self._holders[tasks], rerouting.network.tasks
        losses = self._incumbent.cancel_costs[tasks] + finder.pairs.surcharges(self._holders == NOBODY)[tasks]
        offers["base"][tasks] = -losses * np.where((holders < 0) | (holders == tram), 1, share)
        is_seated = np.zeros(len(self._incumbent.paths) + 1, np.bool_)
        is_seated[seats.drivers] = True
        stranger = ~is_seated[records["driver"][tasks]] * records["needs_driver"][tasks]
        offers["surcharge"][tasks] = stranger * records["driver_change"][tasks]
        job = Job(tram, True, steps[rerouting.fixed[steps[:, TASK]]], tail, seats.records, seats.steps)
        if (found := self._find(job, tasks, end + _MARGIN, bold)) is None:
            return False
        self._holders[tasks[holders == tram]] = NOBODY
        self._holders[found[:, TASK]], self._on_offer[found[:, TASK]] = tram, False
        self.changes.update(seats.fill(found))
        self.changes[tram] = np.concatenate((found, tail))
        return True

    def _find(self, job: Job, tasks: Ints, end: int, bold: bool) -> Ints | None:
        """On a short line the cheapest path may come round to a task again. Then its first run becomes its latest.

        If it comes round to an earlier part of a trip that it has run, that part is taken off the offer.
        """
        finder, offers, traffic = self._finder, self._rerouting.offers, self._traffic._replace(yielding=bold)
        most = offers["most"][tasks]
        try:
            for _round in range(_MOST_REPEATS):
                market = finder.market(TRAMS, offers, tasks, end, self._incumbent.allowance)
                finder.post(TRAMS, market, job.owner)
                found, _ = finder.find(market, traffic, job, IMPOSSIBLE, _EFFORT)
                if found is None:
                    return None
                if len(np.unique(found[:, TASK])) < len(found):
                    free = found[~self._rerouting.fixed[found[:, TASK]]]
                    np.minimum.at(offers["most"], free[:, TASK], free[:, DELAY])
                elif (pair := finder.pairs.out_of_sequence(found[:, TASK])) is not None:
                    offers["most"][pair[1]] = -1
                else:
                    return found
            return None
        finally:
            offers["most"][tasks] = most

    def lift_those_in_conflict(self, tram: int) -> list[int] | None:
        """None if that doesn't clear the way."""
        displaced: list[int] = []
        steps = self._paths[tram][: len(self._paths[tram]) - len(self.lifted[tram]) + 1]
        while (task := first_clash(self._rerouting.network, self._traffic, tram, steps)) != NOBODY:
            if (other := int(self._holders[task])) in self.lifted:
                return None
            self.lift(other)
            displaced.append(other)
        return displaced

    def settle(self, tram: int) -> None:
        occupy(self._rerouting.network, self._traffic, tram, self._paths[tram])
        self._traffic.runs["firm"][self._paths[tram][:, TASK]] = 1
