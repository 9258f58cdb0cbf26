"""`reblock simulate`, as a user runs it."""

import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from reblock.cli.main import main
from reblock.simulation.day.report.measures import estimate
from tests.feed_builder import DATE
from tests.town import clock, town_feed

BLOCKS = {
    f"<b>{block}": ",".join(f"t{block}-{n} {'AD'[n % 2]} {clock('08:00', 9 * block + 38 * n)}" for n in range(5))
    for block in range(4)
}
EVENTFUL = [f"--set=simulation.{name}=120" for name in ("breakdowns", "hold_ups", "absences", "blockages")]


@pytest.fixture
def command(tmp_path):
    return ["simulate", str(town_feed(BLOCKS).write(tmp_path / "<i>town")), "--date", str(DATE), "--work-limit", "20"]


def lines(capsys):
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_each_policy_gets_a_line_and_the_same_disruptions(command, capsys):
    assert main([*command, *EVENTFUL, "--json"]) == 0
    days = lines(capsys)
    assert [day["policy"] for day in days] == ["none", "dispatcher", "reblock"]
    assert days[0]["disruptions"] == days[2]["disruptions"] > 0
    assert {"cancelled_trips", "delay_minutes", "changed_trips", "cost", "rule_violations"} <= days[0].keys()


@pytest.mark.long_solve
def test_with_a_work_limit_another_process_gives_the_same_result(command, capsys):
    words = [*command, *EVENTFUL, "--json", "--seeds", "2"]
    main(words)
    environment = os.environ | {"PYTHONHASHSEED": "77"}
    other = subprocess.run([sys.executable, "-m", "reblock", *words], env=environment, capture_output=True, text=True)
    days = lines(capsys)
    assert [json.loads(line) for line in other.stdout.splitlines()] == days
    assert days[2]["notices"] and days[2]["cost"] != days[5]["cost"]


def test_the_report_stands_alone_and_shows_the_figures(command, tmp_path, capsys):
    assert main([*command, *EVENTFUL, "--seeds", "3", "--json", "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text()
    costs = estimate([day["cost"] for day in lines(capsys) if day["policy"] == "none"])
    charts = [ElementTree.fromstring("<svg" + part.split("</svg>")[0] + "</svg>") for part in page.split("<svg")[1:]]
    assert len(charts) == 8 and f"none {costs}" in charts[0].get("aria-label")
    assert len(charts[0].findall("circle")) == 9
    assert not [text for text in ("<script", "http", "<i>", "<b>") if text in page]


def test_an_interval_is_students():
    assert str(estimate([10, 12, 14])) == "12.0 ± 5.0"


def test_days_that_are_kept_are_not_run_again_unless_their_inputs_differ(command, tmp_path, capsys):
    kept = tmp_path / "days.jsonl"
    words = [*command, "--policy", "none", "--results", str(kept), "--json"]
    main(words)
    kept.write_text(kept.read_text().replace('"plans":0', '"plans":99').rstrip())
    main([*words, "--seeds", "2"])
    main([*words, "--set", "costs.delay_per_minute=1"])
    assert [day["plans"] for day in lines(capsys)] == [0, 99, 0, 0]
    assert len(kept.read_text().splitlines()) == 3


def test_an_operators_own_disruptions_are_played(command, tmp_path, capsys):
    event = {"id": "d", "type": "breakdown", "occurred_at": f"{DATE}T09:15:00Z", "block_id": "<b>0"}
    (tmp_path / "events.jsonl").write_text(json.dumps(event))
    assert main([*command, "--events", str(tmp_path / "events.jsonl"), "--policy", "none"]) == 0
    assert "Cancelled trips 3" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"type": "breakdown", "block_id": "9"}, "no block '9' runs"),
        ({"type": "breakdown", "vehicle_id": "9"}, "add a block_id or a trip_id"),
        ({"type": "trip_cancelled", "trip_id": "9"}, "no trip '9' runs"),
        ({"type": "driver_absent", "run_id": "9"}, "give runs with --runs"),
        ({"type": "resolved", "disruption_id": "9"}, "no disruption '9'"),
        ({"type": "breakdown", "block_id": "<b>0", "occurred_at": "2025-05-01T09:00:00Z"}, "before the simulated day"),
        ({"type": "lock", "actor": "desk", "trip_id": "t0-1"}, "only disruptions"),
    ],
)
def test_a_bad_event_is_refused_with_its_line(command, tmp_path, capsys, event, cause):
    (tmp_path / "events.jsonl").write_text("\n" + json.dumps({"id": "d", "occurred_at": f"{DATE}T09:15:00Z", **event}))
    assert main([*command, "--events", str(tmp_path / "events.jsonl")]) == 2
    assert "events.jsonl, line 2: " in (error := capsys.readouterr().err) and cause in error


@pytest.mark.parametrize("flag", ["--report", "--results"])
def test_a_file_that_can_not_be_written_is_refused_before_any_day_is_run(command, tmp_path, capsys, flag):
    assert main([*command, "--json", flag, str(tmp_path / "missing" / "file")]) == 2
    output = capsys.readouterr()
    assert "missing" in output.err and not output.out
