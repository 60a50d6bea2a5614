import io
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest
from sympy import Eq, pi, sin

import polypde as pp
from polypde.design import tightening
from polypde.design.progress import Bar
from polypde.relaxation import Relaxation, Result
from polypde_examples import problems


def one_mode(control_bounds=None, state_bounds=None):
    """y = a(t) sin(πx) with a' = u − a: a scalar Riccati equation gives the optimum."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y", bounds=state_bounds)
    f = model.control("f", t, x, bounds=control_bounds)
    model.add(Eq(y.diff(t), y.diff(x, 2) / pi**2 + f), Eq(y(0, x), sin(pi * x)))
    model.add(Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    model.minimize(model.integral(y**2 + f**2, t, x))
    return model


ONE_MODE_OPTIMUM = 0.5 / (1 + np.sqrt(2) / np.tanh(np.sqrt(2)))


@pytest.fixture(scope="module")
def heat():
    return problems.heat().design()


def test_heat(heat):
    assert heat.bound <= 3.79306e-3
    assert heat.cost >= 3.793053e-3 - heat.run.cost_error
    assert heat.gap == pytest.approx(1 - heat.bound / heat.cost)
    assert heat.gap < 0.005
    assert heat.stopped == "gap"


def test_the_report_names_each_figure(heat):
    report = str(heat)
    for part in (f"{heat.bound:.6e}", f"{heat.cost:.6e}", "not certified", "u(t) =", "reached"):
        assert part in report


def test_a_design_pickles_and_repeats(heat):
    copy, again = pickle.loads(pickle.dumps(heat)), problems.heat().design()
    assert (copy.bound, copy.cost) == (again.bound, again.cost) == (heat.bound, heat.cost)
    assert str(copy.controller) == str(heat.controller)


def test_a_smaller_gap_is_reached_by_adapting(heat):
    design = problems.heat().design(gap=1e-3)
    assert design.gap <= 1e-3
    assert heat.bound < design.bound <= 3.79306e-3
    bounds = [milestone.bound for milestone in design.history]
    assert bounds == sorted(bounds)


def test_the_bound_and_the_cost_hold_a_closed_form_between_them():
    design = one_mode().design()
    assert design.bound <= ONE_MODE_OPTIMUM <= design.cost + design.run.cost_error
    assert design.gap < 0.005


def test_a_bound_above_an_admissible_cost_raises(monkeypatch):
    solve = Relaxation.solve

    def inflated(self, *arguments, **options):
        result = solve(self, *arguments, **options)
        return replace(result, bound=1.01 * result.bound)

    monkeypatch.setattr(Relaxation, "solve", inflated)
    with pytest.raises(pp.SolverError, match="One of them is wrong"):
        problems.heat().design()


def test_ctrl_c_returns_the_best_so_far(monkeypatch, heat):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(tightening.moves, "finer", interrupt)
    design = problems.heat().design(gap=1e-3)
    assert design.stopped == "interrupted"
    assert design.bound == pytest.approx(heat.bound, rel=1e-4)
    assert design.run.admissible


def test_a_time_limit_too_short_for_anything_is_said_plainly():
    design = problems.heat().design(time_limit=1e-3)
    assert (design.stopped, design.cost, design.gap) == ("time limit", None, None)
    assert "in the time allowed" in str(design)


def test_an_infeasible_problem_has_no_bound_and_no_law():
    design = problems.paper_plant(state_bounds=(-0.5, 0.5), control_bounds=(1, 2)).design()
    assert (design.stopped, design.controller, design.gap) == ("infeasible", None, None)
    assert "infeasible" in str(design)
    with pytest.raises(pp.SolverError, match="infeasible"):
        _ = design.bound


def test_a_model_with_no_control_is_bounded_and_simulated():
    model = problems.burgers()
    model.maximize(model.integral(model["y"] ** 2, model.t, model.x))
    design = model.design()
    assert design.controller is None
    assert design.cost == pytest.approx(0.21102448, rel=1e-5)
    assert 0.21102448 <= design.bound < 1.005 * 0.21102448


def rod(initial):
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y")
    u = model.control("u", t)
    model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(0, x), initial * x), Eq(y(t, 0), 0))
    model.add(Eq(y.diff(x).subs(x, 1), u))
    return model, t, x, y, u


def test_a_cost_that_is_zero_but_for_rounding_has_a_difference_and_no_gap():
    model, t, x, y, u = rod(1)
    model.minimize(model.integral((y - x) ** 2, t, x) + model.integral((u - 1) ** 2, t))
    design = model.design()
    assert design.bound <= 0 <= design.cost < 1e-12
    assert (design.gap, design.stopped, design.notes) == (None, "gap", ())
    assert "difference" in str(design)


def test_an_open_loop_law_is_called_one(monkeypatch):
    monkeypatch.setattr("polypde.control.candidates.from_moments", lambda *_: [])
    model, t, x, y, u = rod(0)
    model.add(model.integral(u**2, t) <= 0.5)
    model.minimize(model.integral((y - 1) ** 2, t, x))
    design = model.design()
    assert design.gap < 0.005
    assert "open-loop control reconstructed" in design.origin


def test_with_no_bound_at_all_none_is_said_to_have_stopped_moving():
    model = problems.burgers()
    model.maximize(model.integral(model["y"].diff(model.x) ** 4, model.t, model.x))
    design = model.design()
    assert not design.has_bound
    assert "no relaxation gave a bound" in str(design)


def test_infeasibility_under_a_ceiling_is_not_that_of_the_problem(monkeypatch):
    """A run that leans on a constraint's tolerance may be better than any that keeps it."""
    solve = Relaxation.solve

    def none_is_that_good(self, *arguments, **options):
        if self.restrictions:
            return Result(self.skeleton, "infeasible")
        return solve(self, *arguments, **options)

    monkeypatch.setattr(Relaxation, "solve", none_is_that_good)
    monkeypatch.setattr(tightening, "trial_ceiling", lambda _, cost: cost)
    model = problems.cubic()
    model.add(model.integral(model["u"] ** 2, model.t) <= 4)
    design = model.design(gap=0.02)
    assert design.stopped != "infeasible"
    assert design.bound == design.cost
    assert "only to a tolerance" in design.notes[0]
    with pytest.raises(pp.SolverError, match=r"no moments.*model\.solve"):
        design.solution.reconstruct()


@pytest.mark.parametrize(
    "options", [{"gap": 0}, {"gap": "1%"}, {"time_limit": float("nan")}, {"seed": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(pp.ModelError, match=next(iter(options))):
        problems.heat().design(**options)


def test_an_objective_is_needed():
    with pytest.raises(pp.ModelError, match="minimize"):
        problems.burgers().design()


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_shows_at_a_terminal_only(monkeypatch, terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr("polypde.design.progress._DELAY", 0)
    with Bar():
        pass
    assert bool(sys.stderr.getvalue()) == terminal
