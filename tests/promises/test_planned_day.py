"""Real timetables have connections that are tighter than any estimate of a deadhead, and they stand all the same."""

from datetime import date

import pytest

from reblock.model.settings import Settings
from reblock.model.timetable import Mode
from reblock.outlook.loading import load_network
from tests.promises.judges import unconnected_changes
from tests.promises.promises import holds, the_planned_day_stands
from tests.promises.scenarios import SETTINGS, Day, Operator, cancellation

FEEDS = {
    "cairns": (date(2014, 5, 30), Mode.BUS),
    "carta-2020": (date(2020, 8, 18), Mode.BUS),
    "nyc-staten-island-2014": (date(2014, 3, 11), Mode.BUS),
    "septa-rail": (date(2018, 8, 24), Mode.RAIL),
    "strasbourg": (date(2026, 1, 22), Mode.BUS),
    "wmata": (date(2026, 2, 16), Mode.BUS),
}


def a_cancellation_brings_no_unrelated_change(operator, seed):
    """Unlike a delay of one second, it has the solver look at the whole day."""
    day = Day(operator, seed)
    day.report(cancellation(day.some_trip(20, 60), day))
    return day, unconnected_changes(day)


@pytest.mark.parametrize("name", FEEDS)
def test_the_rest_of_the_day_is_left_alone(feeds, name):
    network = load_network(name, feeds / name / "gtfs.zip", None, Settings.model_validate(SETTINGS))
    for promise in (the_planned_day_stands, a_cancellation_brings_no_unrelated_change):
        holds(promise, Operator(network, *FEEDS[name]), days=2)
