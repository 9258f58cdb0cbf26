import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reblock.feeds.gtfs.courses import shaped_course
from tests.feed_builder import DATE, FeedBuilder, point


def points(places):
    return np.array([point(*place) for place in places])


@pytest.mark.parametrize(
    ("stops", "shape", "kilometers"),
    [
        pytest.param([(0, 0), (1, 1)], [(-1, 0), (1, 0), (1, 0), (1, 2)], [0, 2], id="a corner, with ends to trim"),
        pytest.param([(0, 0.01), (1, 1), (0.01, 0)], [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], [0, 2, 4], id="a loop"),
        pytest.param(
            [(0, 0), (1, 0.02), (2, 0), (1, 0), (0, 0.02)],
            [(0, 0), (2, 0), (2, 0.02), (0, 0.02)],
            [0, 1, 2, 3.02, 4.02],
            id="out and back, each stop nearer to the wrong side",
        ),
        pytest.param([(0, 0), (1, 0), (1, 1)], [(1, 1), (1, 0), (0, 0)], [0, 1, 2], id="drawn backwards"),
        pytest.param([(0, 0), (1, 1), (1, 2), (1, 4)], [(0, 0), (1, 0), (1, 2)], [0, 2, 3, 5], id="cut short"),
        pytest.param([(0, 0), (1.05, 0), (1, 0), (2, 0)], [(0, 0), (2, 0)], [0, 1.05, 1.05, 2], id="stops swapped"),
    ],
)
def test_calls_are_placed_in_order(stops, shape, kilometers):
    assert shaped_course(points(stops), points(shape)).call_meters / 1000 == pytest.approx(kilometers, abs=0.005)


PLACES = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=2, max_size=8)


@given(PLACES, PLACES)
def test_any_course_is_in_order_and_passes_its_stops(stops, shape):
    stops, shape = points(np.array(stops) / 10), points(np.array(shape) / 10)
    if course := shaped_course(stops, shape):
        assert (np.diff(course.point_meters) > 0).all()
        assert (np.diff(course.call_meters) >= 0).all()
        assert (course.call_meters[0], course.call_meters[-1]) == (0, course.point_meters[-1])
        north = np.interp(course.call_meters, course.point_meters, course.latitudes)
        assert north == pytest.approx(stops[:, 0], abs=0.0023)


@pytest.mark.parametrize(
    ("shapes", "reason"),
    [
        ("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,10,50,1\ns,10.1,50,2", "doesn't fit their stops"),
        ("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,x,10,1\ns,50,10,2", "no usable position"),
        ("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", "is missing"),
        ("<html>", "can't be read"),
    ],
)
def test_a_bad_shape_gives_straight_lines_and_is_counted_only_once_asked_for(tmp_path, shapes, reason):
    (tmp_path / "shapes.txt").write_text(shapes)
    timetable = FeedBuilder().trip("t", "A 08:00, B 08:05, C 08:10", block="b", shape="s").load(tmp_path)
    (trip,) = timetable.day(DATE).trips.values()
    assert not timetable.repairs
    assert timetable.course(trip.pattern).call_meters == pytest.approx([0, 1000, 2000], abs=1)
    assert timetable.course(trip.pattern) is timetable.course(trip.pattern)
    assert reason in timetable.repairs[0].reason
