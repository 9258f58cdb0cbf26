from reblock.benchmarks import staffing
from reblock.benchmarks.staffing import main
from reblock.cli.main import main as reblock
from tests.feed_builder import DATE, FeedBuilder
from tests.town import clock


def test_a_missing_feed_is_named_without_a_traceback(tmp_path, capsys):
    assert main([str(tmp_path / "gone.zip"), "2025-06-02", str(tmp_path)]) == 2
    assert "gone.zip" in capsys.readouterr().err


def test_it_plans_each_kind_of_case_within_the_law(tmp_path, capsys, monkeypatch):
    builder = FeedBuilder().service("week", days="1111100")
    for block in range(3):
        for number in range(16):
            start, (origin, end) = 360 + 20 * block + 60 * number, "BA" if number % 2 else "AB"
            calls = [(origin, clock("00:00", start)), ("M", ""), (end, clock("00:00", start + 40))]
            builder.trip(f"t{block}-{number}", calls, block=f"b{block}", service="week")
    feed, runs = str(builder.write(tmp_path / "feed")), str(tmp_path / "runs")
    assert reblock(["runcut", feed, "--date", str(DATE), "--out", runs]) == 0
    capsys.readouterr()
    monkeypatch.setattr(staffing, "_CASES", 2)
    assert main([feed, str(DATE), runs]) == 0
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    other_breaches = {row[0]: row[5] for row in rows}
    assert other_breaches == {"breakdowns, without runs": "0", "the same, with runs": "0", "absent drivers": "0"}
