"""The reference problems, each a function that returns a new model."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Eq, Expr, Piecewise, pi

import polypde as pp

ALPHA = 0.2 + pi**2 / 2
"""The growth rate in the paper's plant, which leaves its first mode just unstable."""

Bounds = tuple[float, float] | None


def paper_plant(
    nonlinearity: Callable[[Expr], Expr] | None = None,
    *,
    state_bounds: Bounds = None,
    control_bounds: Bounds = None,
) -> pp.Model:
    """The rod ``y_t = y_xx / 2 + α y + N(y)``, steered to zero through its value at x = 1."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=state_bounds)
    u = model.control("u", t, bounds=control_bounds)
    reaction = nonlinearity(y) if nonlinearity else 0
    model.add(
        Eq(y.diff(t), y.diff(x, 2) / 2 + ALPHA * y + reaction),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), u),
        Eq(y(0, x), 10 * x**2 * (1 - x) ** 3),
    )
    model.minimize(model.integral(y**2, t, x) / 2 + 1e-3 / 2 * model.integral(u**2, t))
    return model


def heat() -> pp.Model:
    """The paper's plant with no nonlinearity and no bounds."""
    return paper_plant()


def cubic() -> pp.Model:
    """The paper's plant with ``N(y) = 2 α y³``."""
    return paper_plant(lambda y: 2 * ALPHA * y**3, state_bounds=(-2, 2), control_bounds=(-2, 2))


def quintic() -> pp.Model:
    """The paper's plant with ``N(y) = 2 α y⁵``."""
    return paper_plant(lambda y: 2 * ALPHA * y**5, state_bounds=(-2, 2), control_bounds=(-2, 2))


def blow_up(strength: float = 13) -> pp.Model:
    """The paper's plant with ``N(y) = strength α y³``. At 13 it blows up under LQR."""
    return paper_plant(
        lambda y: strength * ALPHA * y**3, state_bounds=(-3, 3), control_bounds=(-2, 2)
    )


def robin() -> pp.Model:
    """Mittelmann's problem 5.2-I: heat a rod to a profile through a Robin condition."""
    return _heated_rod(lambda y: y, None)


def robin_quadratic() -> pp.Model:
    """Mittelmann's problem 5.2-II: the same rod, with a loss that is quadratic in y."""
    return _heated_rod(lambda y: y**2, (-0.5, 1))


def _heated_rod(loss: Callable[[Expr], Expr], bounds: Bounds) -> pp.Model:
    model = pp.Model(time=(0, 1.58), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=bounds)
    u = model.control("u", t, bounds=(-1, 1))
    model.add(
        Eq(y.diff(t), y.diff(x, 2)),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y.diff(x).subs(x, 1), u - loss(y(t, 1))),
        Eq(y(0, x), 0),
    )
    miss = y(1.58, x) - (1 - x**2) / 2
    model.minimize(model.integral(miss**2, x) / 2 + 0.0005 * model.integral(u**2, t))
    return model


def lagged_heater() -> pp.Model:
    """Betts's example 10.58: warm a slab evenly with a heater w that lags its command v."""
    model = pp.Model(time=(0, 0.2), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y")
    w = model.state("w", t)
    v = model.control("v", t, bounds=(0, 1))
    model.add(
        Eq(y.diff(t), y.diff(x, 2)),
        Eq(0.04 * w.diff(t), v - w),
        Eq(y.diff(x).subs(x, 0), 10 * (y(t, 0) - w)),
        Eq(y.diff(x).subs(x, 1), 0),
        Eq(y(0, x), 0),
        Eq(w(0), 0),
    )
    model.minimize(model.integral((y(0.2, x) - 0.2) ** 2, x))
    return model


def burgers() -> pp.Model:
    """The viscous Burgers equation, with no control and no objective."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=(0, 1))
    model.add(
        Eq(y.diff(t) + y * y.diff(x), 0.1 * y.diff(x, 2)),
        Eq(y(t, 0), 0),
        Eq(y(t, 1), 0),
        Eq(y(0, x), 4 * x * (1 - x)),
    )
    return model


def shock() -> pp.Model:
    """The Riemann problem of Marx, Weisser, Henrion and Lasserre: a shock on x = t / 4."""
    model = pp.Model(time=(0, 1), space=(-0.5, 0.5))
    t, x = model.t, model.x
    y = model.state("y", bounds=(0, 1))
    model.add(
        Eq(y.diff(t) + (y**2 / 4).diff(x), 0),
        Eq(y(t, -0.5), 1),
        Eq(y(0, x), Piecewise((1, x < 0), (0, True))),
    )
    return model
