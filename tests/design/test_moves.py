import numpy as np
import pytest

from polypde.design import moves
from polypde.relaxation import Degrees
from polypde.relaxation.cells import read_cells
from polypde.relaxation.indicators import Indicators, indicators
from polypde.relaxation.relaxation import Relaxation
from polypde_examples import problems

QUARTERS = [0, 0.25, 0.5, 0.75, 1]


def boldest(in_time, in_space):
    form = problems.heat().weak_form()
    setting = moves.Setting(form, Degrees(4, 8, {"y": 2}), read_cells(form.problem, QUARTERS))
    found = next(moves.finer(setting, Indicators(np.array(in_time), np.array([in_space]))))
    added = sorted(set(map(float, found.grid.time.points)) - set(QUARTERS))
    return found.degrees.time, found.degrees.space, added


@pytest.mark.parametrize(
    ("in_time", "in_space", "expected"),
    [
        ([0, 1.0, 0, 0], 0.0, (4, 8, [1 / 3, 5 / 12])),
        ([1.0, 0, 0, 0], 0.0, (4, 8, [1 / 64, 1 / 16])),
        ([0, 0, 0, 1.0], 0.0, (4, 8, [15 / 16, 63 / 64])),
        ([1.0, 1, 1, 1], 0.0, (6, 8, [])),
        ([0, 0.01, 0, 0], 1.0, (4, 10, [])),
    ],
    ids=["inner cell", "first cell", "last cell", "spread in t", "in x"],
)
def test_resolution_goes_where_the_loss_is(in_time, in_space, expected):
    assert boldest(in_time, in_space) == expected


def test_the_worst_slab_is_the_one_whose_split_gains_most():
    problem = problems.robin().problem()

    def solved(cells):
        return Relaxation(problem, degree={"t": 4, "x": 4, "y": 2}, cells=cells).solve()

    points = [0, 0.6, 1.2, 1.58]
    gains = [solved(sorted([*points, middle])).bound for middle in (0.3, 0.9, 1.39)]
    assert np.argmax(indicators(solved(points)).time) == np.argmax(gains)
