"""A late time is an order only where the vehicle is kept waiting."""

from tests.outlook.trams.tramway import Tramway
from tests.town import Town


def test_a_late_bus_is_not_told_to_wait_for_its_own_lateness(tmp_path):
    town = Town(tmp_path).report("08:10", "d", "delay", block_id="1", delay_seconds=1500)
    town.report("08:11", "c", "trip_cancelled", trip_id="t3")
    assert [(item.delay_seconds, item.is_estimate) for item in town.notices["1"].work] == [(900, True)]


def test_a_hold_is_an_order_and_the_lateness_that_follows_is_not(tmp_path):
    work = Tramway(tmp_path).block("08:02", "08:18").notices["1"].work
    assert [(item.delay_seconds, item.is_estimate) for item in work[:3]] == [(480, False), (180, True), (0, False)]
