import numpy as np
import pytest
from scipy.optimize import rosen

from polypde.control.descent import Descent


def minimise(function, start):
    descent = Descent(np.array(start, dtype=float))
    steps = sum(1 for _ in descent.steps(function, function, 1e-7))
    return descent.point, steps


def test_it_follows_a_curved_valley():
    point, _ = minimise(lambda points: rosen(points.T) / 24, [-1.2, 1])
    assert point == pytest.approx([1, 1], abs=1e-2)


def test_it_needs_no_scales():
    sizes = np.geomspace(1e-3, 10, 8)
    point, steps = minimise(lambda points: ((points / sizes - 1) ** 2).mean(axis=1), np.zeros(8))
    assert point == pytest.approx(sizes, rel=1e-3)
    assert steps < 30


def test_it_stays_where_the_function_is_finite():
    def cliff(points):
        return np.where(points[:, 0] < 1, ((points - 2) ** 2).sum(axis=1) / 8, np.inf)

    point, _ = minimise(cliff, [0, 0])
    assert 0.9 < point[0] < 1
