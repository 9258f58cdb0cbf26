from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reblock.model.geometry import meters_along
from reblock.model.timetable import Course
from reblock.record.tracking.fleet import Location
from reblock.record.tracking.line import Line
from tests.feed_builder import point

CORNERS = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=8)


def course_through(corners, points_per_side):
    places = np.concatenate([np.linspace(*side, points_per_side) for side in pairwise(corners)])
    latitudes, longitudes = point(*places.T)
    meters = meters_along(latitudes, longitudes)
    return Course(latitudes, longitudes, meters, meters[[0, -1]])


@given(CORNERS, st.sampled_from([2, 3, 100]), st.floats(0, 1))
def test_a_point_of_any_line_is_found_however_the_line_crosses_or_retraces_itself(corners, points_per_side, share):
    course = course_through(corners, points_per_side)
    meters = share * course.point_meters[-1]
    place = [np.interp(meters, course.point_meters, angles) for angles in (course.latitudes, course.longitudes)]
    passages = Line(course).passages(Location(*place, 0))
    assert any(abs(passage.meters - meters) < 15 and passage.offset < 10 for passage in passages)


def test_an_out_and_back_street_is_passed_once_each_way():
    passages = Line(course_through([(0, 0), (2, 0), (0, 0)], 200)).passages(Location(*point(0.5, 0.02), 0))
    found = [(round(passage.meters), round(passage.offset), round(passage.heading.real)) for passage in passages]
    assert found == [(500, 20, 1), (3500, 20, -1)]
