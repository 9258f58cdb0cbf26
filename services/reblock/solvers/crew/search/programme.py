"""The linear programme: one path for each owner of a part, tied together by whatever rows have proved necessary."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from reblock.solvers.crew.search.balancing import Blocks, Matrix, Singles, balance
from reblock.solvers.crew.search.columns import Columns
from reblock.solvers.crew.search.network import NOBODY, Flags, Floats, Ints, Records
from reblock.solvers.crew.search.part import Part
from reblock.solvers.crew.search.rows import COVER, PAIR, PASSING, Rows

_PENALTY = 1e16
"""For an owner with no path, or for cancelling a task that must run."""


class Programme:
    """It is solved by the method of multipliers: a row may be missed, and its dual then leaves its `centre` in
    proportion. The duals are smooth and as small as can be, where those of the simplex method swing wildly.
    """

    def __init__(self, part: Part, longest_delay: int) -> None:
        self.part, self.columns, self.rows = part, Columns(part), Rows(len(part.network.tasks), longest_delay)
        self.centre, self.duals, self.misses = np.zeros(0), np.zeros(0), np.zeros(0)
        """By row."""
        self.weights, self.allowed = np.zeros(0), np.zeros(0, np.bool_)
        """By column."""
        self._matrix = Matrix(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self.single_rows, self._single_values = np.zeros((0, 2), np.int64), np.zeros(0)
        self._payments = np.zeros(0)
        """By single: the cost of the pair of cancellations that it pays for, if any."""
        incumbent, self._pairs = part.incumbent, part.incumbent.finder.pairs
        beside_kept = self._pairs.surcharges(incumbent.not_run & ~part.free)
        self.cancel_costs = (incumbent.cancel_costs + beside_kept - part.floors.sum(axis=0)) * part.free
        """By task, beyond its floors."""
        self.must_run = np.zeros(len(self.cancel_costs), np.bool_)
        self.add(
            [(owner, part.paths[owner][: len(part.paths[owner]) - len(job.tail)]) for owner, job in part.jobs.items()]
        )
        self.weights[:] = 1
        cancelling = self.cancel_costs @ incumbent.not_run + self._pairs.cost(incumbent.not_run & part.free)
        self.constant = incumbent.objective - self.columns.costs.sum() - cancelling
        self.add([(owner, None) for owner in part.owners])

    def add(self, paths: Sequence[tuple[int, Ints | None]]) -> None:
        known, old = len(self.weights), self._matrix
        columns, rows, values = self.rows.entries(self.columns.add(paths))
        count = len(self.columns.owners) - known
        ends = old.starts[-1] + np.cumsum(np.bincount(columns - known, minlength=count))
        self._matrix = Matrix(np.append(old.starts, ends), np.append(old.rows, rows), np.append(old.values, values))
        self.weights, self.allowed = (
            np.append(self.weights, np.zeros(count)),
            np.append(self.allowed, np.ones(count, np.bool_)),
        )

    def add_rows(self, patterns: Sequence[Records]) -> None:
        """Takes in the rows that `rows` has been given since the last call, of which these are the patterns."""
        first, old = len(self.centre), self._matrix
        new, numbers = self.rows.rows[first:], np.arange(first, len(self.rows.rows))
        columns, rows, values = self.rows.entries(self.columns.steps, np.concatenate(patterns))
        starts, at = old.starts + np.searchsorted(columns, np.arange(len(old.starts))), old.starts[columns + 1]
        self._matrix = Matrix(starts, np.insert(old.rows, at, rows), np.insert(old.values, at, values))
        self.centre, self.duals = (np.append(each, np.zeros(len(new))) for each in (self.centre, self.duals))
        # A task's cancellation is in its cover rows, a passing row has a slack, and a pair row a slack and a payment.
        covers, paid = numbers[new["kind"] == COVER], numbers[new["kind"] == PAIR]
        slacks = np.concatenate((numbers[new["kind"] == PASSING], paid, paid))
        tasks, which = np.unique(self.rows.rows["key"][covers] % len(self.cancel_costs), return_inverse=True)
        pairs = np.full((len(tasks) + len(slacks), 2), NOBODY)
        pairs[which, 1], pairs[which[::-1], 0], pairs[len(tasks) :, 0] = covers, covers[::-1], slacks
        pairs[pairs[:, 0] == pairs[:, 1], 1] = NOBODY
        self.single_rows = np.concatenate((self.single_rows, pairs))
        self._single_values = np.append(self._single_values, np.zeros(len(pairs)))
        payments = self._pairs.costs[self.rows.rows["least"][paid]]
        self._payments = np.concatenate((self._payments, np.zeros(len(pairs) - len(paid)), payments))

    def take_over(self, earlier: "Programme", centre: Floats) -> None:
        """Starts from the rows and the duals of an earlier part, and from its columns if they are still valid."""
        part, old = self.part, earlier.columns
        rows, count = earlier.rows.rows, len(part.free)
        kept = part.free[rows["key"] % count] | (rows["kind"] == PASSING)
        kept &= (rows["kind"] != PAIR) | part.free[rows["most"] % count]
        self.add_rows([self.rows.copy(earlier.rows, kept, self.columns.planned)])
        self.centre = np.append(centre, np.zeros(len(kept) - len(centre)))[kept]
        if part.extends(earlier.part):
            paths = zip(old.owners.tolist(), old.paths, earlier.useful(), strict=True)
            whole = (
                (owner, old.whole_path(owner, path)) for owner, path, useful in paths if useful and path is not None
            )
            self.add([(owner, path[: len(path) - len(part.jobs[owner].tail)]) for owner, path in whole])

    def solve(self, stiffness: float, passes: int) -> None:
        """Improves the weights, and sets the duals that go with them."""
        owners, allowed = self.columns.owners, np.flatnonzero(self.allowed)
        self.weights *= self.allowed
        totals = np.bincount(owners, self.weights, len(self.part.paths))
        stand_ins = np.flatnonzero(np.isinf(self.columns.costs))
        self.weights /= np.where(totals > 1e-9, totals, 1)[owners]
        self.weights[stand_ins] += totals[owners[stand_ins]] <= 1e-9
        allowed = allowed[np.argsort(owners[allowed], kind="stable")]
        blocks = Blocks(np.searchsorted(owners[allowed], np.append(self.part.owners, len(totals))), allowed)
        singles = Singles(self.single_rows, self.single_costs(), self._single_values)
        in_singles = np.bincount(singles.rows.ravel() + 1, np.repeat(singles.values, 2), len(self.centre) + 1)[1:]
        self.duals = self.centre - stiffness * (self.sparse() @ self.weights + in_singles - self.rows.rows["bound"])
        zeros, costs = np.zeros(len(self.centre)), self.path_costs()
        balance(self._matrix, costs, blocks, singles, self.weights, self.duals, zeros, stiffness, passes)
        self.misses = (self.centre - self.duals) / stiffness
        self.duals = np.where(self.rows.rows["kind"] == PASSING, np.minimum(self.duals, 0), self.duals)

    def sparse(self) -> csc_array:
        starts, rows, values = self._matrix
        return csc_array((values, rows, starts), shape=(len(self.centre), len(self.weights)))

    def path_costs(self) -> Floats:
        return np.where(np.isinf(self.columns.costs), _PENALTY, self.columns.costs)

    def single_costs(self) -> Floats:
        rows = self.rows.rows[self.single_rows[:, 0]]
        tasks = rows["key"] % len(self.cancel_costs)
        cancelling = self.cancel_costs[tasks] + _PENALTY * self.must_run[tasks]
        return np.where(rows["kind"] == COVER, cancelling, self._payments)

    @property
    def value(self) -> float:
        """Of the weights, with each miss charged at its dual. It nears the optimum as the misses vanish."""
        spent = self.path_costs() @ self.weights + self.single_costs() @ self._single_values
        return float(self.constant + spent - self.duals[: len(self.misses)] @ self.misses)

    def priced(self, duals: Floats) -> Floats:
        """The columns' costs at these duals; infinite for those that are not allowed."""
        return np.where(self.allowed, self.path_costs() - duals @ self.sparse(), np.inf)

    def bound_without_paths(self, duals: Floats) -> float:
        """The Lagrangian bound, but for each owner's cheapest path."""
        reduced = self.single_costs() - np.append(duals, 0)[self.single_rows].sum(axis=1)
        return float(self.constant + duals @ self.rows.rows["bound"] + np.minimum(reduced, 0).sum())

    def useful(self) -> Flags:
        """The columns in use, and the half of all that is nearest to being so."""
        costs, least = self.priced(self.centre), np.full(len(self.part.paths), np.inf)
        np.minimum.at(least, self.columns.owners, costs)
        excess = costs - least[self.columns.owners]
        useful = (excess <= np.median(np.minimum(excess, 1e300))) & self.allowed | (self.weights > 0)
        useful[: 2 * len(self.part.owners)] = True
        return np.asarray(useful)

    def keep(self, kept: Flags) -> None:
        """Forgets the other columns."""
        (starts, rows, values), counts = self._matrix, np.diff(self._matrix.starts)
        some = np.repeat(kept, counts)
        self._matrix = Matrix(np.append(starts[:1], np.cumsum(counts[kept])), rows[some], values[some])
        self.weights, self.allowed = self.weights[kept], self.allowed[kept]
        self.columns.keep(kept)
