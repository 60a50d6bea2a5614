"""What a run reports, on the ODE y' = growth y + u."""

import pickle

import numpy as np
import pytest
from sympy import Eq, Integral, cos, pi

from polypde.errors import LimitError, ModelError, SimulationError
from polypde.problem import Jet
from polypde.simulation import simulate
from tests.simulation.plants import Gain, Schedule, at, checked, even_rod, rod, t, x

RISE = Schedule(lambda time: 2 * time)
"""With no growth, y = 1 + t²."""


@pytest.fixture(scope="module")
def rising():
    model, y, u = even_rod()
    model.maximize(
        model.integral(x * y, t, x)
        + model.integral(u * y(t, 1), t)
        + model.integral(y(1, x) ** 2, x)
        + 3
    )
    return model, y, u, simulate(checked(model), RISE)


def test_every_part_of_a_cost_counts(rising):
    assert rising[-1].cost == pytest.approx(2 / 3 + 3 / 2 + 4 + 3, rel=1e-9)


def test_values(rising):
    _, y, u, run = rising
    assert run.value(y(0.5, 0.2) * u(0.25)) == pytest.approx(0.625)
    assert run.value(y.diff(t).subs({t: 0.3, x: 0.5})) == pytest.approx(0.6)
    assert run.value(Integral(y, (x, 0, 0.3), (t, 0, 0.5))) == pytest.approx(0.3 * 13 / 24)
    assert run.evaluate(Jet("y", 0, "left") * Jet("u"), [0.5, 1]) == pytest.approx([1.25, 4])
    assert run.norm(0.5) == pytest.approx(1.25)
    assert run.states["y"] == pytest.approx(1 + np.outer(run.times**2, np.ones_like(run.grid)))
    assert run.controls["u"] == pytest.approx(2 * run.times, abs=1e-9)


def test_values_outside_the_run_are_refused(rising):
    _, y, _, run = rising
    with pytest.raises(SimulationError, match="horizon"):
        run.value(y(2, 0.5))
    with pytest.raises(ModelError, match="between 0 and 1"):
        run.evaluate(y, 0.5, 1.5)
    with pytest.raises(ModelError, match="depends on x"):
        run.evaluate(y, 0.5)


def test_a_run_pickles_without_its_law(rising):
    _, y, u, run = rising
    copy = pickle.loads(pickle.dumps(run))
    assert copy.value(y(0.5, 0.2) + u(0.5)) == pytest.approx(2.25)
    assert str(copy) == str(run) and "cost 9.166667e+00" in str(run)


def test_controls_saturate():
    model, y, _ = even_rod(control_bounds=(0.5, 1))
    assert simulate(checked(model), RISE).value(y(1, 0)) == pytest.approx(1.8125, rel=1e-5)
    assert simulate(checked(model)).value(y(1, 0)) == pytest.approx(1.5)


def test_other_horizons():
    model, y, _ = even_rod()
    model.minimize(model.integral(y(1, x), x))
    longer, shorter = (simulate(checked(model), RISE, horizon=end) for end in (3, 0.5))
    assert (longer.cost, longer.norm(3)) == pytest.approx((2, 10))
    assert longer.admissible and not shorter.admissible
    assert "ends before t = 1" in str(shorter)


def test_other_initial_states():
    model, y, _ = even_rod()
    problem = checked(model)
    assert simulate(problem, Gain(-1), initial=3).norm(1) == pytest.approx(3 / np.e)
    run = simulate(problem, initial={y: cos(pi * x)})
    assert run.value(y(0.1, 0)) == pytest.approx(np.exp(-(np.pi**2) / 10), rel=1e-5)


def test_a_violation_says_where_and_when():
    model, y, _ = even_rod()
    model.add(y <= 0.9 + t**2 + (x - 0.25) ** 2 + (2 * t - 1) ** 2)
    run = simulate(checked(model), RISE)
    (violation,) = run.violations
    found = (violation.amount, violation.time, violation.position)
    assert found == pytest.approx((0.1, 0.5, 0.25), abs=5e-3)
    assert not run.admissible and "x = 0.25" in str(run)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda model, y, u, slack: y <= 2 + slack,
        lambda model, y, u, slack: y(t, 0) + u <= 4 + slack,
        lambda model, y, u, slack: y(1, x) >= 2 - slack,
        lambda model, y, u, slack: model.integral(u**2, t) <= 4 / 3 + slack,
        lambda model, y, u, slack: Eq(model.integral(y(1, x), x), 2 + 10 * slack),
    ],
    ids=["bound", "path", "final", "integral", "equality"],
)
def test_each_kind_of_constraint_is_judged(constraint):
    for slack, admissible in ((0, True), (-2e-3, False)):
        model, y, u = even_rod()
        model.add(constraint(model, y, u, slack))
        assert simulate(checked(model), RISE).admissible == admissible


def test_a_terminal_constraint_is_judged():
    model, y, _ = even_rod()
    w = model.state("w", t)
    model.add(Eq(w.diff(t), y(t, 0)), Eq(w(0), 0), w(1) <= 1)
    (violation,) = simulate(checked(model), RISE).violations
    assert (violation.amount, violation.position) == (pytest.approx(1 / 3), None)


def test_a_pole_is_a_blow_up_and_fast_growth_is_not():
    model, y = rod()
    model.add(Eq(y.diff(t), y.diff(x, 2) + y**2), Eq(y(0, x), 4))
    model.add(Eq(at(y, 1, 0), 0), Eq(at(y, 1, 1), 0))
    model.maximize(model.integral(y, t, x))
    run = simulate(checked(model))
    assert (run.blow_up_time, run.cost) == (pytest.approx(0.25, rel=2e-4), -np.inf)
    with pytest.raises(SimulationError, match="blows up"):
        run.norm(0.5)
    assert simulate(checked(even_rod(growth=20)[0])).norm(1) == pytest.approx(np.exp(20), rel=1e-4)


@pytest.mark.parametrize("method", ["spectral", "fem"])
def test_a_law_that_is_not_finite_is_an_error(method):
    law = Schedule(lambda time: np.sqrt(0.1 - time))
    with pytest.raises(SimulationError, match=r"t = 0\.1"):
        simulate(checked(even_rod()[0]), law, method=method)


def test_work_is_capped():
    with pytest.raises(SimulationError, match="time limit"):
        simulate(checked(even_rod()[0]), time_limit=1e-9)


@pytest.mark.slow
def test_a_law_that_cannot_be_followed_ends_in_an_error():
    with pytest.raises(SimulationError, match="cap on work"):
        simulate(checked(even_rod()[0]), Schedule(lambda time: 1e7 * np.sin(1e7 * time)))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "euler"}, ModelError, "spectral"),
        ({"elements": 50}, ModelError, "fem"),
        ({"tolerance": 0}, ModelError, "positive"),
        ({"horizon": -1}, ModelError, "after"),
        ({"horizon": float("nan")}, ModelError, "finite"),
        ({"horizon": 1e9}, LimitError, "Shorten"),
        ({"initial": "x"}, ModelError, "never evaluated"),
        ({"initial": {"z": 1}}, ModelError, "not a state"),
        ({"initial": {"y": t}}, ModelError, "function of x"),
        ({"method": "fem", "elements": 2.5}, ModelError, "whole number"),
        ({"method": "fem", "elements": 10**6}, LimitError, "Lower"),
        ({"method": "fem", "step": 1e-9}, LimitError, "Lengthen"),
    ],
)
def test_bad_options(options, error, words):
    with pytest.raises(error, match=words):
        simulate(checked(even_rod()[0]), **options)
