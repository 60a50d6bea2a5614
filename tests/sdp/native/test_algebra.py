"""The solver's structured linear algebra, against dense formulas."""

import numpy as np
import pytest

from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.cone import ConeFactor
from polypde.sdp.native.equations import Equations
from polypde.sdp.native.hessian import Hessian
from polypde.sdp.native.layout import Layout, Stack
from polypde.sdp.native.private import Partition
from polypde.sdp.native.projection import Projection
from polypde.sdp.native.workers import Workers
from tests.sdp.programs import regulator


def hessian_of(basis, factor):
    size = basis.shape[1]
    stack = Stack(0, basis[None], factor[None], slice(size**2))
    return Hessian.of_batch([ScaledStack(stack, np.eye(size)[None], np.ones((1, size)))])[0]


def test_the_hessian_is_the_gram_matrix_of_the_points_matrices():
    random = np.random.default_rng(0)
    basis, factor, columns = (random.standard_normal(s) for s in [(150, 7), 150, (150, 4)])
    matrices = np.array([g * np.outer(p, p).ravel() for g, p in zip(factor, basis, strict=True)])
    expected, hessian = matrices @ matrices.T, hessian_of(basis, factor)
    assert hessian.dense() == pytest.approx(expected)
    assert hessian.diagonal() == pytest.approx(expected.diagonal())
    assert hessian.congruent(columns) == pytest.approx(columns.T @ expected @ columns)
    assert hessian.times(columns[:, 0]) == pytest.approx(expected @ columns[:, 0])
    assert hessian.accurately_times(columns) == pytest.approx(expected @ columns)


def test_sharpening_recovers_a_curvature_below_the_hessians_rounding():
    """With the basis (1, ε x) at −1, 0, 1, the weights (1, −2, 1) give diag(0, 2ε²)."""
    small = 2.0**-15
    hessian = hessian_of(np.array([[1, -small], [1, 0], [1, small]]), np.ones(3))
    plain, weights, curvature = ConeFactor.of(hessian, None), np.array([1, -2, 1]), 4 * small**4
    assert np.sum((plain.triangle @ weights) ** 2) > 100 * curvature
    assert np.sum((plain.sharpened().triangle @ weights) ** 2) / curvature == pytest.approx(1, 1e-2)


@pytest.mark.parametrize("seed", range(8))
def test_projection_on_any_pattern_is_that_of_the_pseudoinverse(seed):
    random = np.random.default_rng(seed)
    widths, heights = [9, 8, 9, 8, 9, 1, 2, 7], [3, 0, 5, 2, 4]
    groups = [
        {
            cone: random.standard_normal((height, width))
            for cone, width in enumerate(widths)
            if cone == group or random.random() < 0.3
        }
        for group, height in enumerate(heights)
    ]
    matrix = np.block(
        [
            [blocks.get(cone, np.zeros((height, width))) for cone, width in enumerate(widths)]
            for blocks, height in zip(groups, heights, strict=True)
        ]
    )
    equations = Equations(widths, heights, groups)
    cones = [{group: block.T for group, block in each.items()} for each in equations.by_cone]
    right_side, vector = (random.standard_normal(size) for size in matrix.shape)
    nearest, multipliers = Projection(equations, cones, 0 * right_side, Workers(None)).project(
        vector, right_side
    )
    assert nearest == pytest.approx(
        vector + np.linalg.pinv(matrix) @ (right_side - matrix @ vector)
    )
    assert multipliers @ matrix == pytest.approx(nearest - vector)


def test_only_the_tests_that_see_an_end_of_their_cell_are_links():
    """Each of the three powers of y has one such test for each end that is not known."""
    program = regulator(3, degree=12)
    partition = Partition(program, Layout(program).equations, Workers(None))
    assert [len(mixture) for mixture in partition.mixtures] == [3, 6, 6]
    assert sorted(partition.private) == [0, 2, 4]
