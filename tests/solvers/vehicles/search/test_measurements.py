"""The two programs that measure the default solver."""

import pytest

from reblock.benchmarks import known_optima, large_day
from tests.solvers.vehicles.search.small_problems import problem, trip, vehicle


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tiny-0.json").write_bytes(problem([vehicle("v")], [trip("t", 0, 10)]).to_json())
    return tmp_path


@pytest.mark.parametrize(
    ("table", "status", "text"),
    [
        ("problem\tbest_known\ntiny-0\t500\n", 0, "0.00%"),
        ("problem\tbest_known\ntiny-0\t1000\n", 0, "cost 500 (best known 1000)"),
        ("problem\tbest_known\ntiny-0\t400\n", 1, "exceeds the best known cost"),
        ("problem\tbest_known\nabsent\t1\n", 2, "absent.json.gz"),
        ("Problem\tBest_known\n\ntiny-0\tn/a\n", 2, "optima.tsv, line 3"),
        ("problem\tcost\ntiny-0\t500\n", 2, "best_known"),
    ],
)
def test_known_optima_reports_what_it_finds(folder, capsys, table, status, text):
    (folder / "optima.tsv").write_text(table)
    assert known_optima.main([str(folder)]) == status
    assert text in "".join(capsys.readouterr())


def test_the_large_day_has_five_breakdowns(tmp_path, capsys):
    day = large_day.generate(seed=0, trips=300, buses=40)
    assert len(day.vehicles) == 35
    assert sum(each.id.startswith("backup") for each in day.trips) == 5
    assert large_day.main(["--trips", "300", "--buses", "40", "--seconds", "0", "0.2", "--save", str(tmp_path)]) == 0
    assert "Peak memory" in capsys.readouterr().out
    assert (tmp_path / "large-day-0.json").read_bytes() == day.to_json()
