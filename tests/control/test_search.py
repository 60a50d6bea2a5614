"""Expected costs are closed forms, or optima computed by collocation outside polypde."""

import pickle

import numpy as np
import pytest
from sympy import Eq, cos, pi

import polypde as pp
from polypde.control import meter, refine, search
from polypde.relaxation import Relaxation
from polypde_examples import problems


def insulated_rod(rate, initial, *, state=None, control=None):
    """A rod whose mean obeys an ODE, as the control acts evenly."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y", bounds=state), model.control("u", t, bounds=control)
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + rate(y, u)),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y.diff(x).subs(x, 1), 0),
        Eq(y(0, x), initial),
    )
    return model, t, x, y, u


@pytest.fixture(scope="module")
def cubic():
    return search(problems.cubic().problem())


def test_lqr_is_left_alone_where_it_is_optimal():
    outcome = search(problems.heat().problem())
    assert outcome.cost == pytest.approx(3.793053e-3, rel=2e-4)
    assert outcome.run is outcome.lqr_run
    assert outcome.origin == "The law is LQR, with no refinement."


def test_refinement_reaches_the_optimum_of_the_cubic_rod(cubic):
    assert 4.2375e-3 < cubic.cost <= 4.2420e-3 < cubic.lqr_run.cost
    assert cubic.origin.startswith("The law is refined from LQR")
    assert [cost for _, cost in cubic.history] == [cubic.lqr_run.cost, cubic.cost]
    assert cubic.amplitudes[0] <= 0.5 and cubic.amplitudes[1] >= 1.25


def test_the_reported_cost_is_that_of_the_law(cubic):
    law = pickle.loads(pickle.dumps(cubic)).controller
    assert problems.cubic().simulate(law).cost == pytest.approx(cubic.cost, rel=1e-9)


def test_a_later_search_goes_on_from_an_earlier_one(cubic):
    outcome = search(problems.cubic().problem(), starts=[cubic], refine=False)
    assert outcome.cost == pytest.approx(cubic.cost, rel=1e-9)
    assert outcome.origin == cubic.origin


def test_a_law_fitted_to_moments_is_chosen_where_there_is_no_lqr():
    model, t, x, y, u = insulated_rod(lambda y, u: u, 0, state=(-1, 2), control=(0, 1))
    model.maximize(model.integral(y - u / 2, t, x))  # u = 1 until t = 1/2 gives 1/8
    moments = Relaxation(model.problem(), degree=4, cells=[0, 0.4, 0.5, 0.6, 1]).solve().moments
    outcome = search(model.problem(), moments, refine=False)
    assert outcome.lqr_run is None and "moments" in outcome.origin
    assert outcome.cost == pytest.approx(1 / 8, rel=1e-2)


def test_it_stops_at_a_cost_that_is_good_enough_and_repeats():
    model = problems.cubic()
    law = {"u": -5 * model.integral(model["y"], model.x)}
    first, second = (refine(model.problem(), law, good_enough=4.26e-3) for _ in range(2))
    assert 4.2420e-3 < first.cost <= 4.26e-3
    assert first.cost == second.cost


def test_an_interruption_returns_the_best_so_far():
    stages = []

    def impatient(stage, cost):
        stages.append(stage)
        if stages.count("refining") == 3 and stage == "refining":
            raise KeyboardInterrupt

    outcome = search(problems.cubic().problem(), progress=impatient)
    assert outcome.stopped == "interrupted"
    assert outcome.run.admissible and outcome.cost < outcome.lqr_run.cost


def test_the_time_limit_returns_the_best_so_far(monkeypatch):
    """On a clock that the work drives."""
    meters = []

    def seconds(self):
        meters.append(self)
        return self.work / 5000

    monkeypatch.setattr(meter.Meter, "seconds", property(seconds))
    outcome = search(problems.robin().problem(), time_limit=3)
    assert outcome.stopped == "time limit"
    assert outcome.cost < outcome.lqr_run.cost
    assert meters[-1].seconds < 3.3
    assert search(problems.robin().problem(), time_limit=1e-3).controller is None


def test_a_bound_on_the_state_at_a_controlled_end_is_kept_by_saturation():
    model = problems.paper_plant(state_bounds=(-0.3, 2))
    outcome = search(model.problem(), refine=False)
    assert not outcome.lqr_run.admissible
    assert outcome.run.controls["u"].min() == pytest.approx(-0.3)
    assert model.simulate(outcome.controller.to_sympy()).cost == pytest.approx(outcome.cost, 1e-5)


@pytest.mark.slow
def test_a_constraint_at_the_end_is_met():
    model, t, x, y, u = insulated_rod(lambda y, u: u - y, 0)
    model.add(model.integral(y(1, x), x) >= 1)
    model.minimize(model.integral(u**2, t))
    least = 2 / (1 - np.exp(-2))
    outcome = search(model.problem(), good_enough=1.01 * least)
    assert outcome.run.admissible
    assert 0.999 * least < outcome.cost <= 1.01 * least


def test_with_no_admissible_law_it_says_so():
    model, t, x, y, u = insulated_rod(lambda y, u: y**2 + u, 5, control=(-1, 1))
    model.minimize(model.integral(y**2 + u**2, t, x))
    outcome = search(model.problem())
    assert outcome.controller is None and outcome.run is None and outcome.cost is None
    assert "No law was found" in str(outcome)
    # The latest blow-up is under u = -1.
    assert outcome.failed_run.blow_up_time == pytest.approx(np.log(6 / 4) / 2, rel=1e-2)


@pytest.mark.parametrize(
    "options", [{"time_limit": -1}, {"seed": 1.5}, {"good_enough": "low"}, {"starts": [print]}]
)
def test_malformed_options_are_refused(rod, options):
    with pytest.raises(pp.PolyPDEError):
        search(rod().problem(), **options)


@pytest.mark.slow
def test_a_path_constraint_is_kept():
    model, t, x, y, u = insulated_rod(lambda y, u: u, 0, state=(-1, 0.1))
    model.maximize(model.integral(y - u**2 / 2, t, x))
    # u = s - t until s² / 2 = 0.1, and then the state rests on its bound.
    best = 0.1 - 0.2**1.5 / 3
    outcome = search(model.problem())
    assert outcome.run.admissible
    assert 0.98 * best < outcome.cost < 1.001 * best


@pytest.mark.slow
def test_a_distributed_control_learns_to_track():
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, f = model.state("y"), model.control("f", t, x)
    ends = [Eq(y.diff(x).subs(x, end), 0) for end in (0, 1)]
    model.add(Eq(y.diff(t), y.diff(x, 2) / pi**2 + f), Eq(y(0, x), 0), *ends)
    model.minimize(model.integral((y - cos(pi * x)) ** 2 + f**2 / 100, t, x))
    # y = a cos(πx) and f = b cos(πx), with a' = b - a: least squares on 400 steps.
    lags = np.subtract.outer(np.arange(400), np.arange(400))
    response = np.exp(-lags / 400) * np.heaviside(lags, 0.5) / 400
    system, target = np.vstack([response, np.eye(400) / 10]), np.repeat([1.0, 0.0], 400)
    least = np.linalg.lstsq(system, target)[1][0] / 800
    assert refine(model.problem(), {f: 0}).cost == pytest.approx(least, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "optimum"),
    [
        (problems.robin, 6.532e-4),
        (problems.robin_quadratic, 5.1265e-4),
        (problems.lagged_heater, 2.443e-3),
    ],
)
def test_terminal_costs_are_met_by_feedback(make, optimum):
    outcome = search(make().problem())
    assert outcome.cost == pytest.approx(optimum, rel=1e-2)
    assert any(term.product for term in outcome.controller.terms)


@pytest.mark.slow
def test_a_law_holds_with_a_margin_where_lqr_blows_up():
    model = problems.blow_up()
    outcome = search(model.problem())
    law = outcome.controller
    assert outcome.lqr_run.blow_up_time == pytest.approx(0.12, abs=0.005)
    assert outcome.cost <= 8.8e-3
    assert model.simulate(law, method="fem").cost == pytest.approx(outcome.cost, rel=0.02)
    for amplitude in (0.5, 0.9, 1.01, outcome.amplitudes[1]):
        assert model.simulate(law, initial=amplitude).admissible
    assert model.simulate(law.handover(), horizon=3).norm(3) < 1e-3
