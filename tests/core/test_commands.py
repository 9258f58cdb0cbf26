import pytest

from reblock.messages.plans import Alternatives
from tests.core.desk import Desk
from tests.town import TWO_BLOCKS, Town, changes, depot_file


def test_a_locked_vehicle_is_left_alone_until_it_is_unlocked(tmp_path):
    town = Town(tmp_path).command("08:00", "lock", block_id="2").report("09:11", "d", "breakdown", block_id="1")
    assert town.changes == {"t3": "cancelled"}
    assert town.command("09:12", "unlock", block_id="2").changes == {"t3": "2"}
    assert town.plan.trigger == "command"


def test_a_locked_trip_is_not_given_up_for_a_rescue(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u0 D 07:30, u1 A 08:18"}
    assert Town(tmp_path, blocks).report("08:12", "d", "breakdown", block_id="1").changes["u1"] == "cancelled"
    town = Town(tmp_path, blocks).command("08:00", "lock", trip_id="u1").report("08:12", "d", "breakdown", block_id="1")
    assert town.changes == {"t1": "1:1-2"}


def test_a_lock_can_give_a_trip_to_another_vehicle(tmp_path):
    town = Town(tmp_path).command("08:10", "lock", trip_id="t3", block_id="2")
    assert (town.changes, town.plan.trips[0].reason) == ({"t3": "2"}, "A controller gave it to vehicle 2.")


def test_a_lock_that_events_overtake_is_reported_and_stops_no_plan(tmp_path):
    town = Town(tmp_path).command("08:00", "lock", trip_id="t3").report("09:11", "d", "breakdown", block_id="1")
    assert town.changes == {"t3": "2"}
    assert town.plan.warnings == ("Trip t3 is locked to vehicle 1, which can no longer run it.",)


def test_locks_that_make_no_sense_are_refused(tmp_path):
    town = Town(tmp_path).command("08:10", "lock", trip_id="t1").command("08:10", "lock", trip_id="t2", vehicle_id="?")
    assert town.refusals == ["trip 't1' has already left", "vehicle '?' has not been seen on any block"]


def test_alternatives_differ_change_nothing_and_are_given_once(tmp_path):
    fleet = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare,fixed_cost\ns1,yard,1,700\n"}
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"], "2": "u1 A 14:00"}, fleet=fleet)
    town.report("09:10", "d2", "breakdown", block_id="1")
    versions = len(town.plans)
    for _ in range(2):
        town.send("commands", {"id": "show", "actor": "desk 1", "type": "alternatives"})
    [shown] = town.published(Alternatives)
    assert [(each.name, changes(each), each.objective) for each in shown.alternatives] == [
        ("lowest cost", {"t3": "spare-s1"}, 500),
        ("fewest changes", {"t3": "cancelled"}, 2150),
    ]
    assert (shown.command_id, shown.do_nothing.total, len(town.plans)) == ("show", 2150, versions)


def test_a_sign_on_names_the_vehicle_of_a_block(tmp_path):
    town = Town(tmp_path).wait("07:00").send("assignments", {"vehicle_id": "4711", "block_id": "2"})
    assert town.report("09:11", "d", "breakdown", block_id="1").plan.trips[0].vehicle_id == "4711"
    town.send("assignments", {"type": "sign_off", "vehicle_id": "4711"})
    assert (town.plan.trigger, town.plan.trips[0].vehicle_id) == ("vehicle_change", "2")
    assert town.send("assignments", {"vehicle_id": "1", "block_id": "9"}).refusals == [
        "no block '9' runs on 2025-06-02"
    ]


def test_another_command_under_a_used_id_is_refused_but_a_repeat_is_not(tmp_path):
    town = Desk(tmp_path).command("07:10", "lock", id="c", trip_id="t1").restart()
    assert not town.command("07:11", "lock", id="c", trip_id="t1", issued_at=town.instant("07:11")).refusals
    assert "another command has had 'c'" in town.command("07:12", "lock", id="c", trip_id="u2").outcome.reason


@pytest.mark.parametrize("slip", ["2025-06-03T07:10:00Z", "2024-06-02T07:10:00Z"])
def test_a_sign_on_with_a_mistyped_date_is_refused_and_loses_no_vehicle(tmp_path, slip):
    town = Desk(tmp_path).wait("07:10").send("assignments", {"vehicle_id": "7", "block_id": "2", "occurred_at": slip})
    town.see("08:10", "7", 2, "t1").report("08:12", "d", "breakdown", vehicle_id="7")
    assert ([reason[:12] for reason in town.refusals], town.changes["t3"]) == (["occurred_at:"], "2")
