"""The rows that tie the owners together. Each is made only once a solution has broken it.

- A *cover* row has one side run a task once, unless it is cancelled.
- A *timing* row has both sides agree on a task's mean delay, or on how often its delay lies in a range.
- A *passing* row rules out one of two ways to run two tasks, where one tram would pass the other.
- A *pair* row has one of two tasks run, unless the cost of cancelling both is paid. The two runs, that payment and a
  slack add up to two. Its `key` and `most` are the tasks' keys, and `least` is the pair's number.
"""

import numpy as np

from reblock.solvers.crew.labour import NEVER
from reblock.solvers.crew.search.columns import PLANNED
from reblock.solvers.crew.search.network import FOREVER, NOBODY, Flags, Floats, Ints, Records, record, spans
from reblock.solvers.crew.search.reduced_costs import PATTERN_RECORD

COVER, MEAN_DELAY, DELAY_RANGE, PASSING, PAIR = range(5)
MINUTE = 1 / 8
"""Its weight in a mean, which keeps all entries near one."""
_ROW_RECORD = record("kind key least most", "bound")


class Rows:
    def __init__(self, tasks: int, longest_delay: int) -> None:
        self._tasks, self.longest_delay = tasks, longest_delay
        """Timing rows count any greater delay as this."""
        self.rows = np.zeros(0, _ROW_RECORD)
        self.patterns = np.zeros(0, PATTERN_RECORD)
        """What each row counts, in order of `task`, which here is a key."""
        self.covered, self.timed = np.zeros(tasks, np.bool_), np.zeros(tasks, np.bool_)
        self._index = np.zeros(2 * tasks + 1, np.int64)

    def cover(self, keys: Ints, planned: Floats) -> Records:
        """This and the next three return the new patterns."""
        self.covered[keys % self._tasks] = True
        return self._add(COVER, keys, PLANNED, FOREVER, 1 - planned[keys], self._patterns(keys, PLANNED, FOREVER, 1))

    def time(self, kind: int, tasks: Ints, least: Ints | int = 1, most: Ints | int = FOREVER) -> Records:
        self.timed[tasks] |= kind == MEAN_DELAY
        sides = [self._patterns(tasks + side * self._tasks, least, most, 1 - 2 * side) for side in (0, 1)]
        return self._add(kind, tasks, least, most, 0, np.concatenate(sides))

    def forbid(self, pairs: Records) -> Records:
        """Each two patterns can't both occur."""
        pairs["row"], pairs["weight"] = len(self.rows) + np.arange(len(pairs)) // 2, 1
        return self._add(PASSING, pairs["task"][::2], 0, 0, 1, pairs)

    def pair(self, numbers: Ints, keys: Ints, planned: Floats) -> Records:
        patterns = np.concatenate([self._patterns(each, PLANNED, FOREVER, 1) for each in keys.T])
        return self._add(PAIR, keys[:, 0], numbers, keys[:, 1], 2 - planned[keys].sum(axis=1), patterns)

    def copy(self, other: "Rows", kept: Flags, planned: Floats) -> Records:
        """Becomes these rows of another, and returns their patterns."""
        self.longest_delay, self.rows = other.longest_delay, other.rows[kept]
        covers, keys = self.rows["kind"] == COVER, self.rows["key"]
        self.rows["bound"][covers] = 1 - planned[keys[covers]]
        pairs = self.rows["kind"] == PAIR
        self.rows["bound"][pairs] = 2 - planned[keys[pairs]] - planned[self.rows["most"][pairs]]
        self.covered[keys[covers] % self._tasks] = self.timed[keys[self.rows["kind"] == MEAN_DELAY]] = True
        patterns: Records = other.patterns[kept[other.patterns["row"]]]
        patterns["row"] = (np.cumsum(kept) - 1)[patterns["row"]]
        self.patterns, self._index = self._indexed(patterns)
        return patterns

    def _patterns(self, keys: Ints, least: Ints | int, most: Ints | int, weight: float) -> Records:
        patterns = np.zeros(len(keys), PATTERN_RECORD)
        patterns["row"], patterns["task"], patterns["weight"] = len(self.rows) + np.arange(len(keys)), keys, weight
        patterns["least"], patterns["most"] = least, most
        return patterns

    def _add(
        self, kind: int, keys: Ints, least: Ints | int, most: Ints | int, bounds: Floats | int, patterns: Records
    ) -> Records:
        if not len(keys):
            return patterns
        rows = np.zeros(len(keys), _ROW_RECORD)
        rows["kind"], rows["key"], rows["least"], rows["most"], rows["bound"] = kind, keys, least, most, bounds
        self.rows = np.concatenate((self.rows, rows))
        self.patterns, self._index = self._indexed(np.concatenate((self.patterns, patterns)))
        return patterns

    def _indexed(self, patterns: Records) -> tuple[Records, Ints]:
        counts = np.bincount(patterns["task"], minlength=2 * self._tasks)
        return patterns[np.argsort(patterns["task"], kind="stable")], np.append(0, np.cumsum(counts))

    def entries(self, steps: Records, patterns: Records | None = None) -> tuple[Ints, Ints, Floats]:
        """Columns, rows and values: of these steps, in all rows or in those of these patterns."""
        patterns, index = (self.patterns, self._index) if patterns is None else self._indexed(patterns)
        seen = np.flatnonzero((index[1:] > index[:-1])[steps["key"]])
        keys = steps["key"][seen]
        which, at = spans(index[keys], index[keys + 1])
        at = seen[at]
        delays = steps["delay"][at]
        counts = (patterns["least"][which] <= delays) & (delays <= patterns["most"][which])
        stays = np.flatnonzero(counts & (patterns["of_stay"][which] != 0))
        counts[stays] = _stays_match(patterns[which[stays]], steps[at[stays]])
        which, at, delays = which[counts], at[counts], delays[counts]
        rows = patterns["row"][which]
        is_mean = self.rows["kind"][rows] == MEAN_DELAY
        values = np.where(is_mean, MINUTE * np.minimum(delays, self.longest_delay), np.where(delays == PLANNED, -1, 1))
        cells, inverse = np.unique(steps["column"][at] * len(self.rows) + rows, return_inverse=True)
        sums = np.bincount(inverse, values * patterns["weight"][which], len(cells))
        return *np.divmod(cells[sums != 0], max(len(self.rows), 1)), sums[sums != 0]

    def prices(self, duals: Floats) -> tuple[Floats, Ints, Floats, Records]:
        """What these duals charge for a step: by key; for trams, by some tasks and delays; and as tolls.

        Drivers are paid what trams are charged for a delay.
        """
        kinds, keys, width = self.rows["kind"], self.rows["key"], self.longest_delay + 1
        flat = np.zeros(2 * self._tasks)
        flat[keys[kinds == COVER]] = -duals[kinds == COVER]
        for end in ("key", "most"):
            np.subtract.at(flat, self.rows[end][kinds == PAIR], duals[kinds == PAIR])
        timing = np.flatnonzero(((kinds == MEAN_DELAY) | (kinds == DELAY_RANGE)) & (duals != 0))
        tasks, curve = np.unique(keys[timing], return_inverse=True)
        rises, is_mean = np.zeros((len(tasks), width + 1)), kinds[timing] == MEAN_DELAY
        rises[curve[is_mean], 1:] = -MINUTE * duals[timing[is_mean], None]
        ranges, curve = timing[~is_mean], curve[~is_mean]
        np.add.at(rises, (curve, self.rows["least"][ranges]), -duals[ranges])
        np.add.at(rises, (curve, np.minimum(self.rows["most"][ranges] + 1, width)), duals[ranges])
        tolls = self.patterns[((kinds == PASSING) & (duals < 0))[self.patterns["row"]]]
        tolls["weight"] = -duals[tolls["row"]]
        return flat, tasks, np.cumsum(rises[:, :width], axis=1), tolls


def _stays_match(patterns: Records, steps: Records) -> Ints:
    since = steps["since"]
    return np.asarray(
        (since != NEVER)
        & (patterns["earliest"] <= since)
        & (since <= patterns["latest"])
        & ((patterns["came_from"] == NOBODY) | (patterns["came_from"] == steps["came_from"]))
        & (steps["changed"] >= patterns["changed"])
    )
