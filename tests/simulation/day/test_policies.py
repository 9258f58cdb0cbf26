"""What each policy makes of a disruption, by the simulator's own account."""

import pytest

from reblock.simulation.day import POLICIES, with_spares
from tests.feed_builder import DATE
from tests.outlook.test_staffed_part import ANN, BLOCKS, PATIENT, town_with
from tests.outlook.trams.tramway import Tramway
from tests.run_files import events
from tests.simulation.staging import PUNCTUAL, play, report
from tests.town import Town

HALF_HOUR_TRIP = 2000 + 5 * 30
DRIVER = 1200


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, **PUNCTUAL)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_punctual_day_costs_nothing_and_disturbs_nobody(town, policy):
    day = play(town, policy)
    assert (day.trips, day.cost, day.notices, day.extra_wait_hours, day.faults) == (5, 0, 0, 0, ())


def test_doing_nothing_leaves_passengers_behind_and_cancels_until_the_repair(town):
    reports = (
        report(town, "08:15", "breakdown", vehicle_id="1"),
        report(town, "09:00", "vehicle_restored", "r", block_id="1"),
    )
    day = play(town, "none", *reports)
    assert (day.cancelled_trips, day.part_run_trips, day.unrescued) == (1, 1, 1)
    assert day.cost == 100_000 + HALF_HOUR_TRIP + DRIVER


@pytest.mark.parametrize("policy", ["dispatcher", "reblock"])
def test_a_free_vehicle_takes_over(town, policy):
    day = play(town, policy, report(town, "08:32", "breakdown", vehicle_id="1"))
    assert (day.cancelled_trips, day.changed_trips, day.drivers_disturbed, day.faults) == (0, 2, 2, ())
    assert (day.costs.reassignment, day.costs.drivers_disturbed, day.orders) == (500 + 1, 2 * DRIVER, 2)
    assert 8 < day.delay_minutes < 10


@pytest.mark.parametrize("policy", ["dispatcher", "reblock"])
def test_a_spare_fetches_stranded_passengers_and_runs_the_block(tmp_path, policy):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 09:00, t3 A 09:40"}, **PUNCTUAL)
    town.network = with_spares(town.network, DATE)
    day = play(town, policy, report(town, "08:15", "breakdown", vehicle_id="1", passengers=10))
    assert (day.unrescued, day.cancelled_trips, day.spares_used, day.costs.spares, day.faults) == (0, 0, 1, 1000, ())
    assert 10 * 2 * 15 <= day.costs.passenger_waiting <= 10 * 2 * 17


def test_only_reblock_makes_a_chain_of_swaps(tmp_path):
    """Only bus 2 can reach t2 in time, and then only bus 3 can run u2."""
    blocks = {"1": "t1 A 08:00, t2 D 08:40", "2": "u1 A 08:05, u2 A 08:50", "3": "v1 D 08:20, v2 A 11:00"}
    town = Town(tmp_path, blocks, **PUNCTUAL)
    breakdown = report(town, "08:32", "breakdown", vehicle_id="1")
    days = [play(town, policy, breakdown) for policy in ("dispatcher", "reblock")]
    assert [(day.cancelled_trips, day.cost, day.faults) for day in days] == [
        (1, HALF_HOUR_TRIP + DRIVER, ()),
        (0, 1000 + 3 * DRIVER, ()),
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_the_operators_own_cancellation_is_not_counted(town, policy):
    day = play(town, policy, report(town, "08:10", "trip_cancelled", trip_id="t3"))
    assert (day.trips, day.cancelled_trips, day.cost, day.notices) == (4, 0, DRIVER, 1)


@pytest.mark.parametrize(("policy", "cancelled"), [("none", 1), ("dispatcher", 0), ("reblock", 0)])
def test_an_extra_trip_needs_somebody_to_find_it_a_vehicle(town, policy, cancelled):
    day = play(town, policy, report(town, "08:30", "extra_trip", copy_of="t1", departs_at="09:00"))
    assert (day.trips, day.cancelled_trips, day.faults) == (6, cancelled, ())


@pytest.mark.parametrize(("policy", "delay"), [("none", 20 + 10), ("dispatcher", 5), ("reblock", 5)])
def test_buses_are_sent_round_a_blockage(town, policy, delay):
    day = play(town, policy, report(town, "08:03", "blockage", from_stop_id="B", to_stop_id="C", ends_at="08:30"))
    assert (round(day.delay_minutes), day.faults) == (delay, ())


def test_a_false_alarm_never_happens_but_is_heard(town):
    alarm = report(town, "08:32", "breakdown", vehicle_id="1")
    taken_back = report(town, "08:32", "breakdown", vehicle_id="1", withdrawn=True, reported_at="08:33")
    day = play(town, "reblock", alarm, taken_back)
    assert (day.disruptions, day.cancelled_trips, day.plans) == (0, 0, 2)


@pytest.mark.parametrize(("policy", "cancelled"), [("none", 2), ("dispatcher", 0)])
def test_a_stand_by_takes_an_absent_drivers_trips(tmp_path, policy, cancelled):
    town = Tramway(tmp_path, runs={"p": "1a 1b 1c 1d", "spare": "Aa"}, **PUNCTUAL)
    day = play(town, policy, report(town, "08:40", "driver_absent", run_id="p"))
    assert (day.cancelled_trips, day.costs.driver_changes, day.faults) == (cancelled, 200 * 4 * (2 - cancelled), ())


def test_trams_are_held_at_a_blockage_without_a_fault(tmp_path):
    town = Tramway(tmp_path, runs={"p": "1a 1b 1c 1d"}, **PUNCTUAL)
    day = play(town, "reblock", report(town, "08:02", "blockage", from_stop_id="Ca", to_stop_id="Da", ends_at="08:18"))
    assert (day.faults, day.worked_breaches, day.drivers_disturbed) == ((), (), 1)
    assert day.costs.delay == pytest.approx(50 * (8 * 2 + 3 * 4), abs=20)


def with_drivers(folder, *runs, blocks=BLOCKS, **labour):
    town = town_with(folder, *runs, blocks=blocks, labour=PATIENT | labour, simulation=PUNCTUAL["simulation"])
    return town, report(town, "09:12", "breakdown", block_id="1")


@pytest.mark.parametrize(("limit", "cancelled"), [(9000, 0), (8940, 1)])
def test_the_dispatcher_gives_a_trip_to_a_bus_only_if_its_driver_may_drive_it(tmp_path, limit, cancelled):
    """Bob has 90 minutes of his own, and Ann's two trips have 30 each."""
    blocks = BLOCKS | {"2": "u1 A 07:50, u2 D 08:25, u3 A 10:50"}
    bob = events("bob", "u1 A 07:50 D 08:20", "u2 D 08:25 A 08:55", "u3 A 10:50 D 11:20")
    town, breakdown = with_drivers(tmp_path, ANN, bob, blocks=blocks, based_on="us-395", max_driving_seconds=limit)
    day = play(town, "dispatcher", breakdown)
    assert (day.cancelled_trips, day.drivers_disturbed, day.worked_breaches, day.faults) == (cancelled, 2, (), ())


def test_the_dispatcher_sends_a_spare_to_a_stranded_driver_who_then_keeps_their_run(tmp_path):
    ann = events("ann", "t1 A 09:00 D 09:30", "t2 D 09:50 A 10:20")
    town, _ = with_drivers(tmp_path, ann, blocks={"1": "t1 A 09:00, t2 D 09:50"})
    town.network = with_spares(town.network, DATE)
    day = play(town, "dispatcher", report(town, "09:12", "breakdown", block_id="1", passengers=0))
    assert (day.cancelled_trips, day.spares_used, day.delay_minutes, day.overtime_minutes) == (0, 1, 0, 0)
    assert (day.drivers_disturbed, day.faults) == (1, ())


@pytest.mark.parametrize("policy", ["none", "dispatcher"])
def test_overtime_and_broken_rules_have_a_price(tmp_path, policy):
    agreement = {"cost_per_minute": 7, "max_overtime_seconds": 300}
    town, _ = with_drivers(tmp_path, ANN, max_overtime_seconds=600, agreement=agreement, blocks={"1": BLOCKS["1"]})
    day = play(town, policy, report(town, "10:05", "delay", block_id="1", delay_seconds=1200))
    assert [(each.rule, each.minutes) for each in day.worked_breaches] == [("overtime", 10)]
    assert (day.costs.overtime, day.costs.breaches) == (20 * 10, 5000 + 15 * 7)


def test_a_garage_that_only_the_runs_have_is_simulated(tmp_path):
    ann = events("ann", ":Pull-out shed 07:40 A 08:00", "t1 A 08:00 D 08:30", ":Pull-in D 08:30 shed 08:50")
    town, _ = with_drivers(tmp_path, ann, blocks={"1": "t1 A 08:00"})
    day = play(town, "dispatcher")
    assert (day.cost, day.overtime_minutes, day.faults) == (0, 0, ())
