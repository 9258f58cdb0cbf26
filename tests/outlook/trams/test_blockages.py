import pytest

from reblock.model.duties import Job
from reblock.model.recovery import Recovery
from reblock.outlook.candidates import doing_nothing
from reblock.outlook.draft import make_draft
from tests.feed_builder import key
from tests.outlook.line import Line, line_feed
from tests.outlook.trams.tramway import TURNS_AT_B_AND_D, Tramway


def test_a_tram_is_held_until_the_track_is_free_and_its_layover_makes_up_the_time(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:18")
    assert town.changes == {"1a": "1:1-3 1+8:3-5", "1b": "1+3"}
    assert town.plan.objective == town.plan.lower_bound == 50 * (8 * 2 + 3 * 4)
    assert town.plan.trips[0].reason == "The line is blocked from C to D, so it is held at C."
    [notice] = town.notices.values()
    assert notice.text.startswith("Vehicle 1: Wait at C until 08:18, then go on to E. Leave E on line T as soon as")
    assert (notice.under_way.to_stop_name, notice.work[0].from_stop_name) == ("C", "C")


@pytest.mark.parametrize(("both", "held"), [(False, set()), (True, {"1b"})])
def test_the_other_direction_is_blocked_only_if_the_report_says_so(tmp_path, both, held):
    town = Tramway(tmp_path).block("08:32", "08:39", both_directions=both)
    assert set(town.changes) == held


def test_a_long_blockage_turns_trams_short_on_both_sides(tmp_path):
    # Two trams meet at B, and the second has twenty minutes to wait for a trip to take over.
    labour = {"max_tram_idle_seconds": 1200}
    town = Tramway(tmp_path, track=TURNS_AT_B_AND_D, rounds=3, rules={"notice_seconds": 0}, labour=labour)
    town.block("08:41", "10:00", "Ba", "Da", both_directions=True)
    assert town.plan.objective < town.plan.do_nothing_cost / 10
    assert town.plan.breaches == ()
    assert town.changes["3a"].startswith("3:1-2")
    assert "Turn short at B at about 08:45" in town.notices["3"].text
    assert "Turn short at D" in town.notices["2"].text


def test_a_tram_that_cannot_get_out_is_named_to_the_minute(tmp_path):
    town = Tramway(tmp_path).block("08:09", "08:32")
    [breach] = town.plan.breaches
    assert (breach.rule, breach.block_id, breach.minutes) == ("tram_idle", "1", 7)
    assert breach.text == "Vehicle 1 stands at C until 08:32, 7 min beyond the limit."


def test_a_new_end_is_a_new_version_and_only_its_news_is_told(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:15").block("08:12", "08:20", occurred="08:02")
    assert (town.plan.version, town.changes["1a"]) == (2, "1:1-3 1+10:3-5")
    assert [(each.action, f"{each.departs_at:%H:%M}") for each in town.notices["1"].changes] == [
        ("hold", "08:20"),
        ("retime", "08:35"),
    ]


def test_a_withdrawn_blockage_puts_everyone_back_and_says_so(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:18").block("08:04", "08:18", occurred="08:02", withdrawn=True)
    assert town.changes == {}
    assert town.notices["1"].back_to_timetable
    assert "Leave C on line T at 08:10" in town.notices["1"].text


def test_an_announced_blockage_is_planned_for_at_once_and_lets_earlier_trams_through(tmp_path):
    town = Tramway(tmp_path).block("07:30", "08:36", occurred="08:15")
    assert town.plan.as_of.hour == 7
    assert town.changes == {"2a": "2:1-3 2+6:3-5", "2b": "2+1"}


def test_a_detour_is_taken_where_it_costs_less_than_waiting(tmp_path):
    track = '[[detour]]\nstops = ["Ba", "Da"]\nseconds = [720]\n'
    town = Tramway(tmp_path, track=track).block("08:01", "08:26", "Ba", "Da")
    assert town.changes["1a"] == "1:1-2 1+2:4-5"
    assert town.plan.trips[0].legs[1].detour_stop_ids == ()
    assert "Leave line T at B at about 08:05, take the detour to D, and go on at 08:17." in town.notices["1"].text
    town.report("08:10", "x", "delay", block_id="3", delay_seconds=60)
    assert town.changes["1a"] == "1:1-2 1+2:4-5"
    assert "1" not in town.notices


def test_a_broken_down_trams_passengers_board_the_next_and_no_tram_leaves_the_track(tmp_path):
    town = Tramway(tmp_path).report("08:07", "d", "breakdown", block_id="1", passengers=30)
    [cut] = [trip for trip in town.plan.trips if trip.trip_id == "1a"]
    assert [(each.trip_id, each.passengers) for each in cut.passing_rescues] == [("2a", 30)]
    assert town.plan.warnings == ()
    assert list(town.notices) == ["1"]


def test_a_tram_whose_trip_is_cancelled_runs_empty_along_its_line(tmp_path):
    town = Tramway(tmp_path).report("08:10", "c", "trip_cancelled", trip_id="1b")
    assert town.changes == {"1b": "cancelled"}
    assert town.notices["1"].work[0].way_stop_ids == ("Eb", "Db", "Cb", "Bb", "Ab")


@pytest.mark.parametrize(
    ("here", "there", "cause"),
    [("Ca", "X", "the timetable has no stop 'X'"), ("Ca", "Ca", "runs from stop 'Ca' to stop 'Ca'")],
)
def test_a_blockage_that_is_nowhere_is_refused(tmp_path, here, there, cause):
    [refusal] = Tramway(tmp_path).block("08:02", "08:18", here, there).refusals
    assert cause in refusal


def test_even_the_shortest_wait_at_a_blockage_is_an_order(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:11")
    assert town.notices["1"].text.startswith("Vehicle 1: Wait at C until 08:11")
    assert not town.notices["1"].work[0].is_estimate


def test_a_trip_that_is_being_held_can_be_cancelled(tmp_path):
    town = Tramway(tmp_path).block("08:02", "08:24").report("08:12", "c", "trip_cancelled", trip_id="1a")
    assert (town.changes["1a"], town.plan.fallback, town.refusals) == ("1:1-3", False, [])


def test_no_tram_is_told_to_turn_where_none_is_seen_to(tmp_path):
    feed = line_feed(0).trip("from-depot", "C1 06:00, D1 06:06, E1 06:12, F1 06:18", block="9")
    feed.trip("to-depot", "F2 23:00, E2 23:06, D2 23:12", block="8")
    line = Line(tmp_path, feed=feed, labour={"max_tram_idle_seconds": 3600}).block("08:25", "09:30")
    assert "Your trip on line 1 ends at" in line.notices["2"].text
    assert not any("Turn short" in notice.text for notice in line.notices.values())


def test_a_tram_that_takes_a_trip_unasked_has_the_legs_that_others_were_given(tmp_path):
    line = Line(tmp_path, 0).see("08:24", "v1", 8, "t1").see("08:24", "v2", 1.3, "u1")
    own = (Job(key("u1")), Job(key("t2"), 1800, 3, leg=True))
    in_force = Recovery({key("1"): (Job(key("t1")), Job(key("t3"))), key("2"): own})
    line.service.state.facts.outlook = line.service.state.facts.orders = in_force
    facts = line.see("08:43", "v1", 9, "t2").service.state.facts
    duties = doing_nothing(make_draft(facts, line.network)).recovery.duties
    assert [block for block, jobs in duties.items() if key("t2") in (job.trip_key for job in jobs)] == [key("1")]
