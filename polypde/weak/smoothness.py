"""Whether known data can be differentiated without making a delta."""

from __future__ import annotations

import sympy

from polypde.problem.data import kinks

_KINKED = (sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside, sympy.sign)


def classical_derivative(data: sympy.Expr, variable: sympy.Symbol, order: int) -> sympy.Expr:
    """The derivative away from the kinks."""
    if order and data.has(*_KINKED):
        data = data.rewrite(*_KINKED, sympy.Piecewise)
    return data.diff(variable, order) if order else data


def has_derivatives(
    data: sympy.Expr, variable: sympy.Symbol, interval: tuple[sympy.Expr, sympy.Expr], order: int
) -> bool:
    """Whether the derivatives of data in one variable, up to an order, are bounded functions."""
    start, end = interval
    step = (end - start) / 10**20
    points = [start, *kinks(data, variable, interval), end]
    middles = [(a + b) / 2 for a, b in zip(points, points[1:], strict=False)]
    for below in range(order):
        function = classical_derivative(data, variable, below)
        slope = classical_derivative(data, variable, below + 1)
        near = [point + step for point in points[:-1]] + [point - step for point in points[1:]]
        values = [function.subs(variable, point).evalf(30) for point in near + middles]
        slopes = [slope.subs(variable, point).evalf(30) * (end - start) for point in near]
        if not all(value.is_real for value in values + slopes):
            return False
        size, count = max(map(abs, values)), len(middles)
        jumps = [a - b for a, b in zip(values[1:count], values[count:], strict=False)]
        if any(abs(jump) > size / 10**12 for jump in jumps):
            return False
        if size and max(map(abs, slopes)) > 10**4 * size + max(
            abs(slope.subs(variable, point).evalf()) * (end - start) * 10**4 for point in middles
        ):
            return False
    return True
