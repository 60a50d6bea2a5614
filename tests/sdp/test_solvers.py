"""One set of problems with known answers, on every solver that needs no licence."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from polypde.errors import ModelError, SolverError
from polypde.sdp import Answer, Block, Cone, Program, Rows, solve
from tests.sdp.programs import (
    REGULATOR_OPTIMUM,
    blocks_of,
    line_minimum,
    polynomial_minimum,
    regulator,
    row_values,
    sos_polynomials,
    values,
)

every_solver = pytest.mark.parametrize("solver", ["native", "qics"])


def quartic(x):
    return x**4 - x**2


def linear_program():
    """Minimise 3 a + 2 b where a + b = 5: cones of one point, an empty group, an empty block."""
    blocks = (Block(np.ones((1, 0)), np.ones(1)), Block(np.ones((1, 1)), np.ones(1)))
    cones = (Cone("a", blocks, np.array([3.0])), Cone("b", blocks, np.array([2.0])))
    empty = Rows({0: np.zeros((0, 1))}, np.zeros(0))
    return Program(cones, (empty, Rows({0: np.ones((1, 1)), 1: np.ones((1, 1))}, np.array([5.0]))))


def right_of_a_half():
    """Minimise x² where x ≥ 1/2: that factor is negative at some of the points."""
    program = polynomial_minimum(np.square, 4, start=False)
    (cone,) = program.cones
    half = Block(cone.blocks[1].basis, cone.blocks[0].basis[:, 1] - 0.5)
    return replace(program, cones=(replace(cone, blocks=(*cone.blocks, half)),))


KNOWN = {
    "quartic": (lambda: polynomial_minimum(quartic, 4), -0.25),
    "offset": (lambda: polynomial_minimum(quartic, 4, offset=0.2501), 1e-4),
    "no start": (lambda: polynomial_minimum(lambda x: x**3, 4, start=False), -1),
    "given mean": (lambda: polynomial_minimum(np.square, 6, mean=0.3), 0.09),
    "no interior": (lambda: polynomial_minimum(np.square, 4, mean=1.0), 1),
    "whole line": (lambda: line_minimum(lambda x: x**2 - 6 * x, 2), -9),
    "signed factor": (right_of_a_half, 0.25),
    "linear": (linear_program, 10),
    "regulator": (lambda: regulator(4), REGULATOR_OPTIMUM),
    "tiny cost": (lambda: regulator(4, scale=1e-9), 1e-9 * REGULATOR_OPTIMUM),
    "huge cost": (lambda: regulator(4, scale=1e9, start=False), 1e9 * REGULATOR_OPTIMUM),
}


@every_solver
@pytest.mark.parametrize("name", KNOWN)
def test_both_sides_are_feasible_and_reach_the_known_optimum(solver, name):
    build, optimum = KNOWN[name]
    program = build()
    answer = solve(program, solver, tolerance=1e-6)
    assert answer.status == "optimal"
    assert max(answer.gap, answer.residual) <= 1e-6
    assert values(program, answer) == pytest.approx((optimum, optimum), rel=2e-6, abs=0)
    for rows, found in zip(program.rows, row_values(program, answer), strict=True):
        assert found == pytest.approx(rows.right_side, abs=1e-5)
    for cone, polynomial in zip(program.cones, sos_polynomials(program, answer), strict=True):
        assert polynomial == pytest.approx(cone.cost, abs=1e-5 * abs(optimum))
    for moments, gram in blocks_of(program, answer):
        assert np.linalg.eigvalsh(moments).min() > -1e-5
        assert np.linalg.eigvalsh(gram).min() > -1e-12 * np.abs(gram).max()


@every_solver
@pytest.mark.parametrize("mean", [1.5, 1.001])
def test_a_mean_outside_the_interval_is_proved_infeasible(solver, mean):
    program = polynomial_minimum(np.square, 4, mean=mean)
    ray = solve(program, solver)
    assert ray.status == "infeasible"
    rise = values(program, ray)[0]
    assert rise > 0
    assert np.abs(sos_polynomials(program, ray)[0]).max() < 1e-7 * rise


@every_solver
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_falling_quartic_is_proved_unbounded(solver, scale):
    program = line_minimum(lambda x: scale * (x - x**4), 4)
    ray = solve(program, solver)
    assert ray.status == "unbounded"
    fall = -values(program, ray)[1] / scale
    assert fall > 0
    assert np.abs(row_values(program, ray)[0]).max() < 1e-7 * fall
    assert all(np.linalg.eigvalsh(m).min() > -1e-7 * fall for m, _ in blocks_of(program, ray))


@every_solver
def test_an_unbounded_problem_with_no_ray_is_not_called_optimal(solver):
    assert solve(line_minimum(lambda x: x**3, 4), solver).status in ("stalled", "unbounded")


@every_solver
def test_a_tolerance_beyond_rounding_stalls_at_a_good_point(solver):
    program = regulator(4)
    answer = solve(program, solver, tolerance=1e-17)
    assert answer.status == "stalled"
    assert values(program, answer)[0] == pytest.approx(REGULATOR_OPTIMUM, rel=1e-6)


@every_solver
def test_progress_is_called_once_an_iteration(solver):
    calls = []
    answer = solve(regulator(1), solver, progress=lambda *call: calls.append(call))
    assert [iteration for iteration, _ in calls] == list(range(1, answer.iterations + 1))
    assert calls[0][1] > 1e-2 and calls[-1][1] < 1e-6


@every_solver
def test_no_time_gives_a_point_and_says_so(solver):
    answer = solve(regulator(2), solver, time_limit=0)
    assert answer.status == "time limit"
    assert answer.iterations <= 1


def test_a_solver_of_ones_own_is_given_the_options():
    program, seen = polynomial_minimum(quartic, 4), {}
    answer = solve(program)

    def mine(given, **options):
        seen.update(options, program=given)
        return answer

    assert solve(program, mine, time_limit=3) is answer
    assert seen == {"program": program, "tolerance": 1e-7, "time_limit": 3, "progress": None}


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return"),
        (Answer("optimal", (np.ones(4),), (), ()), "weights"),
        (Answer("solved", (), (), ()), "status 'solved'"),
    ],
)
def test_a_malformed_answer_is_named(result, message):
    with pytest.raises(SolverError, match=message):
        solve(polynomial_minimum(quartic, 4), lambda program, **_: result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "sedumi"}, "'native', 'qics', 'mosek'"),
        ({"solver": None}, "no solver None"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": "tight"}, "tolerance"),
        ({"time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ModelError, match=message):
        solve(polynomial_minimum(quartic, 4), **options)


def test_data_that_is_not_finite_is_refused():
    with pytest.raises(SolverError, match="infinite or NaN"):
        solve(polynomial_minimum(quartic, 4, mean=np.inf))


@pytest.mark.parametrize("name", ["qics", "mosek"])
def test_a_missing_package_names_its_extra(name, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(SolverError, match=rf"polypde\[{name}\]"):
        solve(polynomial_minimum(quartic, 4), name)
