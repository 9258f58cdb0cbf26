from datetime import timedelta

from tests.town import TWO_BLOCKS, Town


def test_it_finishes_its_trip_and_comes_back_afterwards(tmp_path):
    town = Town(tmp_path)
    town.report("08:12", "d1", "vehicle_unavailable", block_id="1", ends_at=town.instant("09:00"))
    assert town.changes == {"t2": "2"}
    assert town.plan.trips[0].reason == "Vehicle 1 is unavailable from 08:12."


def test_a_short_period_only_delays_the_next_trip(tmp_path):
    town = Town(tmp_path)
    period = {"starts_at": town.instant("08:35"), "ends_at": town.instant("08:47")}
    assert town.report("08:12", "d1", "vehicle_unavailable", block_id="1", **period).changes == {"t2": "1+7"}
    assert list(town.notices) == ["1"]


def test_with_no_end_it_lasts_until_resolved_under_its_own_id(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}).report("08:12", "d1", "vehicle_unavailable", block_id="1")
    assert town.changes == {"t2": "cancelled", "t3": "cancelled"}
    assert town.report("08:50", "d1", "resolved").changes == {"t2": "cancelled"}
    assert town.plan.disruptions == ()


def test_one_for_tomorrow_waits_for_its_day(tmp_path):
    town = Town(tmp_path).wait("12:00")
    town.report("12:00", "d1", "vehicle_unavailable", block_id="1", starts_at=town.instant("33:15"))
    assert not town.plans
    town.wait("24:01")
    assert (town.plan.service_date, town.changes) == (town.date + timedelta(days=1), {"t3": "2"})


def test_one_for_tomorrow_can_be_resolved_today(tmp_path):
    town = Town(tmp_path).wait("12:00")
    town.report("12:00", "d", "vehicle_unavailable", block_id="1", starts_at=town.instant("31:00"))
    town.report("13:00", "r", "resolved", disruption_id="d").wait("14:00").wait("24:01")
    assert (town.changes, town.refusals) == ({}, [])
