import pytest

from reblock.benchmarks.generators.multi_depot import CLASSES, generate
from reblock.solvers.vehicles.checker import check
from reblock.solvers.vehicles.hold import hold


@pytest.mark.parametrize("case_class", CLASSES[:3], ids=lambda case_class: case_class.name)
@pytest.mark.parametrize("seed", range(5))
def test_the_plan_runs_all_but_the_added_trip_on_time(case_class, seed):
    problem = generate(case_class, seed)
    held = hold(problem)
    verdict = check(problem, held)
    assert (len(problem.trips), len(problem.depots)) == (case_class.trips + 1, case_class.depots)
    assert (held.cancelled, verdict.violations, verdict.costs.delay) == (("added",), (), 0)


def test_a_seed_decides_the_case():
    first, again, other = (generate(CLASSES[1], seed).to_json() for seed in (0, 0, 1))
    assert first == again != other
