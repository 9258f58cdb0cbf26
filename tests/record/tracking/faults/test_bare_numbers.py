import pytest


def send(scene, field, *numbers):
    """Each number comes from another vehicle, in a message of its own."""
    for index, number in enumerate(numbers):
        scene.receive("08:04", (f"bus {index}", 1, None, {field: number}))
    return [getattr(track, field) for track in scene.fleet.vehicle_states.values()]


@pytest.mark.parametrize(
    ("numbers", "shares"),
    [
        ([2, 1], [0.02, 0.01]),
        ([1, 2], [0.01, 0.02]),
        ([80, 0.5], [0.8, 0.005]),
        ([0.8, 0.7, 37, 1], [0.8, 0.7, None, 1]),
        (["50%", 1, 80], [0.5, 0.01, 0.8]),
    ],
)
def test_single_messages_share_one_unit_of_charge(scene, numbers, shares):
    assert send(scene, "state_of_charge", *numbers) == shares


def test_single_messages_share_one_unit_of_occupancy(scene):
    assert send(scene, "occupancy", 40, 1) == [0.4, 0.01]


def test_a_flat_bus_that_reports_alone_stays_flat(scene):
    for step, number in enumerate([3, 2, 1] + [0.5] * 20):
        scene.receive(scene.at("08:00") + step, ("bus", 1, None, {"state_of_charge": number}))
    assert scene.fleet.vehicle_states["bus"].state_of_charge == 0.005


def test_a_feed_that_changes_its_unit_is_followed(scene):
    for step, number in enumerate([50, 51] * 200 + [0.5, 0.51] * 60):
        scene.receive(scene.at("08:00") + step, ("bus", 1, None, {"state_of_charge": number}))
    assert scene.fleet.vehicle_states["bus"].state_of_charge == 0.51
