"""One problem with a known solution for each kind of equation, condition, control and cost."""

from functools import cache

import numpy as np
from sympy import Abs, Eq, Max, Min, Piecewise, Rational, cos, erf, exp, pi, sin, sqrt

from tests.relaxation.manufactured import Jump, Manufactured

HALF, THIRD = Rational(1, 2), Rational(1, 3)
CASES = {}


def case(function):
    """List a case. It is built once, so tests must not change it."""
    CASES[function.__name__] = cache(function)
    return CASES[function.__name__]


def rod(bounds=(-3, 4), *, time=(0, 1), space=(0, 1), **options):
    """A field that is neither symmetric nor zero anywhere in particular."""
    made = Manufactured(time, space, **options)
    t, x = made.t, made.x
    y = made.state("y", HALF + t * x / 3 - x**2 / 4 + x**3 / 7 - t**2 / 5, bounds=bounds)
    made.start(y)
    return made, t, x, y


def heated_rod(bounds=(-3, 4), **options):
    """The heat equation with a value at the left end and a controlled flux at the right."""
    made, t, x, y = rod(bounds, **options)
    u = made.control("u", 1 - t, t, bounds=(-2, 2))
    made.impose(y.diff(t) - y.diff(x, 2), made.left(y), made.right(y.diff(x) + y) - u)
    return made, t, x, y, u


def energy(made, *expressions):
    made.model.minimize(made.model.integral(sum(e**2 for e in expressions), made.t, made.x))
    return made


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


# Systems


@case
def two_species():
    made, t, x, y = rod()
    z = made.state("z", 1 - t * x**2, bounds=(0, 2))
    made.impose(y.diff(t) - y.diff(x, 2) + y * z, z.diff(t) - 2 * z.diff(x, 2) - y.diff(x, 2) / 2)
    made.impose(y(t, 0), made.right(y.diff(x) - z), made.left(z.diff(x)), z(t, 1), z(0, x))
    return energy(made, y - z)


@case
def hyperbolic_system():
    made, t, x, y = rod()
    z = made.state("z", 1 - t * x**2)
    made.impose(y.diff(t) + y.diff(x) - z, z.diff(t) - 2 * z.diff(x), z(0, x))
    made.impose(y(t, 0) - z(t, 0) / 2, z(t, 1))
    return energy(made, y, z)


@case
def ode_states():
    made, t, x, y = rod()
    w, s = made.state("w", t**2 - 1, t, bounds=(-2, 1)), made.state("s", 2 - t, t)
    u = made.control("u", t, t, bounds=(0, 1))
    made.impose(y.diff(t) - y.diff(x, 2) - w, w.diff(t) + w * s - u, w(0), s(0))
    made.impose(s.diff(t) - made.right(y.diff(x)), made.left(y.diff(x) - y) + w, y(t, 1) - s)
    made.model.add(w + s <= 1 + t, s(1) >= HALF)
    made.impose(w(1))
    made.model.minimize(s(1) ** 2 + 3 + made.model.integral(s(1) * y(1, x), x))
    return made


# Operators


@case
def varying_coefficients():
    made, t, x, y = rod(time=(-1, 1), space=(1, 2))
    operator = ((2 + t * x / 2) * y.diff(x)).diff(x) + x * y.diff(x) - t * y
    made.impose(y.diff(t) - operator, made.left(y.diff(x)), made.right(y))
    return energy(made, y)


@case
def coefficients_that_are_not_polynomial():
    made, t, x, y = rod()
    operator = (exp(x) * y.diff(x)).diff(x) + sin(t + x) * y
    made.impose((2 + t) * y.diff(t) - operator, made.left(y.diff(x) - cos(t) * y), y(t, 1))
    return energy(made, y)


@case
def nonlinear_diffusion():
    made, t, x, y = rod()
    made.impose(y.diff(t) - ((1 + y**2) * y.diff(x)).diff(x), y(t, 0), made.right(y.diff(x)))
    return energy(made, y)


@case
def nonlinear_gradient():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", t / 2 + x**2 / 4 + x / 3, bounds=(-1, 2))
    operator = (1 + y.diff(x) ** 2) * y.diff(x, 2) + y.diff(x) ** 2
    made.impose(y.diff(t) - operator, made.left(y.diff(x)), made.right(y.diff(x)), y(0, x))
    return energy(made, y)


@case
def advection():
    made, t, x, y = rod()
    made.impose(y.diff(t) - exp(x) * y.diff(x) + y**2, y(t, 1))
    return energy(made, y)


@case
def no_derivative_in_x():
    made, t, x, y = rod()
    made.impose(y.diff(t) - x * y * (1 - y))
    return energy(made, y)


@case
def third_order():
    made, t, x, y = rod()
    made.impose(y.diff(t) + y * y.diff(x) + y.diff(x, 3), y(t, 0), y(t, 1), made.right(y.diff(x)))
    return energy(made, y)


@case
def fourth_order():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", x**5 / 5 - t * x**3 + t * x + HALF, bounds=(-2, 2))
    made.impose(y.diff(t) + y.diff(x, 4) + y.diff(x, 2) + y * y.diff(x), y(0, x))
    made.impose(y(t, 0), made.left(y.diff(x)), made.right(y.diff(x, 2)), made.right(y.diff(x, 3)))
    return energy(made, y)


@case
def periodic_fourth_order():
    made = Manufactured(space=(-pi, pi), points=28)
    t, x = made.t, made.x
    y = made.state("y", cos(x - t - 1))
    made.impose(y.diff(t) + y.diff(x, 4) + y.diff(x, 3), made.left(y) - made.right(y), y(0, x))
    return energy(made, y)


@case
def wave():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", sin(x - 2 * t) + t * x**2 / 2, bounds=(-2, 2))
    u = made.control("u", t, t)
    made.impose(y.diff(t, 2) - 4 * y.diff(x, 2) + y.diff(t), y(t, 0))
    made.impose(made.right(y.diff(x) + y.diff(t)) - u)
    made.start(y, y.diff(t))
    return energy(made, y.diff(t), y.diff(x))


@case
def wave_with_a_controlled_value():
    made = Manufactured()
    t, x = made.t, made.x
    y, u = made.state("y", x**3 + 3 * x * t**2), made.control("u", 1 + 3 * t**2, t)
    made.impose(y.diff(t, 2) - y.diff(x, 2), y(t, 0), y(t, 1) - u)
    made.start(y, y.diff(t))
    return energy(made, y)


@case
def periodic_wave():
    made = Manufactured(space=(0, 2 * pi), points=28)
    t, x = made.t, made.x
    y = made.state("y", sin(x - t + 1))
    made.impose(y.diff(t, 2) - y.diff(x, 2), made.left(y) - made.right(y))
    made.start(y, y.diff(t))
    return energy(made, y.diff(t))


@case
def beam():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", x**4 * (1 + t) / 4 - t**2 * x)
    made.impose(y.diff(t, 2) + y.diff(x, 4), y(t, 0), made.left(y.diff(x)))
    made.impose(made.right(y.diff(x, 2)), made.right(y.diff(x, 3)))
    made.start(y, y.diff(t))
    return energy(made, y)


# Conservation laws


def riemann(before, after, bounds, flux=lambda y: y**2 / 2):
    speed = (flux(Rational(after)) - flux(Rational(before))) / (after - before)
    made = Jump(1 / 3, float(speed), flux, time=(0, HALF))
    t, x = made.t, made.x
    y = made.state("y", Piecewise((before, x < THIRD + speed * t), (after, True)), bounds=bounds)
    made.model.add(Eq(y.diff(t) + flux(y).diff(x), 0))
    made.start(y)
    return made, t, x, y


@case
def shock():
    made, t, _, y = riemann(1, 0, (0, 1))
    made.model.add(Eq(y(t, 0), 1))
    return energy(made, y)


@case
def shock_of_a_concave_flux():
    made, t, _, y = riemann(Rational(1, 5), 1, (-1, 2), lambda y: y * (1 - y))
    made.model.add(Eq(y(t, 0), Rational(1, 5)), Eq(y(t, 1), 1))
    return energy(made, y)


@case
def boundary_data_that_is_not_taken():
    """The flow leaves at the right, faster than the data -1/4 could push a shock in."""
    made, t, _, y = riemann(1, HALF, (-1, 1))
    made.model.add(Eq(y(t, 0), 1), Eq(y(t, 1), -Rational(1, 4)))
    return energy(made, y)


@case
def rarefaction():
    made = Manufactured()
    t, x = made.t, made.x
    y = made.state("y", (x - THIRD) / (1 + t), bounds=(-1, 1))
    made.impose(y.diff(t) + y * y.diff(x), y(0, x))
    made.model.add(Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    return energy(made, y)


@case
def transported_jump():
    made, t, _, y = riemann(0, 1, (0, 1), lambda y: y / 2)
    made.model.add(Eq(y(t, 0), 0))
    return energy(made, y)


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
