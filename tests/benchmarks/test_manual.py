import re
import sys

import pytest

from reblock.benchmarks import manual, process

PAGE = """# A page

```sh
echo not a figure
```

```sh bench
# a comment
echo one \\
  two
echo three > $OUT/scratch && cat $OUT/scratch
```
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "docs" / "methods").mkdir(parents=True)
    (tmp_path / "docs" / "methods" / "good.md").write_text(PAGE)
    (tmp_path / "docs" / "bad.md").write_text("```sh bench\nls /nowhere | cat\necho still run\n```\n")
    (tmp_path / "docs" / "real.md").write_text("```sh bench\nls $REBLOCK_FEEDS\n```\n")
    return lambda *words: manual.main([*words, "--docs", str(tmp_path / "docs"), "--out", str(tmp_path / "out")])


def test_a_pages_figures_are_written_to_a_file_of_its_name(run, tmp_path):
    assert run("methods/good") == 0
    lines = (tmp_path / "out" / "methods-good.txt").read_text().splitlines()
    assert [line for line in lines if line[0] not in "$#"] == ["one two", "three"]
    assert re.fullmatch(r"# Status 0: [\d.]+ s, [\d.]+ s of processor time, [1-9]\d* MB", lines[-1])


def test_a_failure_is_reported_and_the_rest_still_runs(run, tmp_path, capsys):
    assert run("bad") == 1
    assert "Failed: ls /nowhere | cat" in capsys.readouterr().err
    assert re.search(r"\nls: .*/nowhere.*\nstill run\n", (tmp_path / "out" / "bad.txt").read_text(), re.S)


@pytest.mark.parametrize(("page", "cause"), [("nowhere", "choose from bad, methods/good"), ("real", "REBLOCK_FEEDS")])
def test_what_cannot_run_is_refused_before_anything_does(run, capsys, monkeypatch, page, cause):
    monkeypatch.delenv("REBLOCK_FEEDS", raising=False)
    with pytest.raises(SystemExit):
        run(page)
    assert cause in capsys.readouterr().err


def test_a_process_that_fails_gives_no_figure():
    with pytest.raises(SystemExit, match="status 3"):
        process.main([sys.executable, "-c", "raise SystemExit(3)"])


def test_a_timed_command_shows_its_output_once(capfd):
    process.main(["echo", "a figure"])
    shown, timed = capfd.readouterr().out.splitlines()
    assert shown == "a figure" and timed.startswith("Median of 5 runs: ")
