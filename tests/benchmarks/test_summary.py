from reblock.benchmarks.summary import summarise
from reblock.messages.benchmark_results import BenchmarkResult


def result(method, case, *improvements, **changes):
    seconds, cost = improvements[-1] if improvements else (None, None)
    fields = {"objective": cost, "final_cost_seconds": seconds, "valid": True if improvements else None, "seconds": 300}
    labels = {"suite": "s", "case": case, "case_class": "c", "seed": 0, "time_limit": 300, "threads": 1}
    return BenchmarkResult(method=method, improvements=improvements, **labels, **(fields | changes))


def test_the_default_is_timed_to_the_rivals_cost_and_not_to_its_own():
    ours, rival = summarise([result("mip", "a", (1, 99), (30, 50)), result("default", "a", (0.5, 50), (9, 40))])
    assert (ours.method, ours.compared) == ("default", 0)
    assert (rival.median_speedup, rival.default_no_worse, rival.default_mean_cost) == (60, 1, 40)


def test_a_lost_case_counts_against_the_default():
    lines = [result("default", "a", (1, 60)), result("default", "b", (1, 10), valid=False)]
    _, rival = summarise([*lines, result("mip", "a", (30, 50)), result("mip", "b", (30, 50))])
    assert (rival.compared, rival.default_no_worse, rival.median_speedup) == (2, 0, 0)


def test_refused_and_invalid_cases_are_counted_but_stay_out_of_the_means():
    (summary,) = summarise(
        [
            result("mip", "a", (1, 10), lower_bound=10, cancelled=0),
            result("mip", "b", (3, 30), lower_bound=29, cancelled=1),
            result("mip", "c", reason="too large"),
            result("mip", "d", (1, 1), valid=False),
        ]
    )
    assert (summary.cases, summary.solved, summary.invalid, summary.proved) == (4, 2, 1, 1)
    assert (summary.mean_cost, summary.mean_cancelled, summary.median_speedup) == (20, 0.5, None)


def test_a_later_run_of_a_case_replaces_the_earlier():
    (summary,) = summarise([result("default", "a", (1, 10)), result("default", "a", (1, 8))])
    assert (summary.cases, summary.mean_cost) == (1, 8)
