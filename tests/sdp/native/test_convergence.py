"""The native solver on relaxations of PDEs, whose optimal measures lie near a graph."""

from itertools import pairwise

import pytest

import polypde as pp
from polypde.sdp import solve
from polypde_examples import problems


def burgers():
    model = problems.burgers()
    model.minimize(model.integral(model["y"] ** 2, model.t, model.x))
    return model


def bounds(model, degrees, cells):
    """Yield each relaxation's bound, once its gap is seen to be small."""
    for count in cells:
        relaxation = model.relax(dict(zip("txy", degrees, strict=True)), count)
        answer = solve(relaxation.program)
        assert answer.gap < 1e-6
        yield relaxation.solve(lambda program, answer=answer, **_: answer).bound


def check_rising(found, ceiling):
    assert all(finer > coarser * (1 - 1e-6) for coarser, finer in pairwise(found))
    assert found[-1] < ceiling


# Each ceiling is the cost of an admissible run, computed without polypde and rounded up.
@pytest.mark.parametrize(
    ("build", "degrees", "ceiling"),
    [(problems.heat, (2, 6, 2), 3.79306e-3), (problems.cubic, (2, 4, 4), 4.2385e-3)],
)
def test_splitting_cells_does_not_lower_the_bound(build, degrees, ceiling):
    check_rising(list(bounds(build(), degrees, [1, 2, 4, 8])), ceiling)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "degrees", "cells", "ceiling"),
    [
        (problems.heat, (4, 10, 2), [8, 16, 32], 3.79306e-3),
        (problems.robin, (4, 8, 2), [16, 32], 6.5325e-4),
        (problems.cubic, (4, 8, 4), [4, 8, 16], 4.2385e-3),
        (burgers, (4, 6, 4), [16, 32], 0.21102449),
    ],
)
def test_many_cells_converge(build, degrees, cells, ceiling):
    check_rising(list(bounds(build(), degrees, cells)), ceiling)


def test_qics_agrees():
    relaxation = problems.cubic().relax({"t": 2, "x": 4, "y": 4}, 2)
    assert relaxation.solve("qics").bound == pytest.approx(relaxation.solve().bound, rel=1e-3)


def test_a_boundary_value_outside_the_states_bounds_is_proved_infeasible():
    model = problems.paper_plant(state_bounds=(-0.5, 0.5), control_bounds=(1, 2))
    solution = model.solve({"t": 2, "x": 6, "y": 2}, 4)
    assert solution.status == "infeasible"
    with pytest.raises(pp.PolyPDEError):
        _ = solution.bound
