"""Five breakdowns at once in a generated day of 30,000 trips and 3,000 buses.

    python -m reblock.benchmarks.large_day [--seed N] [--trips N] [--buses N] [--seconds SHORT LONG] [--save FOLDER]

Buses shuttle on lines between terminals, with short layovers and no spares. Each is back within an hour of its time.
"""

import argparse
import resource
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reblock.benchmarks.generators.carpaneto import Ints, travel_minutes
from reblock.solvers.run import Limits
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.problem import Trip, Vehicle, VehicleProblem
from reblock.solvers.vehicles.solve import solve

_BREAKDOWNS = 5
_BUSES_FOR_EACH_TERMINAL = 6
_BUSES_ON_A_LINE = 8
_MINUTES_ACROSS_THE_CITY = 90
_NEAREST_TERMINALS = 0.2
"""The share of the terminals, nearest first, to which a line may run."""
_FIRST_MINUTE, _LAST_START_MINUTE = 300, 480
_BREAKDOWN_MINUTE = 330


@dataclass(frozen=True, slots=True)
class _Run:
    origin: int
    destination: int
    departure: int
    arrival: int


def _blocks(random: np.random.Generator, travel: Ints, trips: int, buses: int) -> list[list[_Run]]:
    """The first few blocks start early enough to be under way at the breakdown."""
    blocks = []
    for number, length in enumerate(random.multinomial(trips - 2 * buses, np.full(buses, 1 / buses)) + 2):
        if number % _BUSES_ON_A_LINE == 0 or number <= _BREAKDOWNS:
            start = int(random.integers(len(travel)))
            near = np.argsort(travel[start], kind="stable")[: 2 + int(_NEAREST_TERMINALS * len(travel))]
            ends = [start, int(random.choice(near[1:]))]
            duration = 20 + int(1.5 * travel[ends[0], ends[1]])
        late_start = int(random.integers(_FIRST_MINUTE, _LAST_START_MINUTE))
        clock, block = _BREAKDOWN_MINUTE - duration // 2 if number < _BREAKDOWNS else late_start, []
        for _ in range(length):
            block.append(_Run(ends[0], ends[1], clock, clock + duration))
            clock, ends = clock + duration + int(random.integers(2, 13)), ends[::-1]
        blocks.append(block)
    return blocks


def _trip(name: str, run: _Run, is_backup: bool = False) -> Trip:
    """With the costs and limits of van Lieshout et al. (2018)."""
    return Trip(
        id=name,
        origin=f"p{run.origin}",
        destination=f"p{run.destination}",
        departure=60 * run.departure,
        arrival=60 * run.arrival,
        max_delay=1500 if is_backup else 900,
        delay_cost_per_minute=0 if is_backup else 10,
        reassign_cost=500,
        cancel_cost=100_000 if is_backup else 2000 + 5 * (run.arrival - run.departure),
    )


def generate(seed: int, trips: int = 30_000, buses: int = 3000) -> VehicleProblem:
    """The breakdowns come early, so that nearly all of the day's trips are still to run."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, _MINUTES_ACROSS_THE_CITY, (max(2, buses // _BUSES_FOR_EACH_TERMINAL), 2))
    blocks = _blocks(random, travel_minutes(points), trips, buses)
    broken = [block[0] for block in blocks[:_BREAKDOWNS]]
    halfway = [(points[cut.origin] + points[cut.destination]) / 2 for cut in broken]
    remaining = [
        _trip(f"backup-{number}", _Run(len(points) + number, cut.destination, _BREAKDOWN_MINUTE, cut.arrival + 3), True)
        for number, cut in enumerate(broken)
    ]
    vehicles = []
    for number, block in enumerate(blocks):
        own = [_trip(f"t{number}-{index}", run) for index, run in enumerate(block) if run.departure > _BREAKDOWN_MINUTE]
        remaining += own
        begun = block[: len(block) - len(own)]
        vehicles.append(
            Vehicle(
                id=f"v{number}",
                location=f"p{begun[-1].destination if begun else block[0].origin}",
                available_at=60 * (begun[-1].arrival if begun else block[0].departure),
                planned_trips=tuple(trip.id for trip in own),
                returns_to=f"p{block[-1].destination}",
                return_by=60 * (block[-1].arrival + 60),
            )
        )
    return VehicleProblem(
        locations=tuple(f"p{place}" for place in range(len(points) + len(halfway))),
        travel_seconds=(60 * travel_minutes(np.vstack([points, *halfway]))).astype(np.int32),
        vehicles=tuple(vehicles[_BREAKDOWNS:]),
        trips=tuple(sorted(remaining, key=lambda trip: trip.departure)),
    )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Compares a short and a long search on a very large day.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trips", type=int, default=30_000)
    parser.add_argument("--buses", type=int, default=3000)
    parser.add_argument("--seconds", type=float, nargs=2, default=(5, 60), metavar=("SHORT", "LONG"))
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write the problem file there too")
    arguments = parser.parse_args(argv)
    if arguments.buses <= _BREAKDOWNS or arguments.trips < 2 * arguments.buses:
        parser.error(f"it takes more than {_BREAKDOWNS} buses, and two trips for each")
    problem = generate(arguments.seed, arguments.trips, arguments.buses)
    if arguments.save:
        arguments.save.mkdir(parents=True, exist_ok=True)
        (arguments.save / f"large-day-{arguments.seed}.json").write_bytes(problem.to_json())
    print(f"{len(problem.trips):,} trips still to run, {len(problem.vehicles):,} buses")
    solutions = [solve(problem, Limits(seconds, threads=arguments.threads)) for seconds in arguments.seconds]
    for seconds, solution in zip(arguments.seconds, solutions, strict=True):
        print(
            f"Limit {seconds:g} s: cost {solution.objective:,.0f}, found at {solution.improvements[-1][0]:.2f} s; "
            f"bound {solution.lower_bound:,.0f}; ended at {solution.solve_seconds:.2f} s"
        )
    short, long = (solution.objective for solution in solutions)
    print(f"The short search's plan costs {100 * (short - long) / long:.2f}% more than the long one's.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"Peak memory of the process: {peak / 1e6:,.0f} MB")
    violations = [violation for solution in solutions for violation in check(problem, solution).violations]
    for violation in violations:
        print(violation, file=sys.stderr)
    return 1 if violations else 0


if __name__ == "__main__":
    sys.exit(main())
