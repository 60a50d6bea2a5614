"""Boundary conditions and controls."""

import numpy as np
from sympy import Eq, Rational, cos, erf, exp, pi, sin, sqrt

from tests.relaxation.cases.common import case, energy, heated_rod, rod
from tests.relaxation.manufactured import Manufactured

# Boundary conditions


@case
def dirichlet_control():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", x * (1 - t) + x**2 * t / 2, bounds=(-2, 2))
    u = made.control("u", 1 - t / 2, t, bounds=(-3, 1))
    made.impose(y.diff(t) - y.diff(x, 2) / 2 - 5 * y - 2 * y**3, y(t, 0), y(t, 1) - u, y(0, x))
    made.model.minimize(made.model.integral(y**2, t, x) + made.model.integral(u**2, t) / 100)
    return made


@case
def unbounded_heat():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", exp(-t) * sin(x))
    u = made.control("u", exp(-t) * sin(1), t)
    made.impose(y.diff(t) - y.diff(x, 2), y(t, 0), y(t, 1) - u, y(0, x))
    made.model.minimize(made.model.integral(y**2, t, x) + made.model.integral(u**2, t))
    return made


@case
def neumann_on_another_domain():
    made, t, x, y = rod(time=(1, Rational(5, 2)), space=(-1, 2))
    made.impose(3 * y.diff(t) - y.diff(x, 2), made.left(y.diff(x)), made.right(y.diff(x)))
    return energy(made, y)


@case
def robin():
    made, _, _, y, u = heated_rod((None, 2))
    return energy(made, y, u)


@case
def radiation():
    made, t, x, y = rod()
    u = made.control("u", t, t, bounds=(0, None))
    made.impose(
        y.diff(t) - y.diff(x, 2), made.left(y.diff(x) - y**2), made.right(y.diff(x) + y**4) - u
    )
    return energy(made, y)


@case
def periodic():
    made = Manufactured(space=(0, 2 * pi), points=28)
    t, x = made.t, made.x
    y = made.state("y", sin(x + t) / 2 + t / 3, bounds=(-1, 1))
    made.impose(y.diff(t) + y * y.diff(x) - y.diff(x, 2), made.left(y) - made.right(y), y(0, x))
    made.model.minimize(made.model.integral(made.right(y) + made.right(y.diff(x)) ** 2, t))
    return made


@case
def periodic_with_a_field_that_is_not():
    made = Manufactured()
    t, x = made.t, made.x
    y, z = made.state("y", t * x**2 * (1 - x) ** 2), made.state("z", x * (1 + t))
    made.impose(y.diff(t) - y.diff(x, 2) - z, z.diff(t) - y, y(t, 0) - y(t, 1))
    made.start(y, z)
    made.model.minimize(made.model.integral(z(t, 1), t) + made.model.integral(z.diff(x) ** 2, t, x))
    return made


@case
def periodic_with_a_varying_coefficient():
    made = Manufactured(points=32)
    t, x = made.t, made.x
    y = made.state("y", cos(2 * pi * x + 1) * (1 + t) / 3, bounds=(-1, 1))
    made.impose(y.diff(t) + (2 + t * sin(2 * pi * x + 1)) * y.diff(x), y(t, 0) - y(t, 1), y(0, x))
    return energy(made, y)


@case
def corners_that_disagree():
    graded = 2.0 ** -np.arange(2, 23)
    breaks = {"t": graded**2 / 100, "x": [*graded, *(1 - graded)]}
    made = Manufactured(time=(0, Rational(1, 200)), breaks=breaks, points=6, tolerance=1e-5)
    t, x = made.t, made.x
    # The images that are left out are below 1e-22.
    y = made.state("y", erf(x / sqrt(4 * t + 1e-99)) - 1 + erf((1 - x) / sqrt(4 * t + 1e-99)))
    made.model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(t, 0), 0), Eq(y(t, 1), 0), Eq(y(0, x), 1))
    return energy(made, y)


# Controls


@case
def controls_at_both_ends():
    made, t, x, y = rod((0, 1))
    u = made.control("u", made.solved(1 - y(t, 0)) / 2, t)
    v = made.control("v", t**2, t, bounds=(-1, 1))
    made.impose(y.diff(t) - y.diff(x, 2), y(t, 0) + 2 * u, y(t, 1) - v - t * u)
    made.model.minimize(made.model.integral(u * v + y(t, 0) * y(t, 1), t))
    return made


@case
def distributed_control():
    made, t, x, y = rod()
    f = made.control("f", t - x, t, x, bounds=(-1, 1))
    made.impose(y.diff(t) + y * y.diff(x) - y.diff(x, 2) / 10 - f, y(t, 0), y(t, 1))
    return energy(made, y, f)


@case
def shaped_and_bilinear_controls():
    made, t, x, y = rod()
    u, v = made.control("u", t - 1, t), made.control("v", t**2, t, bounds=(0, 1))
    made.impose(y.diff(t) - y.diff(x, 2) - x * u - v * y, y(t, 0), made.right(y.diff(x)))
    made.model.minimize(made.model.integral(u**2 + v**2, t))
    return made


@case
def control_of_a_shape_that_is_not_polynomial():
    made, t, x, y = rod()
    u = made.control("u", t - 1, t, bounds=(-1, 1))
    made.impose(y.diff(t) - y.diff(x, 2) - 3 * sin(2 * x) * u, y(t, 0), made.right(y.diff(x)))
    return energy(made, y)


@case
def controlled_diffusivity_and_drift():
    made, t, x, y = rod()
    u = made.control("u", t / 2, t, bounds=(0, 1))
    made.impose(y.diff(t) - (1 + u) * y.diff(x, 2) - u * exp(t * x) * y.diff(x), y(t, 0), y(t, 1))
    return energy(made, y)


@case
def distributed_diffusivity():
    made, t, x, y = rod()
    f = made.control("f", t * x, t, x, bounds=(0, 1))
    made.impose(y.diff(t) - (1 + f) * y.diff(x, 2), y(t, 0), y(t, 1))
    return energy(made, y)
