from tests.town import Town

BLOCKS = {"1": "t1 A 08:00", "2": "u1 D 07:40, u2 A 08:15, u3 D 10:00, u4 A 11:00"}


def test_a_plan_that_loses_more_trips_than_doing_nothing_says_what_for(tmp_path):
    town = Town(tmp_path, BLOCKS).report("08:08", "d", "breakdown", block_id="1", stop_id="C")
    assert town.plan.effect.with_plan.lost_trips > town.plan.effect.doing_nothing.lost_trips
    [warning] = [each for each in town.plan.warnings if "than doing nothing" in each]
    assert "stranded passengers" in warning


def test_one_that_loses_fewer_has_nothing_to_explain(tmp_path):
    assert Town(tmp_path).report("08:12", "d", "breakdown", block_id="1").plan.warnings == ()
