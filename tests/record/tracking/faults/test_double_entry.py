import pytest

from tests.feed_builder import key


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_entries_for_one_vehicle_the_one_that_moves_wins(scene, order):
    def send(minute, east):
        entries = [(0.5, "t1"), (east, "t1")][::order]
        return scene.send(
            f"08:{minute:02}", [scene.position("bus", f"08:{minute:02}", *each) for each in entries], True
        )

    for minute in range(3, 13):
        send(minute, minute / 4)
    assert (scene.free("b1").trip_key, scene.free("b1").last_call, scene.free("b1").delay) == (key("t1"), 3, 0)
    assert send(13, 3) == {"matched": 1, "dead entry": 1}
    assert scene.free("b1").delay == 60


def test_a_vehicles_history_in_one_message_is_all_taken(scene):
    history = [scene.position("bus", f"08:0{minute}", 1, "t1") for minute in (4, 5, 6)]
    assert scene.send("08:06", history) == {"matched": 3}
