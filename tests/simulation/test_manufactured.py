"""Each kind of equation, with a source and data that make a chosen function its solution."""

import numpy as np
import pytest
from sympy import Eq, Rational, cos, exp, lambdify, pi, sin

from polypde.errors import UnsupportedError
from polypde.simulation import screen, simulate
from tests.simulation.plants import Schedule, at, checked, rod, t, x

WAVY = 1 + exp(-t) * sin(2 * x + t) / 2
PERIODIC = 1 + exp(-t) * sin(2 * pi * x - t) / 2
TIMES, PLACES = np.linspace(0, 1, 7), np.linspace(0, 1, 9)


def ends(*pairs):
    return lambda y: [at(y, order, position) for order, position in pairs]


def tied(count):
    return lambda y: [at(y, order, 0) - at(y, order, 1) for order in range(count)]


KINDS = {
    "varying coefficients": (
        lambda y: y.diff(t) - (1 + t * x) * y.diff(x, 2) + 3 * y.diff(x),
        ends((1, 0), (0, 1)),
    ),
    "nonlinear diffusion and radiation": (
        lambda y: y.diff(t) - ((1 + y**2) * y.diff(x)).diff(x),
        lambda y: [at(y, 0, 0), at(y, 1, 1) + at(y, 0, 1) ** 4],
    ),
    "diffusion that grows with the slope": (
        lambda y: y.diff(t) - (1 + y.diff(x) ** 2) * y.diff(x, 2),
        lambda y: [at(y, 1, 0) - at(y, 0, 0), at(y, 0, 1)],
    ),
    "transport": (lambda y: y.diff(t) + (1 + x) * y.diff(x), ends((0, 0))),
    "Korteweg-de Vries": (
        lambda y: y.diff(t) + y.diff(x, 3) + y * y.diff(x),
        ends((0, 0), (0, 1), (1, 1)),
    ),
    "Kuramoto-Sivashinsky": (
        lambda y: y.diff(t) + y.diff(x, 4) + y.diff(x, 2) + y * y.diff(x),
        ends((0, 0), (1, 0), (0, 1), (1, 1)),
    ),
    "Cahn-Hilliard": (
        lambda y: y.diff(t) + y.diff(x, 4) / 10 - (y**3 - y).diff(x, 2),
        ends((1, 0), (3, 0), (1, 1), (3, 1)),
    ),
    "wave with a damper": (
        lambda y: y.diff(t, 2) - y.diff(x, 2),
        lambda y: [at(y, 0, 0), at(y, 1, 1) + at(y.diff(t), 0, 1)],
    ),
    "viscous wave": (
        lambda y: y.diff(t, 2) - y.diff(x, 2) - y.diff(t, x, x) / 10,
        ends((0, 0), (0, 1)),
    ),
    "cantilever": (lambda y: y.diff(t, 2) + y.diff(x, 4), ends((0, 0), (1, 0), (2, 1), (3, 1))),
    "periodic Burgers": (lambda y: y.diff(t) + y * y.diff(x) - y.diff(x, 2) / 10, tied(2)),
    "periodic dispersion": (lambda y: y.diff(t) + y.diff(x, 3) / 100, tied(3)),
}


def manufacture(kind):
    operator, conditions = KINDS[kind]
    exact = PERIODIC if kind.startswith("periodic") else WAVY
    model, y = rod()
    model.add(Eq(operator(y), operator(exact)), Eq(y(0, x), exact.subs(t, 0)))
    model.add(*map(Eq, conditions(y), conditions(exact)))
    if operator(y).has(y.diff(t, 2)):
        model.add(Eq(y.diff(t).subs(t, 0), exact.diff(t).subs(t, 0)))
    model.minimize(model.integral(y**2, t, x))
    return checked(model), y, exact


def sampled(expression):
    return lambdify((t, x), expression)(TIMES[:, None], PLACES)


def integral(expression):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    nodes = (nodes + 1) / 2
    return weights @ lambdify((t, x), expression)(nodes[:, None], nodes) @ weights / 4


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_and_a_screen_follow_the_solution(kind):
    problem, y, exact = manufacture(kind)
    run, cost = simulate(problem), integral(exact**2)
    assert run.evaluate(y, TIMES, PLACES) == pytest.approx(sampled(exact), abs=1e-6)
    assert run.evaluate(y.diff(x), TIMES, PLACES) == pytest.approx(sampled(exact.diff(x)), abs=1e-4)
    assert abs(run.cost - cost) < run.cost_error < 1e-4 * cost
    assert screen(problem, None).cost == pytest.approx([cost], rel=1e-4)


@pytest.mark.parametrize(
    "kind", ["nonlinear diffusion and radiation", "wave with a damper", "periodic Burgers"]
)
def test_finite_elements_follow_the_solution(kind):
    problem, y, exact = manufacture(kind)
    run = simulate(problem, method="fem", step=0.005)
    assert run.evaluate(y, TIMES, PLACES) == pytest.approx(sampled(exact), abs=5e-4)
    assert abs(run.cost - integral(exact**2)) < run.cost_error


def test_finite_elements_refuse_high_orders():
    with pytest.raises(UnsupportedError, match="second order"):
        simulate(manufacture("cantilever")[0], method="fem")


@pytest.mark.parametrize("options", [{}, {"method": "fem", "step": 0.005}])
def test_a_system_with_an_ode_state_and_a_bilinear_control(options):
    model, y = rod()
    z, w, u = model.state("z"), model.state("w", t), model.control("u", t)
    exact = (WAVY, cos(x - t), exp(t / 2), sin(3 * t))

    def equations(y, z, w, u):
        return [
            y.diff(t) - y.diff(x, 2) + y * z - u * y,
            z.diff(t) - z.diff(x, 2) / 2 - y.diff(x) - x * u,
            w.diff(t) + w * at(y, 0, 1) - at(z, 1, 0),
            at(y, 0, 0) - w,
            at(y, 1, 1) + at(z, 0, 1),
            at(z, 0, 0) - u,
            at(z, 1, 1),
            *(state.subs(t, 0) for state in (y, z, w)),
        ]

    model.add(*map(Eq, equations(y, z, w, u), equations(*exact)))
    run = simulate(checked(model), Schedule(lambda time: np.sin(3 * time)), **options)
    accuracy = 3e-4 if options else 1e-6
    assert run.evaluate(y * z, TIMES, PLACES) == pytest.approx(
        sampled(exact[0] * exact[1]), abs=accuracy
    )
    assert run.value(w(1)) == pytest.approx(float(exp(Rational(1, 2))), abs=accuracy)
