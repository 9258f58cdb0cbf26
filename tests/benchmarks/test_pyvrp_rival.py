import pytest

from reblock.benchmarks import pyvrp_rival
from reblock.benchmarks.generators import backup, multi_depot
from reblock.benchmarks.pyvrp_rival import solve_with_pyvrp
from reblock.solvers.run import Limits, UnsupportedProblemError
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.hold import hold
from tests.solvers.vehicles.brute_force import optimum
from tests.solvers.vehicles.random_problems import FEATURES, random_problem

BRIEFLY = Limits(seconds=600, work=100)
EXPRESSED = FEATURES - {"range", "unavailable", "locks", "depots", "rescues", "cancel_pairs"}


def test_its_absence_is_explained(monkeypatch):
    monkeypatch.setattr(pyvrp_rival, "find_spec", lambda name: None)
    with pytest.raises(UnsupportedProblemError, match=r"not installed.*reblock\[bench\]"):
        solve_with_pyvrp(random_problem(0), BRIEFLY)


class TestInstalled:
    @pytest.fixture(autouse=True)
    def _pyvrp(self):
        pytest.importorskip("pyvrp")

    def test_its_model_is_close_enough_to_find_nearly_every_small_optimum(self):
        problems = [problem for seed in range(60) if (problem := random_problem(seed, EXPRESSED)).vehicles]
        optimal = 0
        for problem in problems:
            solution = solve_with_pyvrp(problem, BRIEFLY)
            assert check(problem, solution).violations == ()
            optimal += solution.objective < optimum(problem) + 1e-3
        assert optimal >= 0.9 * len(problems)

    def test_it_starts_from_the_plan_in_force_and_records_its_progress(self):
        problem = backup.generate(backup.BackupClass("S", 100, 10), 0)
        solution = solve_with_pyvrp(problem, BRIEFLY)
        seconds, costs = zip(*solution.improvements, strict=True)
        assert (costs[0], costs[-1]) == (hold(problem).objective, solution.objective)
        assert list(seconds) == sorted(seconds) and solution.cancelled == ()

    def test_depots_keep_within_their_capacity(self):
        for seed in range(5):
            problem = multi_depot.generate(multi_depot.MultiDepotClass(12, 2), seed)
            assert check(problem, solve_with_pyvrp(problem, BRIEFLY)).valid

    def test_what_it_cannot_express_is_named(self):
        with pytest.raises(UnsupportedProblemError, match="battery range"):
            for seed in range(10):
                solve_with_pyvrp(random_problem(seed, {"range"}), BRIEFLY)

    def test_matrices_too_large_for_memory_are_refused(self, monkeypatch):
        monkeypatch.setattr(pyvrp_rival, "_MOST_MATRIX_BYTES", 1000)
        with pytest.raises(UnsupportedProblemError, match="in memory"):
            solve_with_pyvrp(multi_depot.generate(multi_depot.MultiDepotClass(12, 2), 0), BRIEFLY)
