from tests.town import TWO_BLOCKS, Town, town_feed


def test_the_trip_is_cancelled_at_no_cost_and_its_driver_told(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "trip_cancelled", trip_id="t2", reason="no demand")
    assert (town.changes, town.plan.objective) == ({"t2": "cancelled"}, 0)
    assert town.plan.trips[0].reason == "The operator cancelled it (no demand)."
    assert town.notices["1"].text.startswith(
        "Vehicle 1: Do not run the 08:40 on line 1 from Stop D. Go empty to Stop A"
    )


def test_withdrawing_it_brings_the_trip_back(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "trip_cancelled", trip_id="t2")
    assert town.report("08:20", "d1", "trip_cancelled", trip_id="t2", withdrawn=True).changes == {}


def test_a_trip_under_way_ends_at_its_next_stop(tmp_path):
    town = Town(tmp_path).report("08:12", "d1", "trip_cancelled", trip_id="t1")
    assert town.changes == {"t1": "1:1-3"}
    assert "ends at Stop C" in town.notices["1"].text


def test_a_trip_that_has_been_run_is_refused(tmp_path):
    town = Town(tmp_path).report("08:35", "d1", "trip_cancelled", trip_id="t1")
    assert town.refusals == ["trip 't1' has been run, or is nearing its last stop"]


def test_the_freed_bus_helps_elsewhere(tmp_path):
    town = Town(tmp_path, {"1": TWO_BLOCKS["1"], "2": "u1 D 08:40, u2 A 09:20"})
    assert town.report("08:32", "d1", "breakdown", block_id="1").changes == {"t2": "cancelled", "t3": "cancelled"}
    town.report("08:33", "d2", "trip_cancelled", trip_id="u2")
    assert town.changes == {"t2": "cancelled", "t3": "2", "u2": "cancelled"}


def test_a_frequency_based_trip_needs_its_start_time(tmp_path):
    town = Town(tmp_path, feed=town_feed({"": "f A 08:00"}).frequency("f", "08:00", "10:00", 1800))
    town.report("08:12", "d1", "trip_cancelled", trip_id="f")
    assert town.refusals == ["trip 'f' is frequency-based, so give its start_time"]
    [trip] = town.report("08:12", "d1", "trip_cancelled", trip_id="f", start_time="9:00:00").plan.trips
    assert (trip.trip_id, trip.start_time, trip.status) == ("f", "09:00:00", "cancelled")


def test_a_withdrawal_does_not_rewrite_what_has_been_run(tmp_path):
    town = Town(tmp_path).report("08:12", "d", "trip_cancelled", trip_id="t1")
    assert town.report("10:00", "d", "trip_cancelled", trip_id="t1", withdrawn=True).changes == {"t1": "1:1-3"}
