from tests.town import Town


def close(town, time, until, here="A", there="C", **fields):
    fields.setdefault("both_directions", False)
    return town.report(
        time, "b", "blockage", from_stop_id=here, to_stop_id=there, ends_at=town.instant(until), **fields
    )


def test_a_bus_goes_round_a_blockage_and_skips_the_stops_within(tmp_path):
    town = close(Town(tmp_path), "07:30", "08:30")
    assert town.changes == {"t1": "1:1-1 1+5:3-4"}
    assert town.plan.trips[0].reason == "The line is blocked from Stop A to Stop C until 08:30, so it takes a detour."
    assert "Leave line 1 at Stop A. Take the detour to Stop C, and go on from there at 08:25" in town.notices["1"].text
    assert set(town.notices) == {"1"}


def test_the_time_that_a_detour_takes_is_carried_into_the_next_trip(tmp_path):
    town = close(
        Town(tmp_path, rules={"detour_seconds": 780}, costs={"reassignment": 9000}), "07:30", "08:30", "B", "D"
    )
    assert town.changes == {"t1": "1:1-2 1+13:4-4", "t2": "1+3"}


def test_a_bus_under_way_is_diverted_only_if_the_blockage_lies_ahead(tmp_path):
    town = close(Town(tmp_path), "08:05", "08:30", "B", "D", both_directions=True)
    assert town.changes == {"t1": "1:1-2 1+5:4-4", "u1": "2:1-2 2+5:3-4"}


def test_a_lifted_blockage_withdraws_the_detour(tmp_path):
    town = close(Town(tmp_path), "07:30", "10:00").report("09:00", "b", "resolved")
    assert town.changes == {"t1": "1:1-1 1+5:3-4"}
    assert "Do not take the detour" in town.notices["1"].text
    assert town.notices["1"].back_to_timetable


def test_no_trip_is_delayed_into_an_announced_blockage(tmp_path):
    blocks = {"1": "t1 A 08:00", "2": "u1 D 07:35, u2 A 10:30"}
    (tmp_path / "open").mkdir()
    unhindered = Town(tmp_path / "open", blocks).report("07:40", "d", "breakdown", block_id="1")
    assert unhindered.changes["t1"] == "2+5"
    town = close(Town(tmp_path, blocks), "07:39", "09:00", "C", "D", occurred="08:32")
    assert town.report("07:40", "d", "breakdown", block_id="1").changes["t1"] == "cancelled"
