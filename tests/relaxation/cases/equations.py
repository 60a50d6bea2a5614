"""Systems, operators and conservation laws."""

from sympy import Eq, Piecewise, Rational, cos, exp, pi, sin

from tests.relaxation.cases.common import HALF, THIRD, case, energy, rod
from tests.relaxation.manufactured import Jump, Manufactured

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
