"""A vehicle is one vehicle, whichever blocks and trips it turns up on."""

from tests.feed_builder import key
from tests.town import TWO_BLOCKS, Town, depot_file

SPARE = {"depots": depot_file(), "vehicles": "vehicle_id,depot_id,spare\ns1,yard,1\n"}


def test_a_bus_seen_on_a_broken_buses_trip_stops_no_planning(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"], "2": "u1 D 07:50, u2 A 08:50", "3": "w1 A 08:10, w2 A 09:30"})
    town.see("08:05", "z", 1, "t1").see("08:06", "y", 2.8, "u1").report("08:11", "d", "breakdown", block_id="2")
    town.see("08:16", "z", 0.8, "u1").report("08:17", "e", "breakdown", block_id="3")
    assert (town.plan.disruptions, town.refusals) == (("d", "e"), [])


def test_a_vehicle_takes_no_work_that_runs_into_its_next_block(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u1 A 09:00", "3": "w1 D 08:40"}
    town = Town(tmp_path, blocks, fleet={"assignments": "block_id,vehicle_id\n1,x\n2,x\n"})
    assert town.report("08:28", "d", "breakdown", block_id="3").changes == {"w1": "cancelled"}


def test_a_spare_that_signs_on_to_the_block_it_covers_changes_nothing(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"]}, fleet=SPARE).report("08:12", "d", "breakdown", block_id="1")
    assert len(town.wait("08:35").send("assignments", {"vehicle_id": "s1", "block_id": "1"}).plans) == 1


def test_a_spare_that_signs_on_to_another_block_is_a_spare_no_more(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 10:00", "2": "u1 A 10:00"}, fleet=SPARE).report(
        "08:00", "d", "breakdown", block_id="1"
    )
    assert town.changes == {"t1": "spare-s1"}
    assert town.wait("09:00").send("assignments", {"vehicle_id": "s1", "block_id": "2"}).changes == {"t1": "cancelled"}
    assert "spare-s1" not in town.notices


def test_a_new_vehicle_on_a_changed_block_is_told_of_the_changes(tmp_path):
    town = Town(tmp_path).report("08:32", "d", "breakdown", block_id="1")
    town.wait("09:00").send("assignments", {"vehicle_id": "new", "block_id": "2"})
    assert town.notices["2"].text.startswith("Vehicle new: Run the 09:20")


def test_a_vehicle_whose_id_becomes_known_still_hears_of_a_withdrawal(tmp_path):
    town = Town(tmp_path).report("09:11", "d", "breakdown", block_id="1").see("09:12", "y", 0, "u2")
    town.report("09:13", "d", "breakdown", block_id="1", occurred="09:11", withdrawn=True)
    assert town.notices["2"].text.startswith("Vehicle y: Do not run the 09:20")


def test_a_spare_that_is_stood_down_does_not_take_over_the_block_whose_trip_it_still_names(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 D 09:00, t3 A 09:40"}, fleet=SPARE)
    town.report("07:30", "d", "breakdown", block_id="1")
    for minute in range(0, 47, 2):
        town.see(f"08:{minute:02}", "s1", min(minute / 5, 6), "t1" if minute <= 30 else "t2")
        if minute == 40:
            town.report("08:41", "r", "vehicle_restored", block_id="1")
    assert town.changes == {"t1": "spare-s1"}
    assert town.service.state.facts.fleet.block_of("s1") == key("spare-s1")


def test_no_order_rests_on_making_up_much_time_because_those_ahead_did(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u1 A 08:05", "3": "v1 A 08:08", "4": "w1 A 08:20, w2 A 12:00", "5": "x1 D 08:45"}
    town = Town(tmp_path, blocks, rules={"max_overtime_seconds": 0})
    for minute in range(26):
        for trip, leaves, speed in (("t1", 0, 0.4), ("u1", 5, 0.4), ("v1", 8, 0.4), ("w1", 20, 0.2)):
            if leaves <= minute <= leaves + 15:
                town.see(f"08:{minute:02}", f"on-{trip}", (minute - leaves) * speed, trip)
    # It is due at D at 08:50.
    assert town.report("08:25", "d", "breakdown", block_id="5").changes == {"x1": "4+3"}
