"""Costs, constraints and data."""

from sympy import Abs, Max, Min, Piecewise, Rational, cos, exp, sin

from tests.relaxation.cases.common import HALF, THIRD, case, energy, heated_rod, rod
from tests.relaxation.manufactured import Manufactured

# Costs and constraints


@case
def every_kind_of_cost():
    made, t, x, y, u = heated_rod()
    integral = made.model.integral
    made.model.maximize(
        integral((y - t * x) ** 2 + y.diff(x) ** 2 + u * y, t, x)
        + integral(y(t, 1) ** 2 + t * made.left(y.diff(x)), t)
        - integral((y(1, x) - x) ** 2 + made.final(y.diff(x)) ** 2, x)
        + 2
    )
    return made


@case
def second_derivative_in_the_cost():
    made, _, x, y, _ = heated_rod()
    return energy(made, y.diff(x, 2))


@case
def inequalities():
    made, t, x, y, u = heated_rod(None)
    integral = made.model.integral
    made.model.add(
        y**2 <= THIRD + t * x / 10, y.diff(x) <= HALF, u * y(t, 1) >= 0, y(1, x) <= 1 - x / 3
    )
    made.model.add(integral(u, t) >= Rational(2, 5), integral(y**2, t, x) <= 1)
    return energy(made, y)


@case
def equalities():
    made, t, x, y, u = heated_rod()
    f, v = made.control("f", x, t, x), made.control("v", t, t)
    made.impose(y(1, x), made.model.integral(u * t, t), f + y**2, u**2 + v)
    return energy(made, y)


# Data that is not polynomial


@case
def smooth_data():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", sin(2 * x + t) * exp(-t), bounds=(-1, 1))
    made.impose(y.diff(t) - y.diff(x, 2) + y**2, y(t, 0), made.right(y.diff(x)), y(0, x))
    made.model.add(y <= sin(2 * x + t) * exp(-t) + Rational(1, 1000))
    return energy(made, y - cos(3 * x))


@case
def kinked_data():
    made = Manufactured(breaks={"t": [THIRD, HALF], "x": [Rational(2, 5), HALF]})
    t, x = made.t, made.x
    ramp = Piecewise((t, t < THIRD), (THIRD, True))
    y = made.state(
        "y", ramp * (1 + x) + Piecewise((0, x < HALF), ((x - HALF) ** 2, True)), bounds=(0, 1)
    )
    made.impose(y.diff(t) - y.diff(x, 2), y(t, 0), made.right(y.diff(x)), y(0, x))
    made.model.add(y <= Max(HALF, 2 * x) + Min(t, HALF))
    return energy(made, y - Abs(x - Rational(2, 5)))


@case
def data_that_jumps_on_the_edges_of_cells():
    made, t, x, y = rod(breaks={"t": [HALF], "x": [HALF]})
    made.impose(y.diff(t) - Piecewise((1, t < HALF), (2, True)) * y.diff(x, 2), y(t, 0), y(t, 1))
    solution = made.solved(y)
    # Each obstacle is broken on its edge, and only there, where it means nothing.
    made.model.add(y <= solution + Piecewise((1, t < HALF), (0, t > HALF), (-1, True)))
    made.model.add(y >= solution - Piecewise((1, x < HALF), (0, x > HALF), (-1, True)))
    window = made.model.integral(y**2, (t, 0, HALF), (x, HALF, 1))
    made.model.minimize(window)
    return made
