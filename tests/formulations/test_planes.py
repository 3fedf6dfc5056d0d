import numpy as np
import pytest

from formulations.price.core.planes import lowest_point


def test_it_nears_the_corner_of_a_cone():
    corner = np.array([1.3, 0.7])

    def plane(point):
        slopes = np.sign(point - corner)
        return 10 - slopes @ corner, slopes

    assert lowest_point(plane, 2) == pytest.approx(corner, abs=0.05)


def test_without_a_tangent_the_factors_stay():
    assert lowest_point(lambda _: None, 3).tolist() == [1, 1, 1]
