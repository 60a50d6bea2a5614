"""The Chebyshev moments of known data on a cell, by adaptive quadrature between its kinks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np
import sympy
from numpy.polynomial import chebyshev
from scipy import special

from polypde.arrays import Array, Indices
from polypde.errors import UnsupportedError
from polypde.problem.data import numeric
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation.switches import Lines, sample, switches, zeros

Span = tuple[sympy.Expr, sympy.Expr] | None
Function = Callable[[Array, Array], Array]

_TOLERANCE = 3e-14
_NUDGE = 8 * np.finfo(float).eps
_MOST_HALVINGS = 48
_MOST_PANELS = 2000
_MOST_PANELS_IN_ALL = 50_000


def chebyshev_means(
    expression: sympy.Expr, time: Span, space: Span, degrees: tuple[int, int]
) -> Array:
    """The mean of ``T_i(τ) T_j(ξ) · expression`` over a cell, to about 1e-13 of the data's size.

    τ and ξ are t and x mapped from the cell to [-1, 1]. An axis that is ``None`` has length 1.

    >>> chebyshev_means(abs(SPACE), None, (-1, 1), (0, 2)).round(12) + 0
    array([[0.5, 0. , 0. ]])

    Raises:
        UnsupportedError: If the data is not real, or too singular or too wild to integrate.
    """
    axes = [
        (None, 0) if span is None else ((float(span[0]), float(span[1])), degree)
        for span, degree in zip((time, space), degrees, strict=True)
    ]
    try:
        with np.errstate(all="ignore"):
            return _means(sympy.S(expression), *axes)
    except _InaccurateError:
        sides = zip((TIME, SPACE), (axes[0][0], axes[1][0]), strict=True)
        where = ", ".join(f"{span[0]:g} < {name} < {span[1]:g}" for name, span in sides if span)
        raise UnsupportedError(
            f"{expression} cannot be integrated accurately for {where}. Use data that is real "
            "and bounded, or more cells if it oscillates fast."
        ) from None


class _InaccurateError(Exception):
    """The quadrature does not converge."""


Axis = tuple[tuple[float, float] | None, int]


def _means(expression: sympy.Expr, time: Axis, space: Axis) -> Array:
    of_time, rest = _factors(expression)
    if not rest.has(TIME):
        return np.outer(_along(of_time, TIME, *time), _along(rest, SPACE, *space))
    (period, rows), (length, columns) = time, space
    assert period is not None and length is not None
    function = _compiled(expression)
    found = {switch: _compiled(switch) for switch in switches(expression)}
    in_space = [switch for formula, switch in found.items() if formula.has(SPACE)]
    inner = _Quadrature(length, columns)

    def across(_: Indices, times: Array) -> Array:
        flat = times.ravel()
        cuts = [zeros(_at_times(switch, flat), flat.size, length) for switch in in_space]
        return inner.means(_at_times(function, flat), flat.size, cuts).reshape(*times.shape, -1)

    events = [line for switch in found if switch.has(TIME) for line in _events(switch, length)]
    cuts = [zeros(event, 1, period) for event in events]
    return _Quadrature(period, rows).means(across, 1, cuts)[0]


@lru_cache(maxsize=4096)
def _factors(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return expression.as_independent(SPACE, as_Add=False)


@lru_cache(maxsize=4096)
def _along(
    expression: sympy.Expr, variable: sympy.Symbol, span: tuple[float, float] | None, degree: int
) -> Array:
    """The means of data in one variable."""
    if span is None:
        return np.array([float(expression)])

    def line(formula: sympy.Expr) -> Lines:
        return lambda _, points: _compiled(formula)(points, points)

    cuts = [zeros(line(switch), 1, span) for switch in switches(expression)]
    return _Quadrature(span, degree).means(line(expression), 1, cuts).ravel()


def _at_times(function: Function, times: Array) -> Lines:
    return lambda rows, places: function(times[rows, None], places)


def _events(switch: sympy.Expr, length: tuple[float, float]) -> list[Lines]:
    """Functions of t that vanish when a kink crosses an end, or the first appears inside."""
    function = _compiled(switch)

    def at_end(end: float, _: Indices, times: Array) -> Array:
        return function(times, np.array(end))

    def nearest(_: Indices, times: Array) -> Array:
        values = sample(_at_times(function, times.ravel()), times.size, length)[1]
        return np.maximum(values.min(axis=1), -values.max(axis=1)).reshape(times.shape)

    if not switch.has(SPACE):
        return [partial(at_end, length[0])]
    return [partial(at_end, length[0]), partial(at_end, length[1]), nearest]


@lru_cache(maxsize=4096)
def _compiled(expression: sympy.Expr) -> Function:
    return numeric(expression, (TIME, SPACE))


@lru_cache(maxsize=128)
def _rules(count: int) -> tuple[Array, Array]:
    """Nodes in [0, 1], and two rows of weights: Gauss's, and Gauss's less Lobatto's.

    Lobatto's rule is the check because it looks at the ends, near which a kink could hide.
    """
    gauss, weights = special.roots_legendre(count)
    lobatto = np.r_[-1, special.roots_jacobi(count - 2, 1, 1)[0], 1]
    checks = special.eval_legendre(count - 1, lobatto) ** -2.0
    rules = [np.r_[weights / 2, 0 * checks], np.r_[weights / 2, -checks / checks.sum()]]
    return (np.r_[gauss, lobatto] + 1) / 2, np.array(rules)


class _Quadrature:
    """Means against Chebyshev polynomials on a span, to a tolerance set by the largest value."""

    def __init__(self, span: tuple[float, float], degree: int) -> None:
        self._span, self._degree = span, degree
        self._size = 0.0

    def means(self, lines: Lines, count: int, cuts: Iterable[tuple[Indices, Array]]) -> Array:
        """The means, by line, polynomial and component. Panels are halved until two rules agree."""
        rows, low, high = self._panels(count, cuts)
        parts = []
        for halvings in range(_MOST_HALVINGS):
            estimate, error, size = self._estimate(lines, rows, low, high)
            if halvings == 0:
                self._size = max(self._size, size)
            self._size = max(self._size, np.abs(estimate).max())
            rough = error > _TOLERANCE * self._size
            parts.append((rows[~rough], estimate[~rough]))
            if not rough.any():
                total = np.zeros((count, *estimate.shape[1:]))
                np.add.at(total, *map(np.concatenate, zip(*parts, strict=True)))
                return total
            rows, low, high = rows[rough], low[rough], high[rough]
            middle = (low + high) / 2
            if rows.size > min(_MOST_PANELS * count, _MOST_PANELS_IN_ALL):
                break
            rows, low, high = np.r_[rows, rows], np.r_[low, middle], np.r_[middle, high]
        raise _InaccurateError

    def _panels(
        self, count: int, cuts: Iterable[tuple[Indices, Array]]
    ) -> tuple[Indices, Array, Array]:
        """The line and the ends of each stretch between cuts, but for those lost in rounding."""
        ends = [(np.arange(count), np.full(count, end)) for end in self._span]
        rows, points = map(np.concatenate, zip(*ends, *cuts, strict=True))
        order = np.lexsort((points, rows))
        rows, points = rows[order], points[order]
        wide = np.diff(points) > 4 * _NUDGE * np.abs(self._span).max()
        return rows[1:][wide], points[:-1][wide], points[1:][wide]

    def _estimate(
        self, lines: Lines, rows: Indices, low: Array, high: Array
    ) -> tuple[Array, Array, float]:
        """Each panel's share of the means and its error, and the largest value at Gauss's nodes."""
        nodes, rules = _rules(16 + 2 * (self._degree // 4))
        start, length = self._span[0], self._span[1] - self._span[0]
        width = (high - low)[:, None]
        nudge = np.minimum(_NUDGE * np.maximum(-low, high)[:, None], width / 4)
        points = np.clip(low[:, None] + width * nodes, low[:, None] + nudge, high[:, None] - nudge)
        values = lines(rows, points).reshape(*points.shape, -1)
        if np.iscomplexobj(values) or not np.isfinite(values).all():
            raise _InaccurateError
        basis = chebyshev.chebvander(
            2 * (low[:, None] - start + width * nodes) / length - 1, self._degree
        )
        weighted = basis.transpose(0, 2, 1) * (width / length)[:, :, None]
        estimate, error = ((weighted * rule) @ values for rule in rules)
        return estimate, np.abs(error).max(axis=(1, 2)), np.abs(values[:, rules[0] > 0]).max()
