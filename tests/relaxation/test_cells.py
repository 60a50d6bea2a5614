"""How cells are given."""

import numpy as np
import pytest
from sympy import Rational, pi

from polypde.errors import ModelError
from polypde.relaxation.cells import read_cells
from tests.relaxation.cases import CASES


def breakpoints(name, cells):
    grid = read_cells(CASES[name]().problem, cells)
    return [float(p) for p in grid.time.points], [float(p) for p in grid.space.points]


def test_a_degree_alone_gives_one_cell(cubic):
    assert cubic.relax(4).cells == (0, 1)


def test_cells_crowd_at_the_start_under_diffusion_and_are_nested():
    coarse, fine = (breakpoints("neumann_on_another_domain", n)[0] for n in (4, 8))
    assert (coarse[0], coarse[-1], len(coarse)) == (1, 2.5, 5)
    assert all(np.diff(coarse, 2) > 0)
    assert fine[::2] == coarse


def test_and_also_before_a_final_cost():
    widths = np.diff(breakpoints("every_kind_of_cost", 6)[0])
    assert max(widths[0], widths[-1]) < widths[2] / 2


def test_cells_are_even_in_x_and_for_a_wave():
    assert breakpoints("wave", {"t": 4, "x": 2}) == ([0, 0.25, 0.5, 0.75, 1], [0, 0.5, 1])


def test_kinks_of_the_data_become_breakpoints():
    assert breakpoints("kinked_data", 1) == ([0, 1 / 3, 0.5, 1], [0, 0.25, 0.4, 0.5, 1])


@pytest.mark.parametrize(
    "given", [[0, 0.1, 1], (0, Rational(1, 10), 1), np.array([0, 0.1, 1 - 1e-13])]
)
def test_breakpoints_are_exact_and_in_the_users_units(cubic, given):
    assert read_cells(cubic.problem(), given).time.points == (0, Rational(1, 10), 1)


def test_breakpoints_may_be_irrational():
    grid = read_cells(CASES["periodic"]().problem, {"x": [0, pi, 6.283185307179586]})
    assert grid.space.points == (0, pi, 2 * pi)


@pytest.mark.parametrize("cells", [0, -1, 2.0, True, "4", {"t": {"t": 2}}], ids=str)
def test_what_is_not_a_count_is_refused(cubic, cells):
    with pytest.raises(ModelError, match="positive whole number"):
        cubic.relax(4, cells)


@pytest.mark.parametrize(
    "cells",
    [
        [],
        [0.5],
        [0.2, 1],
        [0, 2],
        [1, 0],
        [0, 0.5, 0.5, 1],
        [0, np.nan, 1],
        [0, "a", 1],
        [0, 1j, 1],
    ],
    ids=str,
)
def test_bad_breakpoints_are_refused(cubic, cells):
    with pytest.raises(ModelError, match="increasing numbers from 0 to 1, both included"):
        cubic.relax(4, cells)


def test_cells_are_for_t_and_x_only(cubic):
    with pytest.raises(ModelError, match="for t and x"):
        cubic.relax(4, {cubic["y"]: 2})
