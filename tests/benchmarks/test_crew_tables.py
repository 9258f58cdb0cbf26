from reblock.benchmarks.crew_tables import tables
from tests.benchmarks.test_summary import result


def test_breaches_do_not_hide_how_far_a_plan_is_from_its_bound():
    bounds = {"lower_bound": 4_049_000, "neighbourhood_bound": 4_100_000, "first_plan_seconds": 0.2}
    ours = result("default", "a", (0.2, 9_300_000), (0.9, 7_200_000), (5, 4_100_000), breach_cost=4e6, **bounds)
    [table] = tables([ours, result("hold", "a", (0.2, 9_300_000), breach_cost=9e6), result("hold", "b", (0.1, 50))])
    assert table.headings[:3] == ("case", "default", "hold")
    assert table.rows == [
        ("a", "100,000 + 4 min", "300,000 + 9 min", "0.20", "7,200,000", "proved", "1.2% / 51.0%"),
        ("b", "-", "50", "-", "-", "-", "-"),
    ]
