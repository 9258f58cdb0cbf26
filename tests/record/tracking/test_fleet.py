import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from reblock.model.positions import StopStatus
from reblock.model.schedule import Schedule
from reblock.record.tracking import Fleet, availabilities, sign_off, sign_on
from tests.feed_builder import key
from tests.record.tracking.scene import NORTH, Scene, calls, job, street, town

STORED = TypeAdapter(Fleet)
PLANS = [
    {},
    {"b1": ["t1", "u2", "u3"], "b2": ["u1", job("t2", delay=120), "t3"]},
    {"b1": [job("t1", last_call=2)], "b3": [], "spare": [job("t1", first_call=2, delay=600, rescue=True), "t2"]},
]
VEHICLES = st.sampled_from(["one", "two", "three"])
BLOCKS = st.sampled_from(["b1", "b2", "b3", "spare"])
REPORTS = st.fixed_dictionaries(
    {
        "east": st.none() | st.sampled_from([0, 2, 5]) | st.floats(-1, 6),
        "north": st.sampled_from([0, 0, 0.5, NORTH]),
        "trip": st.sampled_from([None, "t1", "t2", "t3", "u1", "u2", "v1", "unknown"]),
    },
    optional={
        "block_id": BLOCKS,
        "stop_id": st.sampled_from("ACFZ?"),
        "stop_sequence": st.integers(0, 7),
        "stop_status": st.sampled_from(StopStatus),
    },
)
STEPS = st.lists(
    st.tuples(st.sampled_from([0, 30, 100, 400]), VEHICLES, REPORTS | REPORTS | BLOCKS | st.integers(0, 3))
)


@pytest.fixture(scope="module")
def shared_scene(tmp_path_factory):
    return Scene(town(), tmp_path_factory.mktemp("feed"))


@settings(max_examples=200)
@given(STEPS, st.integers(0, 4000))
def test_any_history_gives_a_consistent_state_that_survives_json(shared_scene, steps, start):
    scene = shared_scene
    scene.fleet, now = Fleet(), scene.at("07:55") + start
    scene.plan()
    for seconds, vehicle_id, step in steps:
        now += seconds
        if isinstance(step, dict):
            scene.see(vehicle_id, now, **step)
        elif isinstance(step, str):
            sign_on(scene.fleet, vehicle_id, key(step), now)
        elif step < len(PLANS):
            scene.plan(**PLANS[step])
        else:
            sign_off(scene.fleet, vehicle_id, now)
        for later in (now, now + 200, now + 2000):
            assert_consistent(scene, later)
    assert STORED.validate_json(STORED.dump_json(scene.fleet)) == scene.fleet
    assert scene.fleet.blocks == {binding.vehicle_id: block for block, binding in scene.fleet.bindings.items()}
    assert {state.vehicle_id for state in scene.report(now).vehicles} <= {vehicle_id for _, vehicle_id, _ in steps}


def assert_consistent(scene, now):
    found = availabilities(scene.fleet, scene.schedule, scene.settings, now)
    assert {key("b1"), key("b2"), key("b3"), *scene.schedule.duties} == set(found)
    for block_key, free in found.items():
        jobs = scene.schedule.jobs(block_key)
        assert free.available_at >= now
        assert free.stop_id in scene.schedule.timetable.stops
        assert 0 <= free.next_job <= len(jobs)
        assert (free.trip_key is None) == (free.last_call is None)
        if free.trip_key:
            assert 0 <= free.last_call < len(scene.schedule.trip(free.trip_key).pattern.stop_ids) - 1
        if free.trip_key and not free.off_plan:
            assert jobs[free.next_job - 1].trip_key == free.trip_key
            assert free.last_call >= jobs[free.next_job - 1].first_call


def test_a_copy_is_independent(scene):
    scene.drive("08:00", "08:05", bus=(0, 1.2, "t1"))
    copy, stored = scene.fleet.copy(), STORED.dump_json(scene.fleet)
    scene.drive("08:05", "08:15", bus=(1.2, 3, "t1"), other=(0, 1, "u1"))
    assert STORED.dump_json(copy) == stored != STORED.dump_json(scene.fleet)


def test_forgetting_drops_all_that_is_old_and_nothing_else(scene):
    sign_on(scene.fleet, "unseen", key("b3"), scene.at("07:00"))
    scene.drive("08:00", "08:05", early=(0, 1.2, "t1"), late=(0, 0, "u1"))
    scene.see("late", "09:14", 1, "u3")
    scene.fleet.forget_before(scene.at("09:00"))
    assert (list(scene.fleet.vehicle_states), scene.fleet.blocks) == (["late"], {"late": key("b2")})
    assert (list(scene.fleet.bindings), scene.fleet.running_times) == ([key("b2")], {})


@pytest.mark.parametrize("trip_id", ["t1", "renamed"])
def test_the_state_outlives_a_change_of_timetable(scene, tmp_path, trip_id):
    scene.drive("08:12", "08:17", bus=(3, 4.25, "t1"), other=(0.5, 1.75, "u1"))
    scene.schedule = Schedule(street().trip(trip_id, calls("DEF", "08:12"), block="b1").load(tmp_path / "new"))
    assert [state.available_stop_id for state in scene.report().vehicles if state.vehicle_id == "bus"] in (["E"], ["F"])
    scene.drive("08:17:30", "08:19", bus=(4.375, 4.75, trip_id))
    assert (scene.free("b1").trip_key, scene.free("b1").last_call, scene.free("b1").delay) == (key(trip_id), 1, 0)
