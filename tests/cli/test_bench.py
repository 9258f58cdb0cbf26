import json

import pytest

from reblock.benchmarks import vehicles
from reblock.cli.main import main

SMALL = ["bench", "multi-depot", "--class", "12-d2", "--count", "2", "--method", "default", "--method", "mip"]
PROMISED = {"case", "method", "objective", "lower_bound", "cancelled", "first_plan_seconds", "seconds", "valid"}


def lines_of(capsys):
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.fixture
def saved(capsys, tmp_path):
    assert main([*SMALL, "--seed", "4", "--json"]) == 0
    (tmp_path / "saved.jsonl").write_text(capsys.readouterr().out)
    return tmp_path / "saved.jsonl"


def test_json_is_a_line_for_each_case_and_method(saved):
    lines = [json.loads(line) for line in saved.read_text().splitlines()]
    assert [(line["case"], line["method"]) for line in lines] == [
        (case, method) for case in ("12-d2/4", "12-d2/5") for method in ("default", "mip")
    ]
    for line in lines:
        assert set(line) >= PROMISED | {"schema_version"} and line["valid"] is True
        assert 0 < line["first_plan_seconds"] <= line["final_cost_seconds"] <= line["seconds"]
    assert lines[0]["objective"] == lines[1]["objective"]


def test_a_refusal_is_a_line_with_its_reason(capsys):
    assert main([*SMALL[:6], "--method", "lagrangian", "--json"]) == 0
    line, _ = lines_of(capsys)
    assert {line[field] for field in PROMISED - {"case", "method", "seconds"}} == {None}
    assert "depot capacities" in line["reason"]


def test_a_plan_that_misstates_its_cost_fails_the_run(capsys, monkeypatch):
    honest = vehicles.solve
    monkeypatch.setattr(vehicles, "solve", lambda *given: honest(*given).model_copy(update={"objective": 1}))
    assert main([*SMALL, "--json"]) == 1
    assert all(line["valid"] is False and line["objective"] > 1 for line in lines_of(capsys))


def test_people_get_progress_and_a_summary(capsys):
    assert main(SMALL) == 0
    printed = capsys.readouterr()
    assert "[2/2] 12-d2/1 mip: cost" in printed.err
    assert next(line for line in printed.out.splitlines() if line.startswith("mip")).count("2/2") == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_lines_are_summarised_again(saved, capsys, encoding):
    saved.write_text(saved.read_text(), encoding=encoding, newline="\r\n")
    assert main(["bench", "multi-depot", "--from", str(saved), "--method", "mip"]) == 0
    rows = [line.split()[:2] for line in capsys.readouterr().out.splitlines()]
    assert ["mip", "2/2"] in rows and ["default", "2/2"] not in rows


def test_a_broken_saved_line_is_named(saved, capsys):
    saved.write_text(saved.read_text() + '{"case": "x"}\n')
    assert main(["bench", "multi-depot", "--from", str(saved)]) == 2
    assert "saved.jsonl, line 5: seconds: Field required" in capsys.readouterr().err


def test_saved_lines_of_another_suite_are_refused(saved, capsys):
    assert main(["bench", "backup", "--from", str(saved)]) == 2
    assert "no line" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--method", "magic"], "no method 'magic'"), (["--class", "Z"], "no class 'Z'"), (["--from", "nil"], "nil: No")],
)
def test_bad_input_is_refused_before_any_work(capsys, flags, cause):
    assert main(["bench", "retiming", *flags]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and printed.out == ""
