"""`reblock runcut` covers every trip with runs that the crew checker and tods-validate accept."""

import json
from datetime import date
from random import Random

import pytest
from tods_validate import validate_feed

from reblock.benchmarks.generators.tram_network import write_tram_network
from reblock.cli.main import main
from reblock.feeds.labour_rules import SHIPPED, read_rule_set
from reblock.feeds.runs.summary import summarize_runs
from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network, with_runs
from reblock.outlook.runs.as_planned import check_run
from reblock.outlook.runs.cutting import GeneratedRuns, cut_runs
from tests.feed_builder import DATE, FeedBuilder
from tests.town import clock

STRICT = {"breaks": 3, "break_seconds": 600, "long_duty_seconds": 14_400, "max_stretch_seconds": 9000}


def random_feed(seed):
    """Blocks with layovers, long gaps and empty runs, on weekdays."""
    random, feed = Random(seed), FeedBuilder().service("week", days="1111100")
    for block in range(6):
        minutes, place = random.randint(300, 700), random.choice("ABC")
        for number in range(random.randint(1, 16)):
            if random.random() < 0.15:
                minutes, place = minutes + 10, random.choice("ABC")
            end, length = random.choice([each for each in "ABC" if each != place]), random.randint(20, 60)
            calls = [(place, clock("00:00", minutes)), ("M", ""), (end, clock("00:00", minutes + length))]
            feed.trip(f"t{block}-{number}", calls, block=f"b{block}", route=place, service="week")
            minutes, place = minutes + length + random.choice([0, 3, 5, 8, 20, 100]), end
    return feed


def assert_legal_and_whole(network, service_date, runs):
    network = with_runs(network, GeneratedRuns({service_date: runs}))
    verdicts = [check_run(network, run) for run in runs.runs.values()]
    assert [(each.violations, each.breaches) for each in verdicts if each.violations or each.breaches] == []
    summaries = summarize_runs(runs, network.timetable.day(service_date), generated=True)
    assert {each.trips_without_run for each in summaries} == {0}
    return summaries


@pytest.mark.parametrize("seed", range(12))
def test_runs_keep_whatever_rules_are_set(tmp_path, seed):
    network = load_network("", random_feed(seed).write(tmp_path), None, Settings(labour=STRICT if seed % 2 else {}))
    assert_legal_and_whole(network, DATE, cut_runs(network, DATE))


@pytest.mark.parametrize("name", SHIPPED)
def test_runs_keep_the_set_that_they_were_cut_by_and_bring_it_with_them(tmp_path, name):
    feed, out = random_feed(4).write(tmp_path / "feed"), tmp_path / "runs"
    assert main(["runcut", str(feed), "--date", str(DATE), "--out", str(out), "--labour-rules", name]) == 0
    network = load_network("", feed, None, Settings(), runs=out)
    assert (network.settings.labour, network.runs.day(DATE).warnings) == (read_rule_set(name), ())


@pytest.mark.parametrize("seed", range(3))
def test_the_files_are_valid_tods_and_read_back_the_same(tmp_path, capsys, seed):
    feed, out = random_feed(seed).write(tmp_path / "feed"), tmp_path / "runs"
    assert main(["runcut", str(feed), "--date", str(DATE), "--out", str(out), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["warnings"], {date.fromisoformat(day).weekday() for day in result["dates"]}) == ([], set(range(5)))
    assert validate_feed(out, gtfs=feed).findings == []
    network = load_network("", feed, None, Settings(), runs=out)
    read, cut = network.runs.day(DATE), cut_runs(load_network("", feed, None, Settings()), DATE)
    assert (network.runs.generated, read.warnings) == (True, ())
    assert {key: (run.spells, run.stand_by) for key, run in read.runs.items()} == {
        key: (run.spells, run.stand_by) for key, run in cut.runs.items()
    }


def test_a_trip_that_is_too_long_is_named_unless_it_passes_a_relief_point(tmp_path, capsys):
    feed = FeedBuilder().trip("far", "A 06:00, B 09:00, C 12:00", block="1").write(tmp_path / "feed")
    command = ["runcut", str(feed), "--date", str(DATE), "--out", str(tmp_path / "runs")]
    assert main(command) == 0
    assert "run bus-001 breaks a rule as planned" in capsys.readouterr().out
    (track := tmp_path / "track.toml").write_text('[[place]]\nstops = ["B"]\nrelief = true')
    assert main([*command, "--track", str(track)]) == 0
    assert "breaks a rule" not in capsys.readouterr().out


def test_an_operators_own_runs_are_replaced_only_on_request(tmp_path, capsys):
    feed = random_feed(0).write(tmp_path / "feed")
    (own := tmp_path / "run_events.txt").write_text("service_id,run_id\nweek,1\n")
    command = ["runcut", str(feed), "--date", str(DATE), "--out", str(tmp_path)]
    assert (main(command), own.read_text()) == (2, "service_id,run_id\nweek,1\n")
    assert "add --force" in capsys.readouterr().err
    assert (main([*command, "--force"]), main([*command, "--mode", "tram"])) == (0, 2)


@pytest.mark.long_solve
def test_the_generated_tram_network_has_the_thesis_size_and_about_its_drivers(tmp_path):
    written = write_tram_network(tmp_path)
    network = load_network("", written.feed, None, Settings(), track=written.track)
    day = network.timetable.day(written.service_date)
    (summary,) = assert_legal_and_whole(network, day.service_date, cut_runs(network, day.service_date))
    calls = sum(len(trip.pattern.stop_ids) for trip in day.trips.values())
    assert (len(day.blocks), len(day.trips), calls) == pytest.approx((112, 1834, 47_862), rel=0.03)
    assert (summary.mode, summary.runs) == (Mode.TRAM, pytest.approx(203, rel=0.1))
    assert min(summary.split_runs, summary.interlined_runs, summary.stand_by_runs) > 0
    lines = [
        {trip.route.id for trip in day.trips.values() if set(stops) <= set(trip.pattern.stop_ids)}
        for stops in (written.quiet, written.central)
    ]
    assert lines == [{"2"}, {"20", "23", "25"}]
