from reblock.benchmarks.paper_figures import main


def test_each_method_of_a_class_gets_a_line(capsys):
    main(["S-100-k2", "12-d2", "--count", "2"])
    lines = dict(line.split(": ") for line in capsys.readouterr().out.splitlines())
    assert len(lines) == 9
    assert "bids" in lines["S-100-k2 parallel-cfn"]
    assert lines["12-d2 default"] == "2 of 2 proved"
    assert lines["12-d2 recursive"].startswith("2 optimal, gap 0.00%")
