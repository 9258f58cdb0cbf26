"""The one way in to every rolling stock method."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from reblock.domain.errors import InputError
from reblock.solvers.rolling_stock.duties import name_outcome, read_circulation
from reblock.solvers.rolling_stock.hold import carry_on
from reblock.solvers.rolling_stock.pricing import price
from reblock.solvers.rolling_stock.problem import RollingStockProblem
from reblock.solvers.rolling_stock.solution import Circulation, Outcome, RollingStockSolution
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Limits, Run

METHODS = {"default": "search", "mip": "methods.mip", "vns": "methods.vns"}
_RESERVE = 2


class Method(Protocol):
    """What a method's module provides."""

    def warm_up(self) -> None:
        """Compiles or loads all compiled code that `search` can reach."""

    def search(self, table: Table, start: Circulation, run: Run) -> Outcome:
        """Returns a circulation no dearer than `start` within the run's limits, or raises `UnsupportedProblemError`."""


def require_method(name: str) -> None:
    if name not in METHODS:
        raise InputError(f"there is no rolling stock method {name!r}; choose from {', '.join(METHODS)}")


@cache
def load_method(name: str) -> Method:
    """Imports a method and loads its compiled code, so that no solve pays for that."""
    require_method(name)
    method = cast(Method, import_module(f"reblock.solvers.rolling_stock.{METHODS[name]}"))
    method.warm_up()
    return method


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
    loaded = load_method(method)
    run = Run(limits or Limits())
    table = Table(problem)
    first = carry_on(table) if start is None else read_circulation(table, start)
    run.found(price(table, first).total)
    # Naming the units at the end takes about as long as all of the above.
    run.limits = replace(run.limits, seconds=run.limits.seconds - _RESERVE * run.elapsed)
    outcome = loaded.search(table, first, run) if run.remaining > 0 else Outcome(first)
    return name_outcome(table, outcome, method, run)
