"""PyVRP on the closest model that it can express: each trip an optional client, and every cost a distance."""

from collections import Counter, defaultdict, deque
from importlib.util import find_spec
from itertools import count
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from reblock.research.vehicles.tables import NOWHERE, Floats, Ints, side_constraints, tabulate
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.hold import hold
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solution import Assignment, VehicleSolution

if TYPE_CHECKING:
    import pyvrp

NAME = "pyvrp"
_MOST_MATRIX_BYTES = 7 * 2**30
_BYTES_PER_CELL = 24
"""PyVRP's distances and durations, and our distances while it copies them."""
_PLANS_PRICED = 20
_DESCENT_ITERATIONS = 200


def solve_with_pyvrp(problem: VehicleProblem, limits: Limits) -> VehicleSolution:
    """Searches from the plan in force until the limit, and gives the best of its last plans at the checker's prices.

    Raises `UnsupportedProblemError` if PyVRP is not installed, or can't express or hold the problem.
    """
    if find_spec("pyvrp") is None:
        raise UnsupportedProblemError("PyVRP is not installed: it comes with the extra `reblock[bench]`")
    import pyvrp

    run = SearchRun(limits)
    model = _Model(_without_surplus_spares(problem))
    best = hold(problem)
    start = model.solution_of(best)
    run.found(best.objective)
    run.built()
    plans: deque[tuple[float, pyvrp.Solution]] = deque(maxlen=_PLANS_PRICED)

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best: pyvrp.Solution) -> None:
            plans.append((run.elapsed, best))

    def search(start: pyvrp.Solution, most_iterations: float, **parameters: Any) -> pyvrp.Solution:
        iterations = count()

        def stop(best_cost: int) -> bool:
            over = run.over or next(iterations) >= most_iterations
            run.count_work()
            return over

        chosen = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder(), **parameters))
        seed = limits.seed % 2**32
        return pyvrp.solve(model.data, stop, seed, collect_stats=False, params=chosen, initial_solution=start).best

    # Late acceptance takes anything cheaper than its start. From a plan that strands passengers, that is a random walk.
    search(search(start, _DESCENT_ITERATIONS, history_length=1), np.inf)
    seconds = run.elapsed
    for found_at, plan in plans:
        priced = hold(problem, model.trips_of(plan))
        if priced.objective < best.objective:
            best = priced
            run.improvements.append((found_at, priced.objective))
    return VehicleSolution(
        **dict(best),
        lower_bound=0,
        method=NAME,
        solve_seconds=seconds,
        build_seconds=run.build_seconds,
        improvements=tuple(run.improvements),
    )


def _without_surplus_spares(problem: VehicleProblem) -> VehicleProblem:
    """PyVRP has no depot capacities, so vehicles without work are left out until each depot is within its own."""
    surplus = Counter(vehicle.depot for vehicle in problem.vehicles)
    capacities = {depot.id: depot.capacity for depot in problem.depots if depot.capacity is not None}
    kept = []
    for vehicle in problem.vehicles:
        if (
            vehicle.depot in capacities
            and not vehicle.planned_trips
            and surplus[vehicle.depot] > capacities[vehicle.depot]
        ):
            surplus[vehicle.depot] -= 1
        else:
            kept.append(vehicle)
    return problem.model_copy(update={"vehicles": tuple(kept)})


class _Model:
    """Locations are the trips, then each kind of vehicle's start, then each home."""

    def __init__(self, problem: VehicleProblem) -> None:
        if unsupported := side_constraints(problem):
            raise UnsupportedProblemError(f"PyVRP can't model {', '.join(unsupported)}")
        if not problem.vehicles:
            raise UnsupportedProblemError("PyVRP can't model a fleet of no vehicles")
        self._problem = problem
        self._tables = tables = tabulate(problem)
        self._profiles, profile_of = np.unique(tables.running_cost, axis=0, return_inverse=True)
        traits = (tables.start, tables.available, tables.home, tables.return_by, tables.in_depot, tables.fixed_cost)
        _, self._models, self._kind_of = np.unique(
            np.column_stack((profile_of, *traits)), axis=0, return_index=True, return_inverse=True
        )
        self._homes, home_of = np.unique(tables.home, return_inverse=True)
        self._size = len(problem.trips) + len(self._models) + len(self._homes)
        if _BYTES_PER_CELL * len(self._profiles) * self._size**2 > _MOST_MATRIX_BYTES:
            raise UnsupportedProblemError(
                f"PyVRP can't hold this problem in memory: it needs {len(self._profiles)} matrices of side {self._size}"
            )
        self.data = self._problem_data(profile_of, home_of)

    def solution_of(self, plan: Assignment) -> "pyvrp.Solution":
        import pyvrp

        rank = {trip.id: index for index, trip in enumerate(self._problem.trips)}
        kind = {vehicle.id: kind for vehicle, kind in zip(self._problem.vehicles, self._kind_of.tolist(), strict=True)}
        working = (route for route in plan.routes if route.trips)
        routes = [
            pyvrp.Route(self.data, [rank[leg.trip] for leg in each.trips], kind[each.vehicle]) for each in working
        ]
        return pyvrp.Solution(self.data, routes)

    def trips_of(self, solution: "pyvrp.Solution") -> dict[str, list[str]]:
        unused = defaultdict(list)
        for vehicle, kind in zip(self._problem.vehicles, self._kind_of.tolist(), strict=True):
            unused[kind].append(vehicle.id)
        trips = self._problem.trips
        return {
            unused[route.vehicle_type()].pop(): [trips[visit.idx].id for visit in route if visit.is_client()]
            for route in solution.routes()
        }

    def _problem_data(self, profile_of: Ints, home_of: Ints) -> "pyvrp.ProblemData":
        import pyvrp

        tables, trips, kinds = self._tables, len(self._problem.trips), len(self._models)
        epoch = min(tables.available.min(), tables.departure.min(initial=0))
        # An unused vehicle is free to PyVRP but pays its way home here, so a used one is refunded that. A surcharge on
        # each visit, returned in its prize, keeps the distances from going negative.
        refund = self._seconds_home(tables.start[self._models], tables.home[self._models]) * tables.empty_rate
        surcharge = refund.max()
        prizes = np.rint(tables.cancel_cost + surcharge).astype(np.int64)
        durations, distances = self._matrices()
        distances[trips : trips + kinds, :trips] -= refund[:, None]
        barrier = 2 * prizes.max(initial=0) + distances[np.isfinite(distances)].max()

        def profile(running_cost: Floats) -> Any:
            matrix = distances + np.pad(running_cost + surcharge, (0, self._size - trips))
            matrix[~np.isfinite(matrix)] = barrier
            np.fill_diagonal(matrix, 0)
            return np.rint(matrix).astype(np.int64)

        clients = [
            pyvrp.Client(
                location=index,
                service_duration=trip.arrival - trip.departure,
                tw_early=trip.departure - epoch,
                tw_late=trip.departure - epoch + trip.max_delay // 60 * 60,
                prize=prizes[index],
                required=False,
            )
            for index, trip in enumerate(self._problem.trips)
        ]
        vehicle_types = [
            pyvrp.VehicleType(
                num_available=alike,
                start_depot=kind,
                end_depot=kinds + home_of[vehicle],
                fixed_cost=round(tables.fixed_cost[vehicle]),
                tw_early=tables.available[vehicle] - epoch,
                tw_late=max(tables.available[vehicle], tables.return_by[vehicle]) - epoch,
                profile=profile_of[vehicle],
            )
            for kind, (vehicle, alike) in enumerate(zip(self._models, np.bincount(self._kind_of), strict=True))
        ]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in range(self._size)],
            clients,
            [pyvrp.Depot(location) for location in range(trips, self._size)],
            vehicle_types,
            [profile(running_cost) for running_cost in self._profiles],
            [cast(Any, durations)] * len(self._profiles),
        )

    def _matrices(self) -> tuple[Ints, Floats]:
        """Seconds and costs. A connection pays the delay and idling that follow if its first trip is on time."""
        tables, models, trips = self._tables, self._models, len(self._problem.trips)
        place = np.append(tables.destination, tables.start[models])
        clock = np.append(tables.arrival, tables.available[models])[:, None]
        rest = np.pad(tables.layover, (0, len(models)))[:, None]
        from_depot = np.pad(tables.in_depot[models], (trips, 0))[:, None]
        seconds = tables.travel[np.ix_(place, tables.origin)]
        minutes = np.maximum(0, -((tables.departure - clock - rest - seconds) // 60))
        waits_from = np.where(from_depot, np.maximum(clock + seconds, tables.departure), clock + seconds)
        idle = tables.departure + 60 * minutes - waits_from
        cost = seconds * tables.empty_rate + idle * tables.idle_rate + minutes * tables.minute_cost
        cost[minutes > tables.most_minutes] = np.inf
        cost[np.tril_indices(trips)] = np.inf

        durations, distances = np.zeros((self._size, self._size), np.int64), np.zeros((self._size, self._size))
        durations[: len(place), :trips], distances[: len(place), :trips] = rest + seconds, cost
        durations[:trips, len(place) :] = self._seconds_home(tables.destination[:, None], self._homes)
        distances[:trips, len(place) :] = durations[:trips, len(place) :] * tables.empty_rate
        np.fill_diagonal(durations, 0)
        return durations, distances

    def _seconds_home(self, places: Ints, homes: Ints) -> Ints:
        return np.where(homes == NOWHERE, 0, self._tables.travel[places, homes])
