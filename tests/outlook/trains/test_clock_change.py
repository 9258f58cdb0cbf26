from datetime import date
from functools import partial

from tests.feed_builder import FeedBuilder
from tests.railway import Railway


def test_a_stations_work_stays_in_order_through_the_hour_that_comes_twice(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.railway.FeedBuilder", partial(FeedBuilder, "Europe/Paris"))
    railway = Railway(tmp_path, first="00:00")
    railway.date = date(2025, 10, 26)
    work = railway.fail("00:05", "14").shunting["A"].shunting_work
    assert len({move.at.utcoffset() for move in work if move.at.hour == 2}) == 2
    instants = [move.at.timestamp() for move in work]
    assert instants == sorted(instants)
