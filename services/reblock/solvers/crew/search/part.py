"""A part of the problem: some owners up to some time, with all else kept as the incumbent has it."""

import numpy as np

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.network import (
    DELAY,
    DRIVERS,
    FOREVER,
    NO_STEPS,
    NOBODY,
    TASK,
    TRAMS,
    Flags,
    Floats,
    Ints,
    Records,
)
from reblock.solvers.crew.search.reduced_costs import NO_SEATS, SEAT_RECORD, Job, blank_offers
from reblock.solvers.crew.search.traffic import ABSENT

_OVERRUN = 3600
"""How long after the part's last task, as the incumbent or the timetable has it, a task may still end."""


class Part:
    """Work is free or kept by whole legs, from one relief place to the next.

    Until the linear programme says otherwise, a free task pays each side its `floor`: just under what it costs to take
    it over, so that it tempts nobody. The cost of its delay is shared in the proportion of those costs, which gives a
    tram and its driver the same tastes.
    """

    def __init__(self, incumbent: Incumbent, owners: Flags, until: int) -> None:
        self.incumbent, self.network, self.until = incumbent, incumbent.network, until
        self.owners: list[int] = np.flatnonzero(owners).tolist()
        self.paths = list(incumbent.paths)
        self._assignment = np.vstack((incumbent.holders, incumbent.delays))
        finder, tasks = incumbent.finder, self.network.tasks
        self.fixed = tasks["fixed"] != 0
        self.needs = np.stack((np.full(len(tasks), self.network.has_trams), tasks["needs_driver"] != 0))
        """By side and task: whether it takes an owner of that side."""
        self.free, self._leg_starts = self._free_tasks(np.append(owners, True))
        self.floors = self._floors()
        self.offers = [self._offers(side) for side in (TRAMS, DRIVERS)]
        self.traffic = incumbent.traffic._replace(runs=incumbent.traffic.runs.copy())
        self.traffic.runs["delay"][self.free] = ABSENT
        self.jobs = {owner: self._job(owner) for owner in self.owners}
        last = (finder.arrivals + 60 * incumbent.delays)[self._leg_starts < until].max(initial=finder.start)
        self.end = int(max(last, self._last_reopening())) + _OVERRUN * self.network.has_trams

    def side_of(self, owner: int) -> int:
        return int(owner >= self.incumbent.trams)

    def extends(self, other: "Part") -> bool:
        """Whether it frees all that the other does, and keeps the rest as the other does."""
        kept = ~other.free
        return bool(
            set(other.owners) <= set(self.owners)
            and other.until <= self.until
            and self.free[other.free].all()
            and (self._assignment[:, kept] == other._assignment[:, kept]).all()
            and all(len(self.jobs[owner].tail) <= len(job.tail) for owner, job in other.jobs.items())
        )

    def listed(self, side: int) -> Ints:
        return np.flatnonzero(self.free & self.needs[side] & ~self.fixed)

    def _last_reopening(self) -> int:
        tasks = self.network.tasks
        blocked = tasks[self.free & (tasks["end_closure"] > tasks["first_closure"])]
        ends = blocked["arrival"] + 60 * (self.network.closures[blocked["end_closure"] - 1, 1] + 1)
        return int(ends[ends < self.until + _OVERRUN].max(initial=-FOREVER))

    def _free_tasks(self, owners: Flags) -> tuple[Flags, Ints]:
        """With the time at which each task's leg starts."""
        incumbent, network = self.incumbent, self.network
        paths = [incumbent.paths[owner] for owner in incumbent.carriers]
        steps = np.concatenate([NO_STEPS, *paths])
        tasks = steps[:, TASK]
        begins = (network.places["relief"][network.tasks["origin"][tasks]] != 0) | (not network.has_drivers)
        firsts = np.cumsum([0, *map(len, paths)])
        begins[firsts[firsts < len(tasks)]] = True
        legs, starts = np.cumsum(begins) - 1, incumbent.finder.departures.copy()
        leaves = np.where(self.fixed[tasks], -FOREVER, starts[tasks] + 60 * steps[:, DELAY])
        starts[tasks] = leaves[begins][legs]
        free = starts < self.until
        free[tasks] &= (np.bincount(legs, ~owners[incumbent.holders[:, tasks]].all(axis=0)) == 0)[legs]
        return free, starts

    def _floors(self) -> Floats:
        tasks = self.network.tasks
        changes = np.stack((tasks["tram_change"], tasks["driver_change"])) * self.needs * (self.free & ~self.fixed)
        return np.asarray(0.999 * changes * np.minimum(1, tasks["cancel_cost"] / np.maximum(changes.sum(axis=0), 1e-9)))

    def _offers(self, side: int) -> Records:
        tasks, free, all_offers = self.network.tasks, self.free, blank_offers(self.network)
        offers, changes = all_offers[: len(tasks)], tasks["tram_change"] + tasks["driver_change"]
        trams_share = np.clip(tasks["tram_change"] / np.maximum(changes, 1e-9), 0.25, 0.75)
        trams_share = np.where(self.needs[DRIVERS], trams_share, 1)
        offers["least"] = np.where(free, 0, self.incumbent.delays)
        offers["most"] = np.where(free, tasks["max_delay"], self.incumbent.delays)
        offers["planner"] = self.incumbent.planners[side]
        only = self.incumbent.finder.permissions.only_tram if side == TRAMS else NOBODY
        offers["holder"] = np.where(free & ~self.fixed, only, self.incumbent.holders[side])
        offers["base"] = -self.floors[side]
        offers["slope"] = free * tasks["delay_cost"] * (trams_share if side == TRAMS else 1 - trams_share)
        offers["change"] = free * tasks["tram_change" if side == TRAMS else "driver_change"]
        return all_offers

    def _job(self, owner: int) -> Job:
        network, path, side = self.network, self.paths[owner], self.side_of(owner)
        tasks = path[:, TASK]
        count = int(np.flatnonzero(self._leg_starts[tasks] < self.until).max(initial=-1)) + 1
        kept = ~self.free[tasks[: count + 1]]
        if side == TRAMS:
            self.traffic.runs["since"][tasks[: count + 1][kept]] = NEVER
        # Nothing can come between the tasks of a leg that is kept.
        tram = owner if side == TRAMS else network.drivers["aboard"][owner - self.incumbent.trams]
        before = np.append(NOBODY if tram == NOBODY else len(network.tasks) + tram, tasks)[: len(kept)]
        origins = network.tasks["origin"][tasks[: len(kept)]]
        joined = kept & (network.places["relief"][origins] == 0) & (before != NOBODY) & network.has_drivers
        self.offers[side]["follower"][before[joined]] = tasks[: len(kept)][joined]
        musts = path[:count][kept[:count] | self.fixed[tasks[:count]]]
        seats = np.array([(owner - self.incumbent.trams, 0, 0, 0, 0, 0, FOREVER, 0)], SEAT_RECORD)
        return Job(owner, side == DRIVERS, musts, path[count:], seats if side == DRIVERS else NO_SEATS, NO_STEPS)
