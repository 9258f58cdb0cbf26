"""Chooses which trams to route afresh."""

import numpy as np

from reblock.solvers.crew.search.network import DELAY, FOREVER, NOBODY, TASK, TRAMS
from reblock.solvers.crew.search.rerouting import Rerouting
from reblock.solvers.crew.search.seats import Turn

_NEAR = 1800


class LocalSearch:
    def __init__(self, rerouting: Rerouting, random: np.random.Generator) -> None:
        self._rerouting, self._incumbent, self._random = rerouting, rerouting.incumbent, random
        self._tasks, self._departures = rerouting.network.tasks, rerouting.finder.departures

    def sweep(self) -> None:
        """Routes each changed tram, from the front of the queue."""
        incumbent = self._incumbent
        for tram in sorted(
            np.flatnonzero(incumbent.changed_owners()[: incumbent.trams]).tolist(), key=self._first_delay
        ):
            planned = self._rerouting.planned[tram][:, TASK]
            driverless = planned[(self._tasks["driver"][planned] == NOBODY) & incumbent.not_run[planned]]
            gaps = driverless[np.diff(self._departures[driverless], prepend=-FOREVER) > _NEAR]
            turns = [turn for time in self._departures[gaps].tolist() for turn in self._helpers(time, 2)]
            self._rerouting.attempt([tram], bold=True, turns={tram: turns})

    def offer_reserved_tasks(self) -> None:
        """Routes each tram that has unplanned tasks of its own on offer, the earliest first."""
        until = self._rerouting.reserved_until
        for tram in sorted(np.flatnonzero(until > -FOREVER).tolist(), key=until.__getitem__):
            self._rerouting.attempt([tram])

    def _first_delay(self, tram: int) -> int:
        path = self._incumbent.paths[tram]
        return int(self._departures[path[path[:, DELAY] > 0, TASK]].min(initial=FOREVER))

    def shake(self, patience: int) -> None:
        """Routes small groups of trams that meet, until so many attempts in a row have failed."""
        failures = 0
        while failures < patience and (task := self.pick_task()) is not None:
            failures = 0 if self._shake_near(task) else failures + 1

    def pick_task(self) -> int | None:
        """One that is changed, the dearer the likelier; or as often the first of someone who breaks a rule."""
        incumbent = self._incumbent
        if not len(changed := np.flatnonzero(incumbent.changed_tasks())):
            return None
        in_breach = incumbent.rules_costs >= max(incumbent.network.breach_cost / 2, self._rerouting.finder.scale)
        if in_breach.any() and self._random.random() < 0.5:
            owner = self._random.choice(np.flatnonzero(in_breach))
            if len(own := changed[(incumbent.holders[:, changed] == owner).any(axis=0)]):
                return int(own[self._departures[own].argmin()])
        delay_costs = incumbent.delays[changed] * self._tasks["delay_cost"][changed]
        costs = np.where(incumbent.not_run[changed], incumbent.cancel_costs[changed], delay_costs)
        totals = np.cumsum(costs + self._rerouting.finder.scale / 4)
        return int(changed[np.searchsorted(totals, self._random.random() * totals[-1])])

    def trams_near(self, task: int) -> list[int]:
        """Its own, then those that call at its first place, roughly by how near to its time they do."""
        incumbent, tasks = self._incumbent, self._tasks
        times, place = self._departures + 60 * incumbent.delays, tasks["origin"][task]
        near = np.flatnonzero(np.abs(times - times[task]) < _NEAR)
        near = near[(tasks["origin"][near] == place) | (tasks["destination"][near] == place)]
        distances = np.abs(self._departures[near] - self._departures[task]) + 240.0
        distances *= np.where(tasks["gate"][near] == tasks["gate"][task], 1, 2) * self._random.exponential(
            size=len(near)
        )
        near = np.append(task, near[np.argsort(distances)])
        trams = np.column_stack((incumbent.holders[TRAMS, near], incumbent.planners[TRAMS, near]))
        return [tram for tram in dict.fromkeys(trams.ravel().tolist()) if tram != NOBODY]

    def _shake_near(self, task: int) -> bool:
        random, time = self._random, int(self._departures[task] + 60 * self._incumbent.delays[task])
        trams = random.permutation(self.trams_near(task)[: random.choice((1, 1, 2, 2, 2, 3, 3))]).tolist()
        turns = {
            tram: self._helpers(time + int(random.integers(-1, 3)) * _NEAR, int(random.integers(2))) for tram in trams
        }
        share, bold = float(random.choice((0.3, 0.6, 0.8, 1.0))), random.random() < 0.5
        order = trams + trams[:-1]
        return bool(trams) and self._rerouting.attempt(
            order, share=share, bold=bold, until=time + 2 * _NEAR, turns=turns
        )

    def _helpers(self, time: int, most: int) -> list[Turn]:
        """Some of the drivers who stand by at this time."""
        network, turns = self._rerouting.network, []
        for owner in self._random.permutation(self._rerouting.helpers).tolist() if most else ():
            driver = network.drivers[owner - self._incumbent.trams]
            spells = network.spells[driver["first_spell"] : driver["first_spell"] + driver["spells"]]
            on_duty = np.flatnonzero((spells["start"] <= time + _NEAR) & (time < spells["end"]))
            turns += [Turn(time, owner, spell) for spell in on_duty[:1].tolist()]
        return turns[:most]
