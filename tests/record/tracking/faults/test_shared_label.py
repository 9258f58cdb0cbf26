import pytest

from tests.feed_builder import key


def harbour(entity_id, east, trip):
    return entity_id, east, {"vehicle": {"label": "Harbour"}, "trip": {"trip_id": trip}}


def holders(scene):
    return [scene.fleet.vehicle_of(key(block)) for block in ("b1", "b2")], len(scene.fleet.vehicle_states)


@pytest.mark.parametrize(("ids", "names"), [("ab", ["a", "b"]), ("aa", ["Harbour (t1)", "Harbour (u1)"])])
def test_two_entities_with_one_label_are_two_vehicles(scene, ids, names):
    scene.receive_entities("08:14", harbour(ids[0], 3.5, "t1"), harbour(ids[1], 1, "u1"))
    assert holders(scene) == (names, 2)


def test_each_keeps_its_name_as_the_other_comes_and_goes(scene):
    scene.receive_entities("08:13", harbour("a", 3.25, "t1"))
    scene.receive_entities("08:14", harbour("b", 1, "u1"), harbour("a", 3.5, "t1"))
    scene.receive_entities("08:15", harbour("b", 1.25, "u1"))
    assert holders(scene) == (["Harbour", "b"], 2)
    assert scene.fleet.vehicle_states["b"].seen_at == scene.at("08:15")


def test_they_are_two_in_separate_differential_messages(scene):
    scene.receive_entities("08:13", harbour("a", 3.25, "t1"), incrementality="DIFFERENTIAL")
    scene.receive_entities("08:14", harbour("b", 1, "u1"), incrementality="DIFFERENTIAL")
    assert holders(scene) == (["Harbour", "b"], 2)


def test_a_label_of_its_own_outlasts_entity_ids_that_change(scene):
    scene.receive_entities("08:13", harbour("1", 3.25, "t1"))
    scene.receive_entities("08:14", harbour("2", 3.5, "t1"))
    assert holders(scene) == (["Harbour", None], 1)
