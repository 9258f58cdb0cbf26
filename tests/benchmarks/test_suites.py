from collections import Counter

import pytest

from reblock.benchmarks.suites import SUITES
from reblock.model.errors import InputError


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
@pytest.mark.parametrize("count", [1, 2, 5, 13, 100])
def test_count_is_spread_evenly_over_the_classes(suite, count):
    cases = suite.cases(7, count)
    uses = Counter(case.case_class for case in cases)
    assert len({case.name for case in cases}) == len(cases) == count
    assert max(uses.values()) - min(uses[each] for each in suite.classes) <= 1


def test_a_few_cases_span_the_sizes():
    assert [case.name for case in SUITES["multi-depot"].cases(3, 3)] == ["12-d2/3", "500-d4/3", "3500-d4/3"]


def test_patterns_choose_classes_and_later_rounds_take_later_seeds():
    cases = SUITES["retiming"].cases(5, 3, ["?-p50-fixed"])
    assert [case.name for case in cases] == ["S-p50-fixed/5", "M-p50-fixed/5", "S-p50-fixed/6"]


def test_a_pattern_that_matches_nothing_is_refused_even_beside_a_good_one():
    with pytest.raises(InputError, match="no class 'X'; choose from 12-d2"):
        SUITES["multi-depot"].cases(0, 1, ["12-d2", "X"])


def test_the_default_runs_beside_the_papers_methods_and_the_general_solvers():
    assert SUITES["multi-depot"].methods() == ["default", "recursive", "tabu", "mip", "pyvrp"]
