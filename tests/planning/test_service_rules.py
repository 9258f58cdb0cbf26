from tests.town import Town

# Block 2 can run only one of the two trips that leave at 09:00 and 09:05, the line's last.
LAST_TRIP = {"1": "t1 A 09:05", "2": "u1 A 09:00"}


def test_a_lines_last_trip_is_saved_at_the_expense_of_another(tmp_path):
    assert Town(tmp_path, LAST_TRIP).report("08:00", "d", "breakdown", block_id="1").changes == {"t1": "cancelled"}
    town = Town(tmp_path, LAST_TRIP, costs={"last_trip": 1000}).report("08:00", "d", "breakdown", block_id="1")
    assert town.changes == {"u1": "cancelled", "t1": "2"}


def test_a_limit_that_no_plan_can_keep_is_named(tmp_path):
    town = Town(tmp_path, {"1": "t1 A 09:05"}, costs={"last_trip": "forbid"})
    town.report("08:00", "d", "breakdown", block_id="1")
    assert town.plan.warnings == ("Trip t1 is the last on line 1, and is cancelled.",)


def test_two_cancellations_in_a_row_are_spread_out(tmp_path):
    blocks = {"1": "t1 A 09:00", "2": "u1 A 09:02", "3": "v1 A 09:04"}

    def after_two_breakdowns(**costs):
        town = Town(tmp_path, blocks, costs=costs)
        return town.report("08:00", "d1", "breakdown", block_id="2").report("08:01", "d2", "breakdown", block_id="3")

    assert after_two_breakdowns().changes == {"u1": "cancelled", "v1": "cancelled"}
    spread = after_two_breakdowns(consecutive_cancellation="forbid")
    assert (spread.changes, spread.plan.warnings) == ({"t1": "cancelled", "u1": "1", "v1": "cancelled"}, ())
