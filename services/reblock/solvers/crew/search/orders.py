"""What a path costs for differing from its owner's orders."""

import numpy as np

from reblock.solvers.crew.problem import CrewProblem
from reblock.solvers.crew.rota import ordered_paths
from reblock.solvers.crew.search.network import NOBODY, SPELL, TASK, ArcGraph, Ints
from reblock.solvers.crew.search.reduced_costs import Job, ReducedCosts


class Orders:
    def __init__(self, problem: CrewProblem, network: ArcGraph) -> None:
        tasks, self._network, self._trams = network.tasks, network, len(network.trams)
        owners = (*(problem.vehicles or ()), *(problem.drivers or ()))
        self.disturbance_costs = np.array([owner.disturbance_cost for owner in owners], np.float64)
        self._paths = [np.array(path, np.int64) for path in ordered_paths(problem)]
        ordered = np.full((2, len(tasks)), NOBODY)
        for owner, path in enumerate(self._paths):
            ordered[int(owner >= self._trams), path] = owner
        self.owners = np.where(tasks["fixed"], np.stack((tasks["tram"], tasks["driver"])), ordered)
        """By side and task: who runs it without paying for a change."""
        self._change_costs = np.stack((tasks["tram_change"], tasks["driver_change"]))
        self._delay_costs = tasks["delay_cost"].copy()

    def disturbance(self, owner: int, tasks: Ints) -> float:
        cost = float(self.disturbance_costs[owner])
        return cost if cost and not np.array_equal(tasks, self._paths[owner]) else 0.0

    def cost(self, owner: int, tasks: Ints, delays: Ints) -> float:
        """Of a whole path's changes, with its delays if it is a tram's."""
        side = int(owner >= self._trams)
        changes = self._change_costs[side, tasks] @ (self.owners[side, tasks] != owner)
        return float(changes + (0 if side else self._delay_costs[tasks] @ delays)) + self.disturbance(owner, tasks)

    def as_ordered(self, job: Job, market: ReducedCosts) -> Job | None:
        """The job with all of its owner's ordered tasks as musts, or None if some are out of its reach."""
        owner, ordered = job.owner, self._paths[job.owner]
        count = len(ordered) - len(job.tail)
        if count < 0 or not np.array_equal(ordered[count:], job.tail[:, TASK]):
            return None
        ahead = ordered[:count]
        is_must = np.isin(ahead, job.musts[:, TASK])
        others, holders = ahead[~is_must], market.offers["holder"][ahead[~is_must]]
        is_open = np.isin(others, market.listed) & market.may[owner, others] & np.isin(holders, (NOBODY, owner))
        if not (np.array_equal(ahead[is_must], job.musts[:, TASK]) and is_open.all()):
            return None
        musts = np.zeros((count, job.musts.shape[1]), np.int64)
        musts[:, TASK] = ahead
        return job._replace(musts=musts)

    def has_one_spell(self, job: Job) -> bool:
        """Whether all the steps that may change lie in one spell, as a tram's do."""
        if job.owner < self._trams:
            return True
        return bool(
            job.tail[0, SPELL] == 0 if len(job.tail) else self._network.drivers["spells"][job.owner - self._trams] == 1
        )
