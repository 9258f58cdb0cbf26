"""Chooses what to decide next."""

from collections.abc import Iterator

import numpy as np

from reblock.solvers.crew.search.decisions import Decision, Question
from reblock.solvers.crew.search.mixture import FRACTION, Mixture
from reblock.solvers.crew.search.network import Floats, Ints
from reblock.solvers.crew.search.programme import Programme


def choose(programme: Programme, mixture: Mixture) -> Decision | None:
    """The open question with most at stake, with the answer that the mixture leans to."""
    best, most_at_stake = None, 0.0
    for question, tasks, subjects, shares, stakes in _questions(programme, mixture):
        doubt = np.minimum(shares, 1 - shares)
        scores = np.where(doubt > FRACTION, doubt * (stakes + 1e-3 * programme.part.incumbent.finder.scale), 0)
        if scores.max(initial=0) > most_at_stake:
            index, most_at_stake = scores.argmax(), scores.max()
            best = Decision(question, int(tasks[index]), int(subjects[index]), bool(shares[index] > 0.5))
    return best


def _questions(programme: Programme, mixture: Mixture) -> Iterator[tuple[Question, Ints, Ints, Floats, Floats]]:
    """Each with its tasks and subjects, the share of the mixture that says yes, and the cost at stake."""
    part, records, some = programme.part, programme.part.network.tasks, programme.part.free[mixture.tasks]
    tasks, steps, weights = mixture.tasks[some], mixture.steps[some], mixture.weights[some]
    sides = np.maximum(part.needs.sum(axis=0), 1)
    free = np.flatnonzero(part.free & ~programme.must_run & ~part.fixed)
    yield Question.RUNS, free, 0 * free, (mixture.runs.sum(axis=0) / sides)[free], records["cancel_cost"][free]

    cells, inverse = np.unique(programme.columns.owners[steps["column"]] * len(records) + tasks, return_inverse=True)
    owners, owned = np.divmod(cells, len(records))
    stakes = records["tram_change"][owned] + records["driver_change"][owned]
    yield Question.OWNER, owned, owners, np.bincount(inverse, weights, len(cells)).astype(np.float64), stakes

    span = steps["delay"].max(initial=0) + 1
    cells, inverse = np.unique(tasks * span + steps["delay"], return_inverse=True)
    timed, delays = np.divmod(cells, span)
    so_far = np.cumsum(np.bincount(inverse, weights, len(cells)))
    later = (so_far[np.searchsorted(timed, timed, "right") - 1] - so_far) / sides[timed]
    gaps = np.flatnonzero(timed[1:] == timed[:-1])
    steps_up = delays[gaps + 1] - delays[gaps]
    stakes = 3 * steps_up * records["delay_cost"][timed[gaps]]
    yield Question.LATER, timed[gaps], delays[gaps] + (steps_up - 1) // 2, later[gaps], stakes
