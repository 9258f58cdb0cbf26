"""`reblock sample-city` writes a feed that reblock reads, and spares files that are someone else's."""

import json

import pytest

from reblock.cli.main import main


@pytest.mark.long_solve
def test_it_writes_a_feed_and_may_be_run_again(tmp_path, capsys):
    folder = tmp_path / "new" / "city"
    assert main(["sample-city", str(folder), "--json"]) == 0
    written, changed_at = json.loads(capsys.readouterr().out), (folder / "trips.txt").stat().st_mtime_ns
    assert main(["inspect", written["feed"], "--fleet", written["fleet"], "--date", "2026-03-10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trips"] > 1000
    assert main(["sample-city", str(folder)]) == 0
    assert (folder / "trips.txt").stat().st_mtime_ns == changed_at


@pytest.mark.long_solve
def test_another_feed_is_replaced_only_on_request(tmp_path, capsys):
    (tmp_path / "trips.txt").write_text("ours")
    assert main(["sample-city", str(tmp_path)]) == 2
    assert "trips.txt: it exists" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["ours"]
    assert main(["sample-city", str(tmp_path), "--force"]) == 0
    assert (tmp_path / "trips.txt").read_text().startswith("route_id")


@pytest.mark.long_solve
def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (file := tmp_path / "city").touch()
    assert main(["sample-city", str(file)]) == 2
    assert f"{file}: File exists" in capsys.readouterr().err
