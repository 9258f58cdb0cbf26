"""Which labour rules hold, and that plans keep them."""

from datetime import timedelta

import pytest

import reblock
from reblock.cli.main import main
from reblock.cli.settings_sources import load_settings
from tests.feed_builder import DATE
from tests.outlook.test_staffed_part import ANN, BLOCKS, BOB, drivers, town_with
from tests.outlook.trams.tramway import Tramway
from tests.run_files import events, write_runs
from tests.town import town_feed

WITH_BREAK = events("cy", ":Stand-by A 03:00 A 08:00", "t1 A 08:00 D 08:30", "t4 D 08:50 A 10:30")


def roster(*rows):
    lines = (f"{DATE + timedelta(days=later):%Y%m%d},daily,{run},{driver}" for later, run, driver in rows)
    return "\n".join(["date,service_id,run_id,employee_id", *lines])


def loaded(folder, *runs, companions=None, **options):
    runs = write_runs(folder / "runs", *runs, **(companions or {}))
    return reblock.load(town_feed(BLOCKS).write(folder / "feed"), runs=runs, **options)


def test_by_default_no_duty_may_be_harder_than_the_hardest_run(tmp_path):
    rules = loaded(tmp_path, ANN, BOB).settings.labour
    assert (rules.name, rules.breaks, rules.min_rest_seconds) == ("from-runs", 0, 0)
    hardest = rules.max_stretch_seconds, rules.max_driving_seconds, rules.max_work_seconds, rules.max_spread_seconds
    assert hardest == (9000, 7200, 9000, 12_600)


def test_the_shortest_break_in_a_long_duty_and_the_rosters_shortest_rest_become_limits(tmp_path):
    late = events("di", ":Stand-by A 20:00 A 21:00")
    companions = {"employee_run_dates": roster((0, "di", "7"), (1, "cy", "7"), (0, "cy", "8"))}
    network = loaded(tmp_path, WITH_BREAK, late, companions=companions)
    rules = network.settings.labour
    assert (rules.breaks, rules.break_seconds, rules.min_rest_seconds) == (1, 1200, 6 * 3600)
    assert reblock.inspect(network, DATE).warnings == ()


def test_settings_that_a_user_has_set_hold_even_where_they_are_the_defaults(tmp_path):
    network = loaded(tmp_path, ANN, BOB, settings={"labour": {"max_driver_idle_seconds": 3600}})
    assert (network.settings.labour.max_driver_idle_seconds, network.settings.labour.max_spread_seconds) == (
        3600,
        12_600,
    )
    assert [warning[:30] for warning in reblock.inspect(network, DATE).warnings] == ["run bob breaks a rule as plann"]
    assert loaded(tmp_path, ANN, labour_rules="us-395").settings.labour.max_spread_seconds == 86_400


def test_a_settings_file_finds_its_rule_set_beside_it(tmp_path):
    (tmp_path / "own.toml").write_text("max_spread_seconds = 100")
    (tmp_path / "settings.toml").write_text('[networks.north.labour]\nbased_on = "own.toml"')
    assert load_settings(tmp_path / "settings.toml", {}, network="north").labour.max_spread_seconds == 100


def test_inspect_shows_the_limits(tmp_path, capsys):
    feed, runs = town_feed(BLOCKS).write(tmp_path / "feed"), write_runs(tmp_path / "runs", ANN, BOB)
    assert main(["inspect", str(feed), "--runs", str(runs), "--date", str(DATE)]) == 0
    shown = capsys.readouterr().out
    assert "Labour rules: from-runs" in shown
    assert "At most 3 h 30 from the first sign-on to the last sign-off." in shown


@pytest.mark.parametrize(("limit", "does_all"), [(10_920, True), (10_860, False)])
def test_a_plan_counts_the_driving_that_is_done_and_names_its_rules(tmp_path, limit, does_all):
    """Bob has 90 minutes of his own, of which 60 are behind him. Ann's two trips add 60, and 31 of empty running."""
    town = town_with(tmp_path, ANN, BOB, labour={"based_on": "us-395", "max_driving_seconds": limit})
    town.report("09:11", "a", "driver_absent", run_id="ann").report("09:12", "d", "breakdown", block_id="1")
    assert (town.plan.labour_rules, town.plan.breaches) == ("us-395", ())
    assert (drivers(town) == {"t3": "bob", "t4": "bob"}) == does_all


@pytest.mark.parametrize(("price", "is_run"), [(10, True), (10_000, False)])
def test_an_agreement_is_exceeded_only_where_that_is_worth_its_price(tmp_path, price, is_run):
    agreement = {"cost_per_minute": price, "max_driving_seconds": 7200}
    town = town_with(tmp_path, ANN, BOB, labour={"based_on": "us-395", "agreement": agreement})
    town.report("09:11", "a", "driver_absent", run_id="ann").report("09:12", "d", "breakdown", block_id="1")
    assert ("cancelled" not in town.changes.values()) == is_run
    told = [(each.rule, each.minutes, each.of_agreement) for each in town.plan.breaches]
    assert (told, town.plan.costs.breaches) == (([("driving", 62, True)], 620) if is_run else ([], 0))


@pytest.mark.parametrize(("limit", "lost"), [(7200, 0), (4800, 2)])
def test_a_tram_driver_takes_over_only_what_their_day_has_room_for(tmp_path, limit, lost):
    runs = {"ann": "1a 1b", "amy": "1c 1d", "bob": "2a 2b 2c 2d", "cy": "3a 3b 3c 3d"}
    labour = {"based_on": "us-395", "max_driving_seconds": limit - 2400, "max_overtime_seconds": 7200}
    town = Tramway(tmp_path, runs=runs, labour=labour).report("08:40", "x", "driver_absent", run_id="amy")
    assert (list(town.changes.values()).count("cancelled"), town.plan.breaches) == (lost, ())
