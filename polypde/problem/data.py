"""Known functions of t and x: their values, their range, and where they are not smooth."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import scipy.optimize
import scipy.special
import sympy
from numpy.typing import ArrayLike

from polypde.arrays import Array
from polypde.problem.exact import Interval

Box = Mapping[sympy.Symbol, tuple[sympy.Expr | float, sympy.Expr | float]]
Function = Callable[..., Array]

JUMPS = (sympy.Piecewise, sympy.Heaviside, sympy.sign)
CORNERS = (sympy.Abs, sympy.Min, sympy.Max)

_SPECIAL = {"erf": scipy.special.erf, "erfc": scipy.special.erfc}
_SAMPLES = 4097
_ZOOMS = 13


def numeric(expression: sympy.Expr, arguments: Sequence[sympy.Symbol]) -> Function:
    """An expression as a NumPy function, whose result has the broadcast shape of all arguments.

    >>> a, b = sympy.symbols("a b")
    >>> numeric(sympy.Max(a, 1), (a, b))(3, [0, 0])
    array([3., 3.])
    """
    expression = sympy.sympify(expression, strict=True)
    irrational = {
        part: part.evalf(20)
        for part in expression.atoms(sympy.Pow, sympy.Function)
        if part.is_number
    }
    plain = [sympy.Symbol(f"argument{index}", real=True) for index in range(len(arguments))]
    expression = expression.xreplace(irrational | dict(zip(arguments, plain, strict=True)))
    function = sympy.lambdify(plain, expression, [_SPECIAL, "numpy"], docstring_limit=0)
    has_branches = expression.has(*JUMPS)

    def evaluate(*values: ArrayLike) -> Array:
        arrays = [np.asarray(value) * 1.0 for value in values]
        zero = np.zeros(np.broadcast_shapes(*(np.shape(array) for array in arrays)))
        if not has_branches:
            return function(*arrays) * 1.0 + zero
        # Every branch is computed everywhere, also where it is not defined.
        with np.errstate(all="ignore"):
            return function(*np.broadcast_arrays(*arrays)) + zero

    return evaluate


def grid(interval: Interval, count: int) -> Array:
    """Evenly spaced points of an interval, with both ends."""
    return np.linspace(float(interval[0]), float(interval[1]), count)


def extent(expression: sympy.Expr, box: Box) -> tuple[float, float]:
    """The least and the greatest value on a box, by sampling; NaN if a sample is not real."""
    symbols = [symbol for symbol in box if expression.has(symbol)]
    if not symbols:
        value = complex(expression)
        return (np.nan, np.nan) if value.imag else (value.real, value.real)
    function = numeric(expression, symbols)
    ends = np.array([[float(end) for end in box[symbol]] for symbol in symbols])
    with np.errstate(all="ignore"):
        return _least(function, ends), -_least(lambda *point: -function(*point), ends)


def _least(function: Function, ends: Array) -> float:
    """The least value on a grid, which then closes in on that point."""
    count = 2 * max(int(_SAMPLES ** (1 / len(ends))) // 2, 1) + 1
    least = np.inf
    for _ in range(_ZOOMS):
        axes = [np.linspace(start, end, count) for start, end in ends]
        values = function(*np.meshgrid(*axes, indexing="ij", sparse=True))
        if np.iscomplexobj(values) or np.isnan(values).any():
            return np.nan
        least = min(least, float(values.min()))
        best = map(int, np.unravel_index(values.argmin(), values.shape))
        ends = np.array(
            [
                (axis[max(index - 1, 0)], axis[min(index + 1, count - 1)])
                for axis, index in zip(axes, best, strict=True)
            ]
        )
        count = min(count, 33)
    return least


def vanishes(expression: sympy.Expr, box: Box) -> bool:
    """Whether an expression is zero, or changes sign, somewhere on a box."""
    if expression.is_positive or expression.is_negative:
        return False
    low, high = extent(expression, box)
    rounding = 1e-14 * max(abs(low), abs(high))
    return not (low > rounding or high < -rounding)


def switches(expression: sympy.Basic) -> set[sympy.Expr]:
    """The functions at whose zeros an expression may jump or have a kink."""
    found = {part.args[0] for part in expression.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)}
    found |= {part.lhs - part.rhs for part in expression.atoms(sympy.Rel)}
    for part in expression.atoms(sympy.Min, sympy.Max):
        found |= {first - second for first, second in itertools.combinations(part.args, 2)}
    found |= {
        part.base
        for part in expression.atoms(sympy.Pow)
        if not part.exp.is_Integer and not part.base.is_positive
    }
    return {switch for switch in found if not switch.is_number}


def kinks(expression: sympy.Expr, variable: sympy.Symbol, interval: Interval) -> list[sympy.Expr]:
    """The sorted points inside an interval at which an expression may jump or have a kink.

    Kinks that move with another variable are left out. A point is exact if it is the root of a
    linear or a quadratic function, a short fraction, or such a multiple of π; any other is
    rounded to double precision.

    >>> a = sympy.Symbol("a", real=True)
    >>> kinks(abs(3 * a - 1) + sympy.Max(a, 2), a, (0, 1))
    [1/3]
    """
    start, end = map(float, interval)
    points = {
        float(root): root
        for switch in sorted(switches(sympy.S(expression)), key=sympy.default_sort_key)
        for factor in sympy.Mul.make_args(sympy.factor_terms(switch))
        if factor.free_symbols == {variable}
        for root in _roots(factor, variable, start, end)
    }
    return [points[place] for place in sorted(points) if start < place < end]


def _roots(switch: sympy.Expr, variable: sympy.Symbol, start: float, end: float) -> list:
    if switch.is_polynomial(variable) and sympy.degree(switch, variable) <= 2:
        return [root for root in sympy.roots(switch, variable) if root.is_real]
    function = numeric(switch, [variable])
    points = np.linspace(start, end, _SAMPLES)
    with np.errstate(all="ignore"):
        signs = np.sign(function(points))
    crossings = [
        scipy.optimize.brentq(function, *points[index : index + 2], xtol=1e-17 * (end - start))
        for index in np.flatnonzero(signs[:-1] * signs[1:] < 0)
    ]
    isolated = (signs[1:-1] == 0) & (signs[:-2] != 0) & (signs[2:] != 0)
    size = max(abs(start), abs(end))
    return [_recognise(float(root), size) for root in (*crossings, *points[1:-1][isolated])]


def _recognise(root: float, size: float) -> sympy.Expr:
    for unit in (sympy.S.One, sympy.pi):
        guess = sympy.Rational(root / float(unit)).limit_denominator(10_000) * unit
        if abs(float(guess) - root) <= 4e-15 * size:
            return guess
    return sympy.Rational(repr(root))


def is_smooth(expression: sympy.Expr, variable: sympy.Symbol, box: Box) -> bool:
    """Whether an expression surely has no jump and no kink in a variable, on a closed box."""
    return not any(
        switch.has(variable) and vanishes(switch, box) for switch in switches(expression)
    )


def is_continuous(expression: sympy.Expr, variable: sympy.Symbol, interval: Interval) -> bool:
    """Whether an expression surely has no jump in a variable, inside an interval."""
    jumps = [part for part in sympy.S(expression).atoms(*JUMPS) if part.has(variable)]
    moving = (
        switch.has(variable) and switch.free_symbols != {variable}
        for part in jumps
        for switch in switches(part)
    )
    if not jumps or any(moving):
        return not jumps
    points = [sympy.S(interval[0]), *kinks(expression, variable, interval), sympy.S(interval[1])]
    pieces = [
        branch(expression, variable, (start + end) / 2) for start, end in itertools.pairwise(points)
    ]
    return all(
        agree(before.subs(variable, point), after.subs(variable, point))
        for before, after, point in zip(pieces, pieces[1:], points[1:], strict=False)
    )


def branch(expression: sympy.Expr, variable: sympy.Symbol, point: sympy.Expr) -> sympy.Expr:
    """The formula that holds around a point, with the jumps in that variable taken out."""
    return expression.replace(
        lambda part: (
            isinstance(part, sympy.Rel | sympy.Heaviside | sympy.sign)
            and part.free_symbols == {variable}
        ),
        lambda part: part.subs(variable, point),
    )


def agree(first: sympy.Expr, second: sympy.Expr, *, size: float = 0.0) -> bool:
    """Whether two expressions are surely equal, but for rounding relative to them or to a size."""
    if not (first.is_number and second.is_number):
        return sympy.expand(first - second) == 0
    one, other = complex(first), complex(second)
    return abs(one - other) <= 1e-12 * max(abs(one), abs(other), size)


def derivative(expression: sympy.Expr, variable: sympy.Symbol, order: int = 1) -> sympy.Expr:
    """The derivative away from the kinks, with no Dirac mass at them."""
    for _ in range(order):
        expression = expression.replace(sympy.Abs, lambda part: part * sympy.sign(part))
        flat = {part: sympy.Dummy(real=True) for part in expression.atoms(sympy.sign)}
        expression = expression.xreplace(flat).diff(variable)
        expression = expression.xreplace({mask: part for part, mask in flat.items()})
        expression = expression.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
    return expression
