"""What positions alone lead to."""

from reblock.messages.metrics import HealthRecord, SolveRecord
from tests.outlook.trams.tramway import Tramway
from tests.town import TWO_BLOCKS, Town, clock

ALONE = {"1": TWO_BLOCKS["1"]}
NO_LEARNING = {"learn_running_times": False}


def drive(town, vehicle, trip, departure, minutes, late, **fields):
    """Reports each minute from A toward D. `late` gives the minutes behind at each."""
    for minute in minutes:
        town.see(clock(departure, minute), vehicle, (minute - late(minute)) / 5, trip, **fields)
    return town


def test_lasting_lateness_that_spoils_the_next_trip_gives_a_version_and_no_notice(tmp_path):
    town = drive(Town(tmp_path, ALONE, tracking=NO_LEARNING), "x", "t1", "08:00", range(27, 29), lambda _: 21.5)
    assert not town.plans
    drive(town, "x", "t1", "08:00", range(29, 45), lambda _: 21.5)
    assert [(plan.trigger, plan.version) for plan in town.plans] == [("lateness", 1)]
    assert (town.changes, town.notices) == ({"t2": "1+12", "t3": "1+2"}, {})


def test_lateness_that_the_layover_absorbs_or_that_hovers_below_the_threshold_causes_nothing(tmp_path):
    town = drive(
        Town(tmp_path, ALONE, tracking=NO_LEARNING), "x", "t1", "08:00", range(22, 45), lambda m: 18 + m % 2 / 2
    )
    assert not town.plans


def test_noise_round_the_threshold_gives_one_version(tmp_path):
    town = Town(tmp_path, ALONE, tracking=NO_LEARNING)
    assert len(drive(town, "x", "t1", "08:00", range(24, 46), lambda m: 18.7 + m % 2 * 0.8).plans) == 1


def test_a_very_late_bus_has_its_trip_taken_over_once_that_is_worth_it(tmp_path):
    town = Town(
        tmp_path, {"1": "t1 A 08:00, t2 D 08:50", "2": "u0 A 08:00, u1 D 11:00"}, costs={"delay_per_minute": 300}
    )
    drive(town, "x", "t1", "08:00", range(41, 46), lambda _: 35)
    assert (town.changes, set(town.notices)) == ({"t2": "2"}, {"1", "2"})


def test_a_bus_that_stands_still_is_a_suspicion_and_no_plan(tmp_path):
    town = drive(Town(tmp_path, ALONE), "x", "t1", "08:00", range(8, 50), lambda minute: max(minute - 13, 0))
    [suspicion] = town.published(HealthRecord)[-1].health.suspicions
    assert (suspicion.vehicle_id, suspicion.kind, town.plans) == ("x", "standing", [])
    town.report("08:50", "d", "breakdown", vehicle_id="x").see("08:51", "x", 2.6, "t1").wait("08:52")
    assert not town.published(HealthRecord)[-1].health.suspicions


def test_when_the_feed_stops_nothing_is_inferred(tmp_path):
    town = drive(Town(tmp_path, ALONE), "x", "t1", "08:00", range(5, 8), lambda _: 0).wait("08:29")
    health = town.published(HealthRecord)[-1].health
    assert (health.feed, health.suspicions, town.plans) == ("stale", (), [])


def test_a_bus_that_ignores_its_new_trip_is_re_planned_from_where_it_is(tmp_path):
    town = Town(tmp_path).see("08:10", "x", 2, "t1").see("08:10", "y", 2, "u1").see("08:20", "y", 0, "u1")
    town.see("08:30", "x", 6, "t1").see("08:40", "x", 6, "t2").see("08:50", "x", 4, "t2").see("09:09", "x", 0.2, "t2")
    assert town.see("09:10", "y", 0, "u2").command("09:10", "lock", trip_id="t3", block_id="2").changes == {"t3": "2"}
    town.command("09:11", "unlock", trip_id="t3")
    for minute in range(12):
        town.see(clock("09:20", minute), "y", 0, "u2").see(clock("09:20", minute), "x", minute / 5, "t3")
    assert (town.plan.trigger, town.changes) == ("off_plan", {})


def test_a_battery_that_will_not_last_moves_trips_unasked(tmp_path):
    fleet = {"vehicle_types": "type_id,range_km\nelectric,100\n", "blocks": "block_id,type_id\n1,electric\n"}
    town = drive(Town(tmp_path, fleet=fleet), "e", "t1", "08:00", range(5, 10), lambda _: 0, state_of_charge=0.2)
    assert (town.plan.trigger, town.changes) == ("battery", {"t2": "2", "t3": "2"})
    assert town.plan.trips[0].reason == "Vehicle e has 20% of its charge left."


def test_a_trip_that_may_just_have_left_is_taken_away_only_once_positions_show_that_it_has_not(tmp_path):
    town = Town(tmp_path, ALONE).see("08:29", "x", 5.8, "t1").see("08:39", "x", 6, "t2").see("08:40", "x", 6, "t2")
    town.report("08:41", "d", "vehicle_unavailable", vehicle_id="x")
    assert town.changes["t2"] != "cancelled" and not town.plan.fallback
    for minute in range(2, 8):
        town.see(clock("08:40", minute), "x", 6, "t2")
    assert town.changes["t2"] == "cancelled"


def test_a_tram_that_is_kept_at_its_terminus_is_not_planned_again_and_again(tmp_path):
    town = Tramway(tmp_path).see("07:55", "1", 0, "1a").block("07:56", "08:15", "Aa", "Ba")
    for minute in range(2, 19):
        town.see(clock("07:55", minute), "1", 0, "1a")
    assert [record.trigger for record in town.published(SolveRecord)] == ["disruption"]


def test_a_bus_that_is_on_time_on_a_quick_empty_run_is_not_taken_to_be_late(tmp_path):
    """The timetable gives it 20 minutes back from D to A, where an estimate would give two hours and a half."""
    town = Town(tmp_path, {"1": "t1 A 08:00, t2 A 08:50"}, timetable={"empty_speed_kmh": 3}, tracking=NO_LEARNING)
    drive(town, "x", "t1", "08:00", range(27, 31), lambda _: 0)
    for minute in range(1, 21):
        town.see(clock("08:30", minute), "x", 6 - 0.3 * minute, "t2")
    assert not town.plans
