import pytest

from reblock.model.positions import StopStatus


def test_stops_that_advance_win_over_coordinates_that_do_not(scene):
    for minute in range(4, 17):
        scene.see("bus", f"08:{minute:02}", 1, "t1", stop_id="ABCDEF"[minute // 4 + 1])
    assert scene.free("b1").last_call >= 3
    assert abs(scene.free("b1").delay) < 60
    assert scene.suspicions() == []
    scene.see("bus", "08:18", 4.25, "t1", stop_id="F")
    assert scene.free("b1").delay == pytest.approx(60, abs=1)


def test_a_bus_that_stands_and_names_its_next_stop_is_standing(scene):
    scene.see("bus", "08:04", 1, "t1", stop_id="B", stop_status=StopStatus.STOPPED)
    for minute in range(5, 14):
        scene.see("bus", f"08:{minute:02}", 1, "t1", stop_id="C")
    assert (scene.free("b1").last_call, scene.suspicions()) == (1, [("bus", "standing", "08:04")])
