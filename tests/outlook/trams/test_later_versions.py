"""What becomes of a plan, and what drivers are told, when things change while it is being carried out."""

from itertools import combinations

from reblock.core.snapshot import Snapshot, StoredNetwork, decode, encode
from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.draft import make_draft
from tests.feed_builder import key, point
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway

RUNS = {"p": "1a 1b", "q": "1c 1d", "r": "2a 2b 2c 2d", "s": "3a 3b 3c 3d"}
DETOUR = '[[detour]]\nstops = ["Ba", "Da"]\nseconds = [720]\n'
RELIEF_AT_C = '[[place]]\nstops = ["Ca"]\nrelief = true\n'


def actions(notice):
    return [each.action for each in notice.changes]


def run_of(town, name):
    [run] = [each for each in town.plan.runs if each.run_id == name]
    return [item.trip_id for item in run.work], f"{run.sign_off_at:%H:%M}"


def test_a_tram_that_is_being_held_is_told_to_go_when_the_blockage_ends_early(tmp_path):
    town = Tramway(tmp_path, runs=RUNS).block("08:02", "08:24").report("08:13", "e", "resolved", disruption_id="b")
    for notice in (town.notices["1"], town.driver_notices["p"]):
        assert "Leave C on line T as soon as you can, at about 08:13" in notice.text


def test_a_tram_that_is_being_held_is_told_to_turn_when_the_blockage_is_extended(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).block("08:01", "08:14", "Ba", "Da")
    assert town.changes["1a"].startswith("1:1-2 1+9")
    town.block("08:10", "09:30", "Ba", "Da", occurred="08:01")
    assert town.notices["1"].text.startswith("Vehicle 1: Turn short at B")


def test_a_tram_that_has_stopped_for_a_short_turn_is_told_if_it_carries_on(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).block("08:01", "09:30", "Ba", "Da")
    assert actions(town.notices["1"])[0] == "turn_short"
    town.report("08:06", "e", "resolved", disruption_id="b")
    assert town.notices["1"].text.startswith("Vehicle 1: Carry on with your trip on line T to E.")


def test_a_tram_that_is_on_a_detour_keeps_to_it_when_the_blockage_ends(tmp_path):
    town = Tramway(tmp_path, track=DETOUR).block("08:01", "08:26", "Ba", "Da")
    town.report("08:09", "e", "resolved", disruption_id="b")
    assert (town.changes, town.notices) == ({"1a": "1:1-2 1+2:4-5"}, {})


def test_a_detour_that_has_been_run_is_not_withdrawn(tmp_path):
    town = Tramway(tmp_path, track=DETOUR).see("08:00", "1", 0, "1a").block("08:01", "08:26", "Ba", "Da")
    for time, kilometres, north in (("08:03", 1.2, 0), ("08:05", 2, 0), ("08:11", 4, 0.6), ("08:17", 6, 0)):
        latitude, longitude = point(kilometres, north)
        town.see(time, "1", kilometres, "1a", latitude=latitude, longitude=longitude)
    town.see("08:19", "1", 6.8, "1a").command("08:19", "replan")
    assert town.plan.version == 1


def test_a_tram_that_did_not_wait_is_planned_from_when_it_really_arrived(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).see("08:00", "1", 0, "1a")
    town.block("08:01", "09:00", "Ba", "Da", both_directions=True)
    assert town.changes["1a"] == "1+25:1-2"
    for minute in range(2, 7):
        town.see(f"08:0{minute}", "1", min(0.4 * minute, 2), "1a")
    assert town.command("08:06", "replan").changes["1a"].split()[0] in ("1:1-2", "1+1:1-2")


def test_no_tram_runs_the_end_of_a_trip_before_its_start(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).command("08:00", "lock", trip_id="1c", block_id="1")
    town.block("08:22", "09:30", "Ba", "Da", both_directions=True).block("10:01", "10:12", name="c")
    legs = [pair for plan in town.plans for trip in plan.trips for pair in combinations(trip.legs or (), 2)]
    assert legs
    assert all(one.arrives_at <= later.departs_at for one, later in legs if one.block_id == later.block_id)


def test_a_driver_who_runs_empty_with_the_tram_is_where_the_tram_is(tmp_path):
    town = Tramway(tmp_path, runs=RUNS).report("08:10", "c", "trip_cancelled", trip_id="2b")
    for time in ("08:45", "08:55", "09:15"):
        town.command(time, "replan")
    assert town.changes == {"2b": "cancelled"}


def test_a_restored_tram_takes_up_the_first_of_its_trips_that_it_can_reach(tmp_path):
    town = Tramway(tmp_path, runs=RUNS).report("08:07", "d", "breakdown", block_id="1")
    assert run_of(town, "p") == (["1a"], "08:50")
    town.report("08:35", "e", "vehicle_restored", block_id="1")
    for time in ("08:50", "08:59", "09:05"):
        town.command(time, "replan")
    assert (town.plan.version, town.changes) == (2, {"1a": "1:1-2", "1b": "cancelled"})


def test_a_driver_who_is_back_does_not_displace_the_stand_by_at_the_controls(tmp_path):
    town = Tramway(tmp_path, runs=RUNS | {"x": "Aa"}).report("08:00", "a", "driver_absent", run_id="r")
    town.report("08:55", "e", "resolved", disruption_id="a")
    assert run_of(town, "x")[0][:2] == ["2a", "2b"]
    assert (
        town.driver_notices["r"].text
        == "Run r: Do not run your trips from the 09:20 on. You have no further trips. Sign off at 10:10."
    )


def test_a_driver_who_will_be_back_later_gets_no_work_meanwhile(tmp_path):
    town = Tramway(tmp_path, runs=RUNS | {"x": "Aa"}).report("08:00", "a", "driver_absent", run_id="r")
    town.report("08:05", "e", "resolved", disruption_id="a", occurred="09:15")
    assert run_of(town, "r")[0] == []


def test_a_driver_who_falls_ill_is_told_how_far_to_drive(tmp_path):
    town = Tramway(tmp_path, track=RELIEF_AT_C, runs=RUNS | {"x": "Ca"})
    town.report("08:03", "a", "driver_absent", run_id="p")
    assert town.driver_notices["p"].text == "Run p: Drive on as far as C. You are relieved of the rest of your run."


def test_a_driver_who_leaves_later_hands_the_tram_over_and_signs_off_then(tmp_path):
    town = Tramway(tmp_path, track=RELIEF_AT_C, runs=RUNS | {"x": "Ca"})
    town.report("08:03", "a", "driver_absent", run_id="r", occurred="09:25")
    text = town.driver_notices["r"].text
    assert text.startswith("Run r: At C, at about 09:30, hand vehicle 2 over") and text.endswith("Sign off at 09:30.")


def test_an_absence_from_the_gap_of_a_split_duty_does_not_lengthen_its_first_part(tmp_path):
    town = Tramway(tmp_path, runs={"p": "1a 1b | 1g 1h", "q": "1c 1d 1e 1f"}, rounds=4)
    town.report("08:05", "a", "driver_absent", run_id="p", occurred="10:55")
    town.report("08:10", "b", "driver_absent", run_id="q")
    assert run_of(town, "p")[0] == ["1a", "1b"]


def test_a_driver_with_two_runs_is_absent_from_both(tmp_path):
    town = Tramway(tmp_path, runs={"p1": "1a 1b", "p2": "3c 3d", "x": "Aa"})
    town.report("07:30", "a", "driver_absent", driver_id="driver-p")
    assert [run.run_id for run in town.plan.runs if run.absent] == ["p1", "p2"]


def late_into_the_break(folder, minutes_lost):
    """The driver may work 45 minutes at a stretch, and each layover of ten minutes is a break, with two to spare."""
    labour = {"break_seconds": 480, "max_stretch_seconds": 2700}
    town = Tramway(folder, runs={"p": "1a 1b 1c 1d"}, labour=labour)
    for minute in range(21 + minutes_lost):
        town.see(f"08:{minute:02}", "1", 8 * minute / (20 + minutes_lost), "1a")
    return town.see("08:28", "1", 8, "1b")


def test_a_tram_that_is_held_up_stays_so_when_it_is_seen_at_its_terminus(tmp_path):
    town = Tramway(tmp_path, tram_costs={"cancelled_stop": 20_000})
    town.see("08:00", "1", 0, "1a").see("08:15", "1", 6, "1a")
    town.report("08:15", "x", "delay", vehicle_id="1", delay_seconds=1500)
    assert town.changes["1b"] == "1+20"
    town.see("08:18", "1", 7.2, "1a").see("08:20", "1", 8, "1a").see("08:21", "1", 8, "1a")
    town.report("08:21", "y", "delay", block_id="3", delay_seconds=300)
    assert town.changes["1b"] == "1+15"


def test_a_trip_is_too_near_to_change_when_its_tram_can_leave_sooner_than_was_estimated(tmp_path):
    town = Tramway(tmp_path).see("08:00", "1", 0, "1a").see("08:20", "1", 8, "1a").see("08:29", "1", 8, "1b")
    facts, late = town.service.state.facts, (Job(key("1a")), Job(key("1b"), 180), Job(key("1c")), Job(key("1d")))
    facts.orders = facts.outlook = Recovery({key("1"): late})
    [problem] = make_draft(facts, town.network).problems
    assert key("1b") in {task.trip for task in problem.tasks if task.fixed}


def test_a_tram_that_was_told_to_wait_at_its_terminus_is_not_sent_to_wait_on_the_line(tmp_path):
    town = Tramway(tmp_path).wait("07:50")
    to_c, from_c = Job(key("1a"), 2280, last_call=2, leg=True), Job(key("3a"), first_call=2, leg=True)
    duties = {key("1"): (to_c, from_c, *(Job(key(f"3{each}")) for each in "bcd")), key("3"): ()}
    facts = town.service.state.facts
    facts.orders = facts.outlook = Recovery(duties)
    assert doing_nothing(make_draft(facts, town.network)).recovery.duties[key("1")][:2] == (to_c, from_c)


def test_a_break_that_lateness_cuts_short_is_made_up(tmp_path):
    town = late_into_the_break(tmp_path, 6).report("08:28", "x", "delay", block_id="3", delay_seconds=600)
    assert (town.changes["1b"], town.plan.breaches) == ("1+5", ())
    assert "Take a break at E from 08:26 to 08:35." in town.driver_notices["p"].text


def test_a_break_that_lateness_has_cut_short_is_not_counted_even_after_a_restart(tmp_path):
    town = late_into_the_break(tmp_path, 6)
    for minute in range(30, 36):
        town.see(f"08:{minute}", "1", 8 - 0.4 * (minute - 30), "1b")
    stored = decode(Snapshot, encode(Snapshot(1, networks={"town": StoredNetwork(town.service.state)})))
    assert stored.networks["town"].state.facts == town.service.state.facts
    town.report("08:35", "x", "delay", block_id="3", delay_seconds=600)
    assert [(each.rule, each.run_id, each.minutes) for each in town.plan.breaches] == [("stretch", "p", 5)]


def test_a_tram_that_was_to_join_a_trip_on_its_way_is_told_to_run_all_of_it(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3).see("08:00", "1", 0, "1a")
    town.block("08:01", "09:30", "Ba", "Da", both_directions=True)
    [joins] = [each for each in town.notices["1"].work if each.trip_id == "1b"]
    assert joins.from_stop_name == "B"
    town.see("08:02", "1", 0.8, "1a").report("08:02", "e", "resolved", disruption_id="b")
    notice = town.notices["1"]
    assert (notice.under_way.trip_id, notice.work[0].trip_id, notice.work[0].from_stop_name) == ("1a", "1b", "E")


def test_a_tram_that_has_fallen_silent_is_not_planned_to_wait_at_stops_that_it_has_passed(tmp_path):
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D).see("08:00", "1", 0, "1a").see("08:02", "1", 0.8, "1a")
    for time in ("08:10", "08:14", "08:17"):
        town.see(time, "2", 0, "2a")
    town.report("08:17", "x", "delay", block_id="3", delay_seconds=600)
    assert "3a" in town.changes
    assert not {"1a", "1b"} & town.changes.keys()
