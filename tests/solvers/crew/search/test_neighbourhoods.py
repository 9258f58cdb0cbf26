from math import inf

from reblock.solvers.crew.checker import check
from reblock.solvers.crew.search.beginning import begin
from reblock.solvers.crew.search.neighbourhoods import of_the_thesis
from reblock.solvers.crew.solve import solve
from reblock.solvers.run import Limits, SearchRun
from tests.solvers.crew.shuttle import blocked, driver, shuttle, tram


def test_the_thesis_frees_the_blocked_tram_and_its_driver_until_a_layover_absorbs_the_delay():
    problem = shuttle([tram("a", 0, layover=10), tram("b", 15)], blockages=blocked(8, 15))
    owners, until = of_the_thesis(*begin(problem, SearchRun(Limits())))
    assert owners.tolist() == [True, False, True, False]
    assert until == 30 * 60 + 1


def test_the_thesis_follows_a_driver_to_another_tram():
    hops = ("out/1", "out/2", "back/1", "back/2")
    drivers = [
        driver("one", 0, 60, planned_tasks=[f"{name}/{hop}" for name, hop in zip("aabb", hops, strict=True)]),
        driver("two", 1, 60, planned_tasks=[f"{name}/{hop}" for name, hop in zip("bbaa", hops, strict=True)]),
        driver("c", 100),
    ]
    trams = [tram("a", 0, layover=3), tram("b", 3, layover=2), tram("c", 100)]
    problem = shuttle(trams, drivers=drivers, blockages=blocked(8, 13))
    owners, _ = of_the_thesis(*begin(problem, SearchRun(Limits())))
    assert owners.tolist() == [True, True, False, True, True, False]


def test_a_small_disturbance_in_a_long_day_is_proved_optimal():
    trams = [tram(f"tram {number}", 12 * number) for number in range(30)]
    problem = shuttle(trams, turns_at="WME", blockages=blocked(8, 40))
    solution = solve(problem, Limits(seconds=inf, work=3000))
    assert check(problem, solution).valid
    assert solution.scope.covers_thesis
    assert 0 < solution.lower_bound <= solution.scope.lower_bound == solution.objective
    assert solution.objective < solve(problem, method="hold").objective
