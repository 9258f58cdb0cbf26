"""The record agrees with the simulator's own account of a day."""

from dataclasses import replace
from datetime import date

import pytest

from reblock.benchmarks import record
from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.simulation.day import with_spares
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.town import Town, clock

SETTINGS = Settings.model_validate({"solver": {"work_limit": 30}})


@pytest.mark.long_solve
def test_it_does_on_the_sample_city_with_its_trams(tmp_path):
    write_sample_city(tmp_path)
    network = load_network("city", tmp_path, tmp_path / "fleet", SETTINGS, track=tmp_path / "track.toml")
    assert record.measure(network, SAMPLE_DATE, 0).share >= 0.99


@pytest.mark.parametrize(
    ("name", "day"),
    [("whatcom", date(2026, 6, 15)), pytest.param("hart-2021", date(2020, 11, 20), marks=pytest.mark.long_solve)],
)
def test_it_does_on_real_networks(feeds, name, day):
    network = with_spares(load_network(name, feeds / name / "gtfs.zip", None, SETTINGS), day)
    assert record.measure(network, day, 0).share >= 0.99


def test_it_does_on_a_small_town_and_would_not_without_positions(tmp_path):
    blocks = {
        str(n): ", ".join(f"{n}-{k} {'AD'[k % 2]} {clock('06:00', 7 * n + 45 * k)}" for k in range(12))
        for n in range(6)
    }
    town = Town(tmp_path, blocks, orders={}, simulation={"breakdowns": 40, "cancellations": 40, "outages": 0})
    assert record.measure(town.network, town.date, 0).share >= 0.99
    blind = town.network.settings.simulation.model_copy(update={"lost_reports": 1})
    network = replace(town.network, settings=town.network.settings.model_copy(update={"simulation": blind}))
    assert record.measure(network, town.date, 0).share < 0.9
