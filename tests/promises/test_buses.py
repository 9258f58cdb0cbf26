from datetime import date

import pytest

from reblock.model.settings import Settings
from reblock.outlook.loading import load_network
from reblock.simulation.sample_city import SAMPLE_DATE, write_sample_city
from tests.feed_builder import DATE
from tests.promises.promises import PROMISES, holds
from tests.promises.scenarios import SETTINGS, Operator
from tests.town import Town, clock, depot_file

REAL_FEEDS = {"whatcom": date(2026, 6, 15), "hart-2021": date(2020, 11, 20), "halifax": date(2025, 11, 6)}

pytestmark = pytest.mark.parametrize("promise", PROMISES)


def town_operator(folder):
    """Five buses go to and fro, one of them with no time to turn and one with long gaps. The yard has a spare."""
    blocks = {
        f"b{number}": ", ".join(
            f"t{number}-{trip} {'AD'[(trip + number) % 2]} {clock('06:30', 13 * number + minutes * trip)}"
            for trip in range(420 // minutes)
        )
        for number, minutes in enumerate([30, 35, 40, 45, 85])
    }
    fleet = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\n901,yard,1\n"}
    network = Town(folder, blocks, fleet=fleet, **SETTINGS).network
    return Operator(network, DATE, hours=(6.5, 10), follow_minutes=300, straight_lines=True)


def city_operator(folder):
    write_sample_city(folder)
    settings = Settings.model_validate(SETTINGS)
    return Operator(load_network("city", folder, folder / "fleet", settings, track=folder / "track.toml"), SAMPLE_DATE)


def real_operator(name, feeds):
    network = load_network(name, feeds / name / "gtfs.zip", None, Settings.model_validate(SETTINGS))
    return Operator(network, REAL_FEEDS[name], follow_minutes=100)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return town_operator(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return city_operator(tmp_path_factory.mktemp("city"))


@pytest.fixture(scope="module", params=REAL_FEEDS)
def real(request, feeds):
    return real_operator(request.param, feeds)


def test_in_a_small_town(town, promise):
    holds(promise, town, days=25)


@pytest.mark.long_solve
def test_in_the_sample_city(city, promise):
    holds(promise, city, days=5)


def test_on_a_real_timetable(real, promise):
    holds(promise, real, days=2)
