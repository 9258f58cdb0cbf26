import pytest

from reblock.feeds.empty_running import EmptyRunning
from reblock.model.depots import Depot, Resources
from reblock.model.settings import TimetableSettings
from reblock.model.timetable import Mode
from tests.feed_builder import DATE, FeedBuilder, point

PLACES = ["A", "B", "C", "yard", "A"]


@pytest.fixture
def timetable(tmp_path):
    """Stops 1 km apart, and a block that gets from C to A in 100 s."""
    feed = FeedBuilder().trip("1", "A 08:00, B 08:05, C 08:10", block="b")
    return feed.trip("2", "A 08:11:40, C 08:20", block="b").trip("3", "A 09:00, B 09:10", block="b").load(tmp_path)


def running(timetable, given=None, **settings):
    resources = Resources(depots={"yard": Depot("yard", "Yard", *point(0, 3))}, empty_seconds=given or {})
    return EmptyRunning(timetable, resources, TimetableSettings(**settings))


def test_times_come_from_distance_and_the_modes_speed(timetable):
    empty = running(timetable, empty_speed_kmh_by_mode={"rail": 60})
    seconds, meters = empty.matrices(PLACES, [], Mode.BUS)
    assert meters[0].tolist() == [0, 1300, 2600, 3900, 0]
    assert seconds[0].tolist() == [0, 156, 312, 468, 0]
    assert empty.seconds("A", "yard", [], Mode.RAIL) == 234
    assert empty.coordinates("yard") == point(0, 3)
    assert empty.matrices([], [], Mode.BUS)[0].shape == (0, 0)


def test_the_shortest_connection_of_a_block_caps_that_direction_for_that_mode(timetable):
    empty, days = running(timetable), [timetable.day(DATE)]
    assert empty.seconds("C", "A", days, Mode.BUS) == 100
    assert empty.seconds("A", "C", days, Mode.BUS) == empty.seconds("C", "A", days, Mode.FERRY) == 312


def test_given_times_replace_estimates_but_give_way_to_the_timetable(timetable):
    empty = running(timetable, {("A", "B"): 900, ("yard", "A"): 5, ("C", "A"): 600, ("B", "B"): 60})
    days = [timetable.day(DATE)]
    seconds, _ = empty.matrices(PLACES, days, Mode.BUS)
    assert (seconds[0, 1], seconds[1, 0], seconds[3, 4], seconds[2, 0], seconds[1, 1]) == (900, 156, 5, 100, 0)
    assert seconds.tolist() == [[empty.seconds(one, other, days, Mode.BUS) for other in PLACES] for one in PLACES]
    assert [each.example for each in empty.overruled(days[0])] == ["C to A is given 600 s, and a block allows 100 s"]
