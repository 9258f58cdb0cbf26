"""Trips whose tram has broken down, is late or is away, and what happens when it is back."""

from reblock.outlook.draft import make_draft
from tests.feed_builder import FeedBuilder, key, point
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway
from tests.town import Town, clock

RUNS = {"p": "1a 1b", "q": "1c 1d", "r": "2a 2b 2c 2d", "s": "3a 3b 3c 3d"}
REPEATABLE = {"work_limit": 50}


def test_a_repaired_tram_and_its_driver_get_their_trips_back_without_a_search(tmp_path):
    town = Tramway(tmp_path, runs=RUNS, solver={"work_limit": 1}).report("08:07", "d", "breakdown", block_id="1")
    town.report("08:35", "e", "vehicle_restored", block_id="1")
    assert (town.changes, town.plan.do_nothing_cost) == ({"1a": "1:1-2", "1b": "cancelled"}, 0)
    assert [run.run_id for run in town.plan.runs] == ["p"]


def test_a_tram_whose_day_is_ending_stays_out_for_a_trip_that_has_none(tmp_path):
    town = Tramway(tmp_path, solver=REPEATABLE).report("09:45", "d", "breakdown", block_id="3")
    assert (town.changes, town.plan.breaches) == ({"3c": "3:1-2", "3d": "1+10"}, ())


def test_the_wait_after_a_period_out_of_service_is_no_breach(tmp_path):
    town = Tramway(tmp_path, rounds=4, solver=REPEATABLE)
    town.report("08:10", "d", "vehicle_unavailable", block_id="1", occurred="08:22", ends_at=town.instant("08:45"))
    town.report("08:50", "x", "delay", block_id="3", delay_seconds=700)
    assert (town.plan.breaches, set(town.changes)) == ((), {"1b", "1c", "3a", "3b", "3c"})


def test_lost_trips_and_those_far_off_are_not_cut(tmp_path):
    town = Tramway(tmp_path, rounds=5, track=TURNS_AT_B_AND_D, solver=REPEATABLE)
    town.report("08:07", "d", "breakdown", block_id="1")
    [problem] = make_draft(town.service.state.facts, town.network).problems
    tasks = {trip: sum(task.trip == key(trip) for task in problem.tasks) for trip in ("1c", "2c", "2e")}
    assert tasks == {"1c": 1, "2c": 3, "2e": 1}


def test_a_late_shuttle_with_no_layovers_leaves_out_whole_rounds(tmp_path):
    feed = FeedBuilder().route("T", 0).stop("A", *point(0)).stop("B", *point(1))
    for number in range(40):
        here, there = "BA" if number % 2 else "AB"
        calls = [(here, clock("08:00", 3 * number)), (there, clock("08:03", 3 * number))]
        feed.trip(f"s{number}", calls, block="1", route="T", direction=number % 2)

    def late(**costs):
        return Town(tmp_path, feed=feed, costs=costs).report("08:04", "d", "delay", block_id="1", delay_seconds=780)

    town = late(last_trip=0, consecutive_cancellation=0)
    assert (town.changes, town.plan.objective) == ({f"s{number}": "cancelled" for number in range(1, 7)}, 6000)
    spread = [trip for trip, change in late().changes.items() if change == "cancelled"]
    assert spread == ["s1", "s2", "s5", "s6", "s9", "s10"]


def test_a_late_shuttle_keeps_the_overdue_trip_that_it_is_about_to_start(tmp_path):
    feed = FeedBuilder().route("T", 0).stop("A", *point(0)).stop("B", *point(2)).stop("C", *point(2.5))
    for number in range(20):
        stops, minutes = ("CBA", (0, 1, 5)) if number % 2 else ("ABC", (0, 4, 5))
        calls = [(stop, clock("08:00", 5 * number + minute)) for stop, minute in zip(stops, minutes, strict=True)]
        feed.trip(f"s{number}", calls, block="1", route="T", direction=number % 2)
    town = Town(tmp_path, feed=feed, rules={"notice_seconds": 120})
    town.see("08:06", "1", 0, "s0").see("08:08", "1", 1, "s0").see("08:09", "1", 1.5, "s0")
    town.report("08:09", "d", "trip_cancelled", trip_id="s19")
    assert town.changes["s1"].startswith("1+6")
    assert {town.changes.get(f"s{number}") for number in range(2, 19)} >= {"cancelled"}


def test_a_tram_that_finished_its_trip_when_taken_off_is_not_sent_to_finish_it_again(tmp_path):
    town = Tramway(tmp_path, rounds=4).block("08:02", "08:14")
    town.report("08:06", "d", "vehicle_unavailable", block_id="1", ends_at=town.instant("09:25"))
    finished = town.changes["1a"]
    town.report("10:10", "e", "trip_cancelled", trip_id="3h")
    assert (town.changes["1a"], town.notices.keys()) == (finished, {"3"})
