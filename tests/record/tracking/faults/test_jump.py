def test_one_wild_fix_is_dropped(scene):
    scene.see("bus", "08:04", 1, "t1")
    assert scene.see("bus", "08:04:20", 1, "t1", 9)["jumped"] == 1
    assert not scene.free("b1").off_plan


def test_a_second_is_believed_since_the_first_fix_may_have_been_the_wild_one(scene):
    scene.see("bus", "08:04", 1, "t1", 9)
    scene.see("bus", "08:04:20", 1.1, "t1")
    scene.see("bus", "08:04:40", 1.2, "t1")
    assert (scene.free("b1").last_call, scene.free("b1").off_plan) == (1, False)
