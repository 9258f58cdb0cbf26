"""Large-neighbourhood search: a few trams and their drivers are planned afresh by column generation."""

import numpy as np

from reblock.solvers.crew.search.diving import dive
from reblock.solvers.crew.search.local_search import LocalSearch
from reblock.solvers.crew.search.network import PARTNER, TASK
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.relaxation import Relaxation
from reblock.solvers.crew.search.rerouting import Rerouting

_FEWEST_TRAMS, _MOST_TRAMS = 3, 7
_ROUNDS, _MOST_WORK = 30, 200


def mend(rerouting: Rerouting, local: LocalSearch, patience: int) -> None:
    """Until so many attempts in a row have failed. The groups grow as they do."""
    incumbent, failures = rerouting.incumbent, 0
    while failures < patience and (task := local.pick_task()) is not None:
        incumbent.budget.spend()
        before, size = incumbent.objective, _FEWEST_TRAMS + (_MOST_TRAMS - _FEWEST_TRAMS) * failures // patience
        if trams := local.trams_near(task)[:size]:
            with incumbent.budget.share(1, _MOST_WORK):
                _plan_afresh(Relaxation(_part_of(rerouting, trams)))
        failures = 0 if incumbent.objective < before else failures + 1


def _part_of(rerouting: Rerouting, trams: list[int]) -> Part:
    """With their drivers, whoever stands by, and the late trams that those drivers go on to."""
    incumbent, departures = rerouting.incumbent, rerouting.finder.departures
    until, owners = max(map(rerouting.open_until, trams)), np.zeros(len(incumbent.paths) + 1, np.bool_)
    owners[trams] = True
    for tram in trams:
        for path in (incumbent.paths[tram], rerouting.planned[tram]):
            owners[path[departures[path[:, TASK]] < until, PARTNER]] = True
    late = incumbent.holders[:, incumbent.delays > 0]
    further = np.unique(late[0, owners[late[1]] & ~owners[late[0]] & (late[1] >= 0)])[: len(trams) // 2]
    owners[further] = True
    owners[late[1, np.isin(late[0], further)]] = True
    owners[rerouting.helpers] = True
    return Part(incumbent, owners[:-1], until)


def _plan_afresh(relaxation: Relaxation) -> None:
    for count in range(_ROUNDS):
        last = relaxation.next_round(steps=2)
        if count > 5 and last.bound > relaxation.incumbent.objective - relaxation.incumbent.finder.scale / 4:
            return
        if last.missed < 0.05 and last.value - last.bound < 0.1 * (relaxation.incumbent.objective - last.value):
            break
    dive(relaxation)
