"""When a new timetable takes over."""

from datetime import date, timedelta

import pytest

from reblock.core.editions import Tenure, hand_over, load_edition, network_of, unbundle
from reblock.model.settings import Settings
from tests.feed_builder import DATE, key
from tests.town import TWO_BLOCKS, Town, depot_file, town_feed

TOMORROW = DATE + timedelta(1)
RENAMED = {"1": "n1 A 08:00, n2 D 08:40", "2": "m1 D 07:50, m2 A 10:30"}


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path).wait("08:00")


def change_to(town, feed, folder):
    """The date from which the new timetable governs, if it does."""
    settings = town.network.settings
    old, new = load_edition(folder / "feed", None, settings), load_edition(feed.write(folder / "new"), None, settings)
    editions = {old.id: old, new.id: new}
    tenures = hand_over(town.service.state, [Tenure(old.id, date.min)], new, editions)
    town.network = town.service.network = network_of("town", tenures, editions, settings)
    town.versions = old.timetable.version, new.timetable.version
    return next((tenure.since for tenure in tenures if tenure.edition_id == new.id), None)


def test_on_a_quiet_day_it_takes_over_at_once(town, tmp_path):
    town.see("08:05", "x", 1, "t1")
    assert change_to(town, town_feed(RENAMED), tmp_path) == date.min
    town.see("08:10", "x", 2, "n1").report("08:12", "d", "breakdown", vehicle_id="x")
    assert (set(town.changes), town.plan.feed_version) == ({"n1", "n2"}, town.versions[1])


def test_a_day_with_a_plan_ends_on_the_timetable_that_it_began_on(town, tmp_path):
    town.report("08:12", "d1", "breakdown", block_id="1")
    assert change_to(town, town_feed(RENAMED), tmp_path) == TOMORROW
    town.report("08:30", "d2", "trip_cancelled", trip_id="u2")
    assert (set(town.changes), town.plan.feed_version) == ({"t1", "t2", "t3", "u2"}, town.versions[0])
    town.date = TOMORROW
    town.see("08:10", "x", 2, "n1").report("08:12", "d3", "breakdown", vehicle_id="x")
    assert (set(town.changes), town.plan.feed_version, town.plan.version) == ({"n1", "n2"}, town.versions[1], 3)


def test_one_that_leaves_the_day_as_it_is_takes_over_at_once_in_spite_of_a_plan(town, tmp_path):
    town.report("08:12", "d1", "breakdown", block_id="1")
    with_sundays = town_feed(TWO_BLOCKS).service("sun", "0000001").trip("s", "A 09:00, B 09:10", service="sun")
    assert change_to(town, with_sundays, tmp_path) == date.min
    assert town.report("08:30", "d2", "trip_cancelled", trip_id="u2").changes["t3"] == "2"


@pytest.mark.parametrize(
    ("first", "last", "since"), [("20250609", "20251231", date(2025, 6, 9)), ("20240101", "20241231", None)]
)
def test_one_published_ahead_waits_for_its_first_day_and_an_expired_one_is_not_used(town, tmp_path, first, last, since):
    feed = town_feed(RENAMED)
    feed.tables["calendar.txt"][0] |= {"start_date": first, "end_date": last}
    assert change_to(town, feed, tmp_path) == since
    assert key("t1") in town.network.timetable.day(DATE).trips


def test_a_bundle_gives_back_the_timetable_and_the_fleet(tmp_path):
    Town(tmp_path, fleet={"depots": depot_file()})
    edition = load_edition(tmp_path / "feed", tmp_path / "fleet", Settings())
    again = unbundle(edition.id, edition.bundle)
    assert (again.timetable.version, again.resources.depots) == (edition.timetable.version, edition.resources.depots)
    assert load_edition(tmp_path / "feed", None, Settings()).id != edition.id
