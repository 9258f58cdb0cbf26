"""The benchmark suites, and the choice and running of their cases. A new suite is one entry in `SUITES`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Generic, Protocol, TypeVar

from reblock.benchmarks import crew, crew_tables, rolling_stock_tables, vehicle_tables
from reblock.benchmarks.generators import backup, multi_depot, retiming, rolling_stock, tram_blockages
from reblock.benchmarks.rolling_stock import RIVALS, SECONDS, measure_rolling_stock
from reblock.benchmarks.vehicles import VEHICLE_METHODS, measure_vehicles
from reblock.messages.benchmark_results import DEFAULT, BenchmarkResult, Measurement, ResultTable
from reblock.model.errors import InputError
from reblock.solvers.run import Limits


class CaseClass(Protocol):
    @property
    def name(self) -> str: ...


_Class = TypeVar("_Class", bound=CaseClass)
_Problem = TypeVar("_Problem")


@dataclass(frozen=True, slots=True)
class Case(Generic[_Class]):
    case_class: _Class
    seed: int

    @property
    def name(self) -> str:
        return f"{self.case_class.name}/{self.seed}"


@dataclass(frozen=True, slots=True)
class Suite(Generic[_Class, _Problem]):
    name: str
    classes: Sequence[_Class]
    generate: Callable[[_Class, int], _Problem]
    rivals: Sequence[str]
    """What runs beside the default unless methods are named."""
    measure: Callable[[_Problem, str, Limits], Measurement]
    known_methods: Sequence[str]
    seconds: float = 300
    """The time limit, unless another is given."""
    tables: Callable[[Sequence[BenchmarkResult]], Iterable[ResultTable]] | None = None

    def classes_matching(self, patterns: Sequence[str]) -> list[_Class]:
        """Patterns are names with `*` and `?`. With none, every class."""
        for pattern in patterns:
            if not any(fnmatchcase(each.name, pattern) for each in self.classes):
                names = ", ".join(each.name for each in self.classes)
                raise InputError(f"{self.name} has no class {pattern!r}; choose from {names}")
        return [each for each in self.classes if any(fnmatchcase(each.name, pattern) for pattern in patterns or "*")]

    def cases(self, seed: int, count: int | None = None, patterns: Sequence[str] = ()) -> list[Case[_Class]]:
        """One case of each class for each seed from `seed` on, until there are `count` (default: one round).

        A round that is cut short takes classes at even steps from the first to the last.
        """
        classes = self.classes_matching(patterns)
        rounds, rest = divmod(count or len(classes), len(classes))
        whole = [Case(each, seed + number) for number in range(rounds) for each in classes]
        step = (len(classes) - 1) / max(rest - 1, 1)
        return whole + [Case(classes[round(number * step)], seed + rounds) for number in range(rest)]

    def methods(self, named: Sequence[str] = ()) -> list[str]:
        for method in named:
            if method not in self.known_methods:
                raise InputError(f"there is no method {method!r}; choose from {', '.join(self.known_methods)}")
        return list(dict.fromkeys(named or (DEFAULT, *self.rivals)))

    def run(self, case: Case[_Class], problem: _Problem, method: str, limits: Limits) -> BenchmarkResult:
        return BenchmarkResult(
            **dict(self.measure(problem, method, limits)),
            suite=self.name,
            case=case.name,
            case_class=case.case_class.name,
            seed=case.seed,
            method=method,
            time_limit=limits.seconds,
            threads=limits.threads,
        )


def _vehicle_suite(name: str, generator: Any, *papers_methods: str) -> Suite[Any, Any]:
    rivals = (*papers_methods, "mip", "pyvrp")
    return Suite(
        name,
        generator.CLASSES,
        generator.generate,
        rivals,
        measure_vehicles,
        VEHICLE_METHODS,
        tables=vehicle_tables.tables,
    )


SUITES = {
    suite.name: suite
    for suite in (
        _vehicle_suite("retiming", retiming, "lagrangian"),
        _vehicle_suite("backup", backup, "auction", "parallel-auction", "cfn", "parallel-cfn"),
        _vehicle_suite("multi-depot", multi_depot, "recursive", "tabu"),
        Suite(
            "crew",
            tram_blockages.SCENARIOS,
            tram_blockages.generate,
            crew.RIVALS,
            crew.measure_crew,
            (DEFAULT, *crew.RIVALS),
            60,
            crew_tables.tables,
        ),
        Suite(
            "rolling-stock",
            rolling_stock.CLASSES,
            rolling_stock.generate,
            RIVALS,
            measure_rolling_stock,
            (DEFAULT, *RIVALS),
            SECONDS,
            rolling_stock_tables.tables,
        ),
    )
}
