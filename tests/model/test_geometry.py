import numpy as np
import pytest

from reblock.model.geometry import distance_meters, east_and_north, meters_along


def test_a_quarter_of_a_meridian_is_ten_thousand_kilometers():
    assert distance_meters(0, 20, 90, 20) == pytest.approx(10_000_000, rel=1e-3)


def test_arrays_broadcast_to_a_symmetric_matrix_with_a_zero_diagonal():
    north, east = np.array([50, 50.01, 50.3]), np.array([10, 10.2, 9.9])
    matrix = distance_meters(north[:, None], east[:, None], north, east)
    assert (matrix == matrix.T).all()
    assert not matrix.diagonal().any()
    assert meters_along(north, east) == pytest.approx([0, matrix[0, 1], matrix[0, 1] + matrix[1, 2]])


def test_the_flat_map_agrees_with_the_sphere_across_the_date_line():
    east, north = east_and_north(-16.81, -179.99, -16.8, 179.99)
    assert east > 0 > north
    assert np.hypot(east, north) == pytest.approx(distance_meters(-16.81, -179.99, -16.8, 179.99), rel=1e-3)
