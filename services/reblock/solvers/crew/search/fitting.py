"""Whether paths that were found apart make a plan together."""

from collections.abc import Mapping

import numpy as np

from reblock.solvers.crew.search.decisions import Decision, Question
from reblock.solvers.crew.search.incumbent import TOLERANCE, Incumbent
from reblock.solvers.crew.search.network import DELAY, DRIVERS, NOBODY, PARTNER, TASK, TRAMS, Ints
from reblock.solvers.crew.search.traffic import ABSENT, first_clash, occupy


class Fitting:
    """The incumbent with some paths replaced. Each of them keeps the rules that concern its owner alone."""

    def __init__(self, incumbent: Incumbent, paths: Mapping[int, Ints]) -> None:
        self._incumbent, self._network, self._paths = incumbent, incumbent.network, dict(paths)
        self._holders, self._delays = incumbent.holders.copy(), np.tile(incumbent.delays, (2, 1))
        touched = np.zeros(self._holders.shape[1], np.bool_)
        for owner in paths:
            self._holders[self._side(owner), incumbent.paths[owner][:, TASK]] = NOBODY
            touched[incumbent.paths[owner][:, TASK]] = True
        runs = (self._holders != NOBODY).astype(np.int64)
        for owner, path in paths.items():
            cells = self._side(owner), path[:, TASK]
            self._holders[cells], self._delays[cells], touched[path[:, TASK]] = owner, path[:, DELAY], True
            np.add.at(runs[self._side(owner)], path[:, TASK], 1)
        self._runs_twice = runs.max(initial=0) > 1
        self._crewed = np.flatnonzero(touched & (self._network.tasks["needs_driver"] != 0) & self._network.has_trams)
        for owner in set(self._holders[:, touched].ravel().tolist()) - {NOBODY}:
            self._paths.setdefault(owner, incumbent.paths[owner])

    def _side(self, owner: int) -> int:
        return int(owner >= self._incumbent.trams)

    def offer(self) -> bool:
        """Adopts them if they fit and are cheaper."""
        if self._runs_twice or not self._agree() or self.objection() is not None or self._any_passes():
            return False
        paths = {owner: path.copy() for owner, path in self._paths.items()}
        for owner, path in paths.items():
            path[:, PARTNER] = self._holders[1 - self._side(owner), path[:, TASK]]
        return self._incumbent.offer(paths)

    def _agree(self) -> bool:
        runs, delays = self._holders[:, self._crewed] != NOBODY, self._delays[:, self._crewed]
        return bool(((runs[TRAMS] == runs[DRIVERS]) & (~runs[TRAMS] | (delays[TRAMS] == delays[DRIVERS]))).all())

    def objection(self) -> Decision | None:
        """What to branch on, if a driver is unqualified for a tram, or changes trams away from a relief place."""
        network, holders, count = self._network, self._holders, len(self._network.tasks)
        tasks = self._crewed[(holders[:, self._crewed] != NOBODY).all(axis=0)]
        records, drivers = network.tasks[tasks], holders[DRIVERS, tasks] - self._incumbent.trams
        for task in tasks[~network.qualified[drivers, holders[TRAMS, tasks]] & (records["fixed"] == 0)].tolist():
            return Decision(Question.OWNER, task, int(holders[DRIVERS, task]), answer=False)
        before = np.full((2, count), NOBODY)
        for owner, path in self._paths.items():
            tram = network.drivers["aboard"][owner - self._incumbent.trams] if self._side(owner) else owner
            before[self._side(owner), path[:, TASK]] = np.append(count + tram, path[:, TASK])[:-1]
        stays_on = (network.places["relief"][records["origin"]] == 0) & (records["under_way"] == 0)
        for task in tasks[stays_on & (before[TRAMS, tasks] != before[DRIVERS, tasks])].tolist():
            return Decision(Question.FOLLOWER, int(before[DRIVERS, task]), task)
        return None

    def _any_passes(self) -> bool:
        incumbent = self._incumbent
        traffic = incumbent.traffic._replace(runs=incumbent.traffic.runs.copy())
        trams = {owner: path for owner, path in self._paths.items() if owner < incumbent.trams}
        for tram in trams:
            traffic.runs["delay"][incumbent.paths[tram][:, TASK]] = ABSENT
        for tram, path in trams.items():
            if first_clash(self._network, traffic, tram, path) != NOBODY:
                return True
            occupy(self._network, traffic, tram, path)
        return False


def offer_in_pieces(incumbent: Incumbent, paths: Mapping[int, Ints]) -> None:
    """Tries those that differ from the incumbent's all at once, and else in groups that share no changed task."""
    groups: list[tuple[set[int], dict[int, Ints]]] = []
    for owner, path in paths.items():
        if not np.array_equal(path[:, :PARTNER], (old := incumbent.paths[owner])[:, :PARTNER]):
            steps = [set(zip(each[:, TASK].tolist(), each[:, DELAY].tolist(), strict=True)) for each in (path, old)]
            tasks, members = {task for task, _ in steps[0] ^ steps[1]}, {owner: path}
            for group in [group for group in groups if not tasks.isdisjoint(group[0])]:
                groups = [other for other in groups if other is not group]
                tasks, members = tasks | group[0], members | group[1]
            groups.append((tasks, members))
    everything = {owner: path for _, members in groups for owner, path in members.items()}
    for members in [everything, *(members for _, members in groups if len(groups) > 1)]:
        if incumbent.saving(members) > TOLERANCE:
            Fitting(incumbent, members).offer()
