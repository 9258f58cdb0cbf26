"""The sizes of generated cases, as their papers' Table 2 gives them for theirs.

python -m reblock.benchmarks.case_sizes {retiming,rolling-stock}
"""

from argparse import ArgumentParser
from collections.abc import Iterator
from statistics import fmean

from reblock.benchmarks.generators import retiming
from reblock.benchmarks.generators.rolling_stock_network import SIZES, railway
from reblock.solvers.rolling_stock.table import Table

_SEEDS = range(50)


def retiming_sizes() -> Iterator[str]:
    """The vehicles include the broken one, and the trips the back-up trip."""
    for mix in "SM":
        counts = []
        for seed in _SEEDS:
            problem = retiming.generate(retiming.RetimingClass(mix), seed)
            planned = sum(len(vehicle.planned_trips) for vehicle in problem.vehicles)
            counts.append((len(problem.vehicles) + 1, len(problem.trips), len(problem.trips) - planned))
        vehicles, trips, cut = map(fmean, zip(*counts, strict=True))
        yield f"{mix}: {vehicles:.1f} vehicles, {trips:.1f} remaining trips, {cut:.1f} in the cut path"


def rolling_stock_sizes() -> Iterator[str]:
    for size in SIZES:
        day = railway(size)
        table = Table(day)
        compositions, changes = fmean(map(len, table.allowed)), fmean(len(link.changes) for link in table.links)
        yield (
            f"{size.name}: {len(day.unit_types)} types, {len(day.trips):,} trips, {len(day.units)} units, "
            f"{compositions:.1f} compositions a trip, {changes:.1f} changes a transition"
        )


if __name__ == "__main__":
    suites = {"retiming": retiming_sizes, "rolling-stock": rolling_stock_sizes}
    parser = ArgumentParser(description="Prints the mean sizes of a suite's generated cases.")
    parser.add_argument("suite", choices=suites)
    print(*suites[parser.parse_args().suite](), sep="\n")
