import pickle

import numpy as np
import pytest
from sympy import Eq, cos, exp, pi, sin

import polypde as pp
from polypde_examples import problems

HEAT_OPTIMUM = 3.793053e-3
SMALL = {"t": 4, "x": 6, "y": 2}


@pytest.fixture(scope="module")
def heat():
    model = problems.heat()
    return model, model.solve(degree=SMALL, cells=3)


def decay(bounds=None):
    """y = exp(-t) sin(πx)."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y", bounds=bounds)
    model.add(Eq(y.diff(t), y.diff(x, 2) / pi**2), Eq(y(0, x), sin(pi * x)))
    model.add(Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    return model, t, x, y


def test_the_bound_is_close_below_the_optimum(heat):
    _, solution = heat
    assert solution.status == "optimal"
    assert 0.99 * HEAT_OPTIMUM < solution.bound < HEAT_OPTIMUM
    assert "numerical, not certified" in str(solution)
    assert solution.degree == SMALL
    assert solution.cells == pytest.approx([(k / 3) ** 2.5 for k in range(4)])


def test_the_objective_at_the_moments_meets_the_bound(heat):
    model, solution = heat
    t, x, y, u = model.t, model.x, model["y"], model["u"]
    cost = model.integral(y**2, t, x) / 2 + 1e-3 / 2 * model.integral(u**2, t)
    assert solution.value(cost) == pytest.approx(solution.bound, rel=1e-5)
    with pytest.raises(pp.UnsupportedError, match="Raise the degree"):
        solution.value(model.integral(y**6, t, x))


def test_maximising_the_opposite_turns_the_bound_round(heat):
    model = problems.heat()
    t, x, y, u = model.t, model.x, model["y"], model["u"]
    model.maximize(-model.integral(y**2, t, x) / 2 - 1e-3 / 2 * model.integral(u**2, t))
    solution = model.solve(degree=SMALL, cells=3)
    assert solution.bound == pytest.approx(-heat[1].bound, rel=1e-6)
    assert "upper bound" in str(solution)


def test_moments_are_those_of_the_solution():
    model, t, x, y = decay()
    solution = model.solve(degree={t: 4, x: 8, y: 2}, cells=[0, 0.5, 1])
    weighted = model.integral(y * cos(pi * x / 2), t, x)
    assert solution.value(weighted) == pytest.approx(float((1 - exp(-1)) * 4 / 3 / pi), rel=1e-4)
    second = solution.moments(y**2)[1]
    assert (second.time, second.space) == ((0.5, 1.0), (0.0, 1.0))
    assert second.values[0, 0] == pytest.approx((np.exp(-1) - np.exp(-2)) / 4, rel=1e-4)
    assert second.values[0, 1] == pytest.approx(0, abs=1e-6)
    with pytest.raises(pp.SolverError, match="no objective"):
        _ = solution.bound


def test_moment_matrices_are_positive_and_of_mass_one(heat):
    matrices = heat[1].moment_matrices()
    assert sum(each.measure == "interior" for each in matrices) == 3
    for each in matrices:
        assert each.matrix[0, 0] == pytest.approx(1)
        assert np.linalg.eigvalsh(each.matrix)[0] > -1e-9
        assert each.exponents.shape == (len(each.matrix), 2 + len(each.variables))


def test_a_solution_outlives_its_model_and_pickles():
    model, t, x, y = decay()
    model.minimize(model.integral(y**2, t, x))
    solution = model.solve(degree=SMALL)
    before = solution.bound
    model.minimize(model.integral(5 * y**2, t, x))
    copy = pickle.loads(pickle.dumps(solution))
    assert solution.bound == copy.bound == before
    assert copy.value(model.integral(y, t, x)) == solution.value(model.integral(y, t, x))


def test_an_interrupted_solve_leaves_the_relaxation_usable(heat):
    relaxation = heat[0].relax(degree=SMALL, cells=3)

    def interrupt(iteration, gap):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        relaxation.solve(progress=interrupt)
    assert relaxation.solve().bound == heat[1].bound


def test_no_admissible_control_is_infeasible():
    model = problems.paper_plant(state_bounds=(-0.5, 0.5), control_bounds=(1, 2))
    solution = model.solve(degree=SMALL)
    assert solution.status == "infeasible"
    with pytest.raises(pp.SolverError, match=r"infeasible.*Widen"):
        _ = solution.bound


def test_an_objective_that_nothing_limits_is_unbounded():
    model = problems.heat()
    model.minimize(model.integral(model["y"], model.t, model.x))
    solution = model.solve(degree=SMALL)
    assert not solution.has_bound
    with pytest.raises(pp.SolverError, match=r"bounds"):
        _ = solution.bound


def test_a_trivial_bound_asks_for_state_bounds():
    solution = problems.paper_plant(lambda y: 10 * y**3).solve(degree={"t": 2, "x": 4, "y": 4})
    assert abs(solution.bound) < 1e-6
    assert any("trivial" in note and "bounds on y" in note for note in solution.notes)


class Liar:
    """Claims an optimum with multipliers that are too good."""

    def __init__(self, status):
        self.status = status

    def __call__(self, program, *, tolerance, time_limit, progress):
        honest = pp.sdp.solve(program)
        multipliers = tuple(1.5 * each for each in honest.multipliers)
        return pp.Answer(self.status, honest.weights, multipliers, honest.grams)


@pytest.mark.parametrize("status", ["optimal", "infeasible"])
def test_a_solver_is_not_taken_at_its_word(status):
    solution = problems.heat().solve(degree=SMALL, solver=Liar(status))
    assert solution.status in ("stalled", "failed")
    with pytest.raises(pp.SolverError, match="no bound"):
        _ = solution.bound


def test_the_solvers_agree():
    relaxation = problems.heat().relax(degree={"t": 2, "x": 6, "y": 2}, cells=2)
    assert relaxation.solve("qics").bound == pytest.approx(relaxation.solve().bound, rel=1e-3)


def test_the_sdpa_file_has_the_bound_as_its_minimum(tmp_path):
    import qics

    relaxation = problems.heat().relax(degree={"t": 2, "x": 4, "y": 2}, cells=2)
    relaxation.export_sdpa(tmp_path / "heat.dat-s")
    found = qics.Solver(qics.io.read_sdpa(str(tmp_path / "heat.dat-s")), verbose=0).solve()
    assert -found["p_obj"] == pytest.approx(relaxation.solve().bound, rel=1e-3)
    assert f"{relaxation.sizes.moments} moments" in str(relaxation)


def test_bad_options_of_a_relaxation_are_named():
    relaxation = problems.heat().relax(degree=2)
    with pytest.raises(pp.ModelError, match="progress"):
        relaxation.solve(progress=True)
    with pytest.raises(pp.ModelError, match="path"):
        relaxation.export_sdpa(None)


@pytest.mark.parametrize("option", ["reduce", "envelopes"])
def test_a_switch_must_be_true_or_false(option):
    with pytest.raises(pp.ModelError, match=f"{option} must be True or False"):
        problems.heat().relax(**{option: "no"})
