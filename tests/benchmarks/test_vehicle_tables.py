from reblock.benchmarks.vehicle_tables import tables
from tests.benchmarks.test_summary import result


def test_each_class_has_its_own_mean_with_a_standard_error():
    lines = [
        result("default", "a/0", (1, 100), lower_bound=100),
        result("default", "a/1", (3, 9999)),
        result("default", "a/1", (3, 300)),
        result("default", "b/0", (1, 7000)),
        result("mip", "b/0", (8, 7000)),
        result("mip", "a/0", reason="too large"),
    ]
    [table] = tables([line.model_copy(update={"case_class": line.case[0]}) for line in lines])
    assert [(*row[:4], row[-1]) for row in table.rows] == [
        ("a default", "2/2", 1, "200 ± 100", "-"),
        ("b default", "1/1", 0, "7,000", "-"),
        ("b mip", "1/1", 0, "7,000", "8.0x"),
    ]
