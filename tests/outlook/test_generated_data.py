"""A plan says so where it rests on runs or units that reblock has made up."""

from reblock.outlook.loading import with_runs
from reblock.outlook.runs.cutting import GeneratedRuns, cut_runs
from reblock.service.runtime.embedded import Embedded
from tests.feed_builder import DATE
from tests.outlook.test_staffed_part import ANN, BLOCKS, BOB, town_with
from tests.railway import Railway, railway
from tests.town import Town, town_feed


def made_up(town):
    return [warning.split(",")[0] for warning in town.plan.warnings if "generated" in warning]


def test_runs_that_were_cut_on_the_spot_are_named(tmp_path):
    town = Town(tmp_path, BLOCKS)
    town.service = Embedded(with_runs(town.network, GeneratedRuns({DATE: cut_runs(town.network, DATE)})))
    assert made_up(town.report("09:12", "d", "breakdown", block_id="1")) == ["This plan rests on generated runs"]


def test_generated_runs_are_named_even_among_the_operators_own(tmp_path):
    assert made_up(town_with(tmp_path, ANN, BOB).report("09:12", "d", "breakdown", block_id="1")) == []
    feed = town_feed(BLOCKS).service("generated-daily")
    cut = [row.replace("daily", "generated-daily") for row in BOB]
    town = town_with(tmp_path, ANN, cut, feed=feed).report("09:12", "d", "breakdown", block_id="1")
    assert made_up(town) == ["This plan rests on generated runs"]


def test_generated_units_are_named(tmp_path):
    header, *rows = railway()[1]["units"].splitlines()
    units = "\n".join([f"{header},generated", *(f"{row},1" for row in rows)])
    assert made_up(Railway(tmp_path).fail("07:05", "11")) == []
    assert made_up(Railway(tmp_path, files={"units": units}).fail("07:05", "11")) == [
        "This plan rests on generated units"
    ]
