import pytest

from reblock.model.positions import StopStatus
from tests.feed_builder import key

STOPPED = {"stop_status": StopStatus.STOPPED}


@pytest.mark.parametrize("status", [{}, STOPPED])
@pytest.mark.parametrize("stop", "AB")
@pytest.mark.parametrize("earlier", [[], [0], [4], range(13)], ids=["unseen", "at A", "at B", "all along"])
def test_coordinates_that_move_win_over_a_stop_that_does_not(shaped, earlier, stop, status):
    for minute in earlier:
        shaped.see("bus", f"08:{minute:02}", minute / 4, "t", stop_id=stop, **status)
    shaped.see("bus", "08:13", 3.25, "t", 0.4, stop_id=stop, **status)
    free = shaped.free("b")
    assert (free.trip_key, free.last_call, free.off_plan) == (key("t"), 3, False)
    assert abs(free.delay) < 5


def test_a_stop_far_ahead_does_not_carry_the_bus_there(shaped):
    shaped.see("bus", "08:04", 1, "t", stop_id="F")
    shaped.see("bus", "08:05", 1.25, "t", 0.4, stop_id="F")
    assert (shaped.free("b").last_call, shaped.free("b").delay) == (1, 0)


def test_the_stop_stays_overruled_while_the_bus_stands(shaped):
    shaped.see("bus", "08:04", 1, "t", stop_id="B")
    for when in ("08:08", "08:09"):
        shaped.see("bus", when, 2, "t", 0.4, stop_id="B")
    assert (shaped.free("b").last_call, shaped.free("b").delay) == (2, 60)


def test_a_detour_that_passes_a_later_part_of_the_line_goes_by_its_stop(shaped):
    shaped.see("bus", "08:04", 1, "t", stop_id="B")
    shaped.see("bus", "08:06", 2.8, "t", 0.5, stop_id="C")
    shaped.see("bus", "08:07", 2.4, "t", 0.4, stop_id="C")
    assert shaped.free("b").last_call == 1


def test_an_early_bus_whose_equipment_is_stuck_at_the_first_stop_has_left(scene):
    for minute in range(-2, 9):
        scene.see("bus", scene.at("08:00") + 60 * minute, (minute + 2) / 4, "t1", stop_id="A")
    assert (scene.free("b1").trip_key, scene.free("b1").delay) == (key("t1"), -120)


def test_a_stop_sequence_that_advances_wins_over_a_stop_id_that_does_not(scene):
    for sequence in (2, 3, 4):
        scene.see("bus", f"08:{4 * sequence - 4:02}", None, "t1", stop_id="B", stop_sequence=sequence, **STOPPED)
    assert (scene.free("b1").last_call, scene.free("b1").delay) == (3, 0)
