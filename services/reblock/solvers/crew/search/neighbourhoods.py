"""Which owners to free, and until when."""

from typing import NamedTuple

import numpy as np

from reblock.solvers.crew.search.incumbent import Incumbent
from reblock.solvers.crew.search.network import FOREVER, NOBODY, TASK, TRAMS, ArcGraph, Flags, Ints
from reblock.solvers.crew.solution import Scope

_MARGIN = 1200


class Neighbourhood(NamedTuple):
    owners: Flags
    until: int

    def __or__(self, other: "Neighbourhood") -> "Neighbourhood":
        return Neighbourhood(self.owners | other.owners, max(self.until, other.until))

    def holds(self, other: "Neighbourhood") -> bool:
        return self.until >= other.until and bool(self.owners[other.owners].all())

    def as_scope(self, incumbent: Incumbent, bound: float, covers_thesis: bool) -> Scope:
        vehicles, drivers = int(self.owners[: incumbent.trams].sum()), int(self.owners[incumbent.trams :].sum())
        return Scope(
            vehicles=vehicles, drivers=drivers, until=self.until, lower_bound=bound, covers_thesis=covers_thesis
        )


def everything(incumbent: Incumbent) -> Neighbourhood:
    last = (incumbent.finder.arrivals + 60 * incumbent.delays).max(initial=0)
    return Neighbourhood(np.ones(len(incumbent.paths), np.bool_), int(last) + _MARGIN)


def around_changes(incumbent: Incumbent) -> Neighbourhood:
    """All that the incumbent changes, the drivers of those trams, and whoever has no work."""
    times = incumbent.finder.departures + 60 * incumbent.delays
    until = int(times[incumbent.changed_tasks()].max(initial=incumbent.finder.start)) + _MARGIN
    owners, holders = np.append(incumbent.changed_owners(), False), incumbent.holders[:, times < until]
    owners[holders[:, owners[holders[TRAMS]]]] = True
    return Neighbourhood(owners[:-1] | (np.array([*map(len, incumbent.paths)]) == 0), until)


def of_the_thesis(incumbent: Incumbent, planned: list[Ints]) -> Neighbourhood:
    """Sections 5.6.2 and 5.6.3: the trams that meet the blockage, their drivers, those drivers' trams and so on, until
    the layovers of the first have absorbed their delay (M2).
    """
    recoveries = np.array([_recovery(incumbent.network, path[:, TASK]) for path in planned[: incumbent.trams]])
    until, owners = int(recoveries.max(initial=-FOREVER)), np.zeros(len(planned) + 1, np.bool_)
    owners[: incumbent.trams] = recoveries > -FOREVER
    planners, known = incumbent.planners[:, incumbent.finder.departures < until], 0
    while known < owners[:-1].sum():
        known, owners[NOBODY] = owners[:-1].sum(), False
        owners[planners[:, owners[planners].any(axis=0)]] = True
    return Neighbourhood(owners[:-1], until)


def _recovery(network: ArcGraph, route: Ints) -> int:
    """When a tram that only waits is on time again, or at the end of its day."""
    tasks, recovered = network.tasks[route], -FOREVER
    if not (tasks["end_closure"] > tasks["first_closure"]).any():
        return recovered
    turns = np.minimum(np.maximum(network.turns[tasks["berth"][:-1], tasks["gate"][1:]], 0), tasks["turn_seconds"][1:])
    spare = np.append((tasks["departure"][1:] - tasks["arrival"][:-1] - turns) // 60, 0)
    delay, following = 0, np.append(tasks["departure"][1:], tasks["arrival"][-1])
    for (first, end), minutes, time in zip(
        tasks[["first_closure", "end_closure"]].tolist(), spare, following, strict=True
    ):
        for least, most in sorted(network.closures[first:end].tolist()) if end > first else ():
            delay = most + 1 if least <= delay <= most else delay
        if delay:
            recovered, delay = int(time) + 1, max(delay - minutes, 0)
    return recovered
