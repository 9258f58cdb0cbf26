"""The one way in to every rolling stock method."""

from collections.abc import Callable
from dataclasses import replace

from reblock.solvers.methods import Methods
from reblock.solvers.rolling_stock.duties import name_outcome, read_circulation
from reblock.solvers.rolling_stock.hold import carry_on
from reblock.solvers.rolling_stock.pricing import price
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import Circulation, Duty, Leg, Outcome, RollingStockSolution, Turning
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Limits, SearchRun

Search = Callable[[Table, Circulation, SearchRun], Outcome]
"""Returns a circulation no dearer than that one within the run's limits, or raises `UnsupportedProblemError`."""

METHODS = Methods[Search](
    {
        "default": "solvers.rolling_stock.search",
        "mip": "research.rolling_stock.mip",
        "vns": "research.rolling_stock.vns",
    },
    answers=(Leg, Duty, Turning, RollingStockSolution),
)
load_method = METHODS.load

_RESERVE = 2


def solve(
    problem: RollingStockProblem,
    limits: Limits | None = None,
    method: str = "default",
    start: RollingStockSolution | None = None,
) -> RollingStockSolution:
    """The best circulation that the method finds within the limits (default: ten seconds on one thread).

    It is never dearer than `start`, which must be valid for this problem, and is by default that of `hold`.
    Raises `UnsupportedProblemError` if the method can't model the problem.
    """
    search = load_method(method)
    run = SearchRun(limits or Limits())
    table = Table(problem)
    first = carry_on(table) if start is None else read_circulation(table, start)
    run.found(price(table, first).total)
    # Naming the units at the end takes about as long as all of the above.
    run.limits = replace(run.limits, seconds=run.limits.seconds - _RESERVE * run.elapsed)
    outcome = search(table, first, run) if run.remaining > 0 else Outcome(first)
    return name_outcome(table, outcome, method, run)
