import pytest

from reblock.model.positions import Position
from tests.feed_builder import point


@pytest.mark.parametrize("coordinates", [(0, 0), point(1)[::-1], point(200)])
def test_the_coordinates_are_dropped_and_the_last_good_ones_kept(scene, coordinates):
    scene.see("bus", "08:05", 1, "t1")
    counts = scene.send("08:06", [Position("bus", scene.at("08:06"), *coordinates, trip_id="t1")])
    assert counts == {"outside the network": 1, "matched": 1}
    [state] = scene.report().vehicles
    assert ((state.latitude, state.longitude), state.delay_seconds, state.flags) == (point(1), 60, ())
