"""The best plan so far."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np

from reblock.solvers.crew.rota import Rota
from reblock.solvers.crew.search.budget import Budget
from reblock.solvers.crew.search.finder import Finder
from reblock.solvers.crew.search.network import DELAY, FOREVER, NOBODY, PARTNER, SPELL, TASK, Flags, Ints
from reblock.solvers.crew.search.steps import day_costs
from reblock.solvers.crew.search.traffic import ABSENT, no_traffic, occupy

TOLERANCE = 1e-4
_SLACK = 0.05
"""What a bound may be off by, since each owner's price is only within the tolerance."""
_STRANDED_MINUTES = 10_000
"""What a path counts as that breaks a hard rule, which only the first plan can."""


class Incumbent:
    """A path for each owner."""

    def __init__(self, finder: Finder, rota: Rota, budget: Budget) -> None:
        self.finder, self.network, self.budget = finder, finder.network, budget
        tasks = self.network.tasks
        self.trams, self.cancel_costs = len(rota.routes), tasks["cancel_cost"].copy()
        self.carriers = range(self.trams) if self.network.has_trams else range(len(rota.duties))
        """The owners whose having a task means that it is run."""
        self.carrying_side = int(not self.network.has_trams)
        self.planners = finder.orders.owners
        """By side and task: who has orders for it."""
        all_cancelled = self.cancel_costs.sum() + finder.pairs.costs.sum()
        self.stranded_cost = _STRANDED_MINUTES * max(self.network.breach_cost, all_cancelled, 1)
        self.paths = self.paths_of(rota)
        self.holders = np.full_like(self.planners, NOBODY)
        """By side and task."""
        self.traffic = no_traffic(self.network)
        self._net_costs = np.array([self.net_cost(*each) for each in enumerate(self.paths)])
        self.rules_costs = np.zeros(len(self.paths))
        self._take_up(dict(enumerate(self.paths)))
        self._count_costs()

    def _count_costs(self) -> None:
        self._pairs_cost = self.finder.pairs.cost(self.not_run)
        self.objective = float(self.cancel_costs.sum() + self._net_costs.sum()) + self._pairs_cost
        self.budget.run.found(self.objective)

    def paths_of(self, rota: Rota) -> list[Ints]:
        steps = np.full((2, len(rota.delays), 4), NOBODY)
        steps[..., TASK], steps[..., DELAY] = np.arange(len(rota.delays)), np.array(rota.delays, np.int64) // 60
        steps[..., SPELL] = rota.spells
        sequences = [np.array(each, np.int64) for each in (*rota.routes, *rota.duties)]
        for owner, tasks in enumerate(sequences):
            steps[int(owner < self.trams), tasks, PARTNER] = owner
        return [steps[int(owner >= self.trams), tasks] for owner, tasks in enumerate(sequences)]

    def rules_cost(self, owner: int, path: Ints) -> float:
        return min(day_costs(self.network, owner, path)[0], self.stranded_cost)

    def net_cost(self, owner: int, path: Ints) -> float:
        """Less the cancellations that it spares."""
        for_tasks = self.finder.orders.cost(owner, path[:, TASK], path[:, DELAY])
        spared = self.cancel_costs[path[:, TASK]].sum() if owner in self.carriers else 0.0
        return float(self.rules_cost(owner, path) + for_tasks - spared)

    def saving(self, paths: Mapping[int, Ints]) -> float:
        saving = float(sum(self._net_costs[owner] - self.net_cost(owner, path) for owner, path in paths.items()))
        return saving + self._pairs_cost - self.finder.pairs.cost(self.carriers_with(paths) == NOBODY)

    def carriers_with(self, paths: Mapping[int, Ints]) -> Ints:
        """Who carries each task if these paths take the place of their owners' own."""
        holders: Ints = self.holders[self.carrying_side].copy()
        changed = [owner for owner in paths if owner in self.carriers]
        for owner in changed:
            holders[self.paths[owner][:, TASK]] = NOBODY
        for owner in changed:
            holders[paths[owner][:, TASK]] = owner
        return holders

    def offer(self, paths: Mapping[int, Ints]) -> bool:
        """Adopts these paths, which must fit with each other and the rest, if they are cheaper.

        The labelling knows neither links nor the sequence of a trip's tasks, so paths that break those are refused.
        """
        pairs = self.finder.pairs
        if self.saving(paths) <= TOLERANCE or len(pairs.split_links(self.carriers_with(paths))):
            return False
        if any(pairs.out_of_sequence(path[:, TASK]) is not None for path in paths.values()):
            return False
        self._net_costs[list(paths)] = [self.net_cost(*each) for each in paths.items()]
        for owner in paths:
            self.holders[int(owner >= self.trams), self.paths[owner][:, TASK]] = NOBODY
            if owner < self.trams:
                self.traffic.runs["delay"][self.paths[owner][:, TASK]] = ABSENT
        self._take_up(paths)
        self._count_costs()
        return True

    def _take_up(self, paths: Mapping[int, Ints]) -> None:
        for owner, path in paths.items():
            self.paths[owner], self.rules_costs[owner] = path, self.rules_cost(owner, path)
            self.holders[int(owner >= self.trams), path[:, TASK]] = owner
            if owner < self.trams:
                occupy(self.network, self.traffic, owner, path)

    @property
    def delays(self) -> Ints:
        return np.asarray(np.maximum(self.traffic.runs["delay"], 0))

    @property
    def not_run(self) -> Flags:
        return np.asarray(self.holders[self.carrying_side] == NOBODY)

    def changed_tasks(self) -> Flags:
        """Those that are late, cancelled or with another owner."""
        is_moved = (self.holders != self.planners).any(axis=0)
        return np.asarray(is_moved | (self.delays > 0) | (self.not_run & (self.cancel_costs > 0)))

    def changed_owners(self) -> Flags:
        """Those with a changed task, or whose day costs something as it is."""
        changed, owners = self.changed_tasks(), np.zeros(len(self.paths) + 1, np.bool_)
        owners[self.holders[:, changed]] = owners[self.planners[:, changed]] = True
        return owners[:-1] | (self.rules_costs > 0)

    @property
    def allowance(self) -> int:
        """The most seconds of breach that a plan as good as this one can have."""
        price = self.network.breach_cost
        return 60 * int(min(self.objective // price, FOREVER // 2**10)) if price else FOREVER // 2**4

    def rounded_up(self, bound: float) -> float:
        """To the next cost that a plan can have, but no higher than the incumbent's."""
        step = self.finder.cost_step
        if bound >= self.objective - _SLACK:
            return self.objective
        return min(step * ceil((bound - _SLACK) / step), self.objective) if step and bound > 0 else max(bound, 0.0)

    def is_beaten_by_none(self, bound: float) -> bool:
        """Whether this bound leaves no room for a better plan."""
        return self.rounded_up(bound) >= self.objective - TOLERANCE

    def rota(self, paths: Sequence[Ints] | None = None) -> Rota:
        """Of its own paths, unless others are given."""
        paths = self.paths if paths is None else paths
        delays, spells = np.zeros((2, len(self.cancel_costs)), np.int64)
        for owner, path in enumerate(paths):
            if owner < self.trams:
                delays[path[:, TASK]] = 60 * path[:, DELAY]
            else:
                spells[path[:, TASK]] = path[:, SPELL]
        tasks = [path[:, TASK].tolist() for path in paths]
        return Rota(tasks[: self.trams], tasks[self.trams :], delays.tolist(), spells.tolist())
