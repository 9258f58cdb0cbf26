from reblock.benchmarks.rolling_stock_tables import tables
from reblock.messages.benchmark_results import BenchmarkResult


def result(method, improvements, bound=0, case_class="A-small", **statistics):
    seconds, objective = improvements[-1]
    names = {"suite": "rolling-stock", "case": f"{case_class}/0", "case_class": case_class, "method": method}
    figures = {"objective": objective, "lower_bound": bound, "cancelled": objective // 10**6, "seconds": seconds + 1}
    limits = {"seed": 0, "time_limit": 60, "threads": 1}
    return BenchmarkResult(**names, **figures, **limits, valid=True, improvements=improvements, statistics=statistics)


def test_near_is_one_percent_of_the_costs_other_than_cancellations():
    ours = result("default", [(0.1, 2_101_500), (0.5, 2_100_900), (3, 2_100_000)], 2_100_000)
    (table,) = tables([ours, result("mip", [(1, 2_110_000), (4, 2_100_000)])])
    assert table.rows[0][:10] == ("A-small", 1, 1, 0, 1, 1, "0.50", "0.50", "4.00", "8.0x")


def test_a_default_that_never_gets_near_counts_as_no_sooner():
    (table,) = tables([result("default", [(0.1, 3_000_100)]), result("mip", [(4, 2_100_000)], 2_100_000)])
    assert (table.rows[0][4], table.rows[0][9]) == (0, "0.0x")


def test_vns_is_set_against_the_proved_optimum_with_its_neighbourhoods():
    counts = {"swap.iterations": 7, "swap.improvements": 2, "swap.gain": 900, "swap.seconds": 1.5}
    gaps, parts = tables([result("default", [(1, 500)], 500), result("vns", [(2, 1_000_700)], **counts)])
    assert gaps.rows == [("A-small", 1, "0.00", "1.00", *["1,000,200"] * 3)]
    assert parts.rows == [("A-small swap", "7", "2.0", "900", "1.5")]


def test_the_neighbourhoods_are_also_averaged_over_all_classes():
    [parts] = tables(
        [
            result("vns", [(2, 700)], case_class=name, **{"swap.iterations": count, "swap.gain": 10 * count})
            for name, count in (("A-small", 2), ("B-small", 6))
        ]
    )
    assert parts.rows[-1] == ("all swap", "4", "0.0", "40", "0.0")


def test_flexible_turning_shows_what_it_saves():
    fixed = {"fixed_objective": 1_003_000, "fixed_cancelled": 1, "turnings": 2}
    (table,) = tables([result("default", [(1, 5000)], case_class="A-flexible", **fixed)])
    assert table.rows == [("A-flexible default", 1, 1, 0, "1.00", "0.00", "998,000", "2.0")]
