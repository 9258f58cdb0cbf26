import threading

import pytest

from reblock.benchmarks.generators.backup import BackupClass, generate
from reblock.research.vehicles.auction.networks import NetworkSearch
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.problem import VehicleProblem
from reblock.solvers.vehicles.solve import solve
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.li_problems import random_li_problem, scipy_optimum, worked_example

each_auction = pytest.mark.parametrize("method", ["auction", "parallel-auction", "cfn", "parallel-cfn"])


def solved(problem, method, **limits):
    solution = solve(problem, Limits(**{"seconds": 600, **limits}), method)
    assert check(problem, solution).violations == ()
    return solution


def bids(problem, threads=1, **variant):
    search = NetworkSearch(problem, SearchRun(Limits(seconds=600, threads=threads)), **variant)
    search.solve()
    return search.bids


@pytest.mark.long_solve
@each_auction
@pytest.mark.parametrize("mix", "SL")
def test_they_agree_with_scipy(method, mix):
    for case_class in (BackupClass(mix, 100, 2), BackupClass(mix, 100, 10), BackupClass(mix, 300, 10)):
        problem = generate(case_class, 1)
        solution = solved(problem, method, threads=2)
        assert solution.lower_bound == solution.objective == pytest.approx(scipy_optimum(problem))


@pytest.mark.long_solve
@each_auction
def test_they_match_brute_force(method):
    for seed in range(150):
        problem = random_li_problem(seed, without={"rescues"})
        solution, best = solved(problem, method), optimum(problem)
        assert (solution.lower_bound, solution.objective) == pytest.approx((best, best), abs=1e-4), seed


def test_no_bound_is_claimed_where_passing_buses_rule_a_candidate_out():
    dearer = 0
    for seed in range(600):
        problem = random_li_problem(seed, trips=4)
        solution, best = solved(problem, "cfn"), optimum(problem)
        assert solution.lower_bound <= best + 1e-4, seed
        dearer += solution.objective > best + 1e-4
    assert dearer


@each_auction
def test_a_depot_that_runs_out_sends_no_more_than_it_has(method):
    problem = generate(BackupClass("L", 100, 2), 0)
    in_depot = [vehicle for vehicle in problem.vehicles if vehicle.depot]
    kept = [vehicle for vehicle in problem.vehicles if not vehicle.depot] + in_depot[-2:]
    problem = problem.model_copy(update={"vehicles": tuple(kept)})
    solution = solved(problem, method)
    assert solution.cancelled
    assert solution.objective == pytest.approx(scipy_optimum(problem))


def test_the_common_network_saves_bids():
    problem = generate(BackupClass("L", 300, 10), 0)
    assert bids(problem, jacobi=False, common_network=True) < 0.8 * bids(problem, jacobi=False, common_network=False)


def test_threads_make_the_same_bids_and_end_with_the_search():
    problem, before = generate(BackupClass("S", 300, 2), 0), threading.active_count()
    assert len({bids(problem, threads, jacobi=True, common_network=False) for threads in (1, 2, 4)}) == 1
    assert threading.active_count() == before


@each_auction
@pytest.mark.parametrize("limit", [{"seconds": 0}, {"work": 1}])
def test_a_search_that_is_cut_short_has_a_valid_plan_and_claims_no_proof(method, limit):
    solution = solved(generate(BackupClass("S", 100, 10), 0), method, threads=2, **limit)
    assert solution.lower_bound == 0
    assert "backup" not in solution.cancelled


@pytest.mark.parametrize(
    ("part", "index", "change", "feature"),
    [
        ("trips", 2, {"reassign_cost": 5}, "reassignment costs"),
        ("trips", 1, {"max_delay": 60}, "delays"),
        ("trips", 1, {"vehicle_types": ["long"]}, "vehicle types"),
        ("trips", 1, {"allowed_vehicles": ["spare"]}, "allowed vehicles"),
        ("trips", 2, {"locked_to": "of trip 2"}, "locks"),
        ("vehicles", 0, {"locked": True}, "locks"),
        ("vehicles", 0, {"returns_to": "end"}, "different places"),
        ("vehicles", 0, {"return_by": 1700}, "limit on the return"),
        ("vehicles", 0, {"unavailable": [{"start": 0, "end": 60}]}, "unavailable periods"),
        ("depots", 0, {"capacity": 1}, "depot capacities"),
    ],
)
def test_what_the_model_lacks_is_refused_by_name(part, index, change, feature):
    document = worked_example(13).model_dump()
    document[part][index].update(change)
    with pytest.raises(UnsupportedProblemError, match=feature):
        solve(VehicleProblem.model_validate(document), method="auction")
