"""Terms as SymPy expressions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.polynomial import Legendre, Polynomial

from polypde.arrays import Array
from polypde.control.frame import Frame, Variable
from polypde.control.grids import Interval, gauss, legendre_values
from polypde.control.terms import Splines, Term
from polypde.problem import to_user
from polypde.problem.jet import SPACE, TIME
from polypde.problem.problem import Problem

_PLAIN_DEGREE = 6
"""Above it, powers are taken about the middle of the interval, where they cancel less."""

_ROUNDING = 1e-11


@dataclass(frozen=True)
class Notation:
    """The symbols in which a law is written, and the digits of its numbers."""

    frame: Frame
    t: sympy.Expr
    x: sympy.Expr
    unknowns: dict[str, sympy.Expr]
    digits: int

    @classmethod
    def of(cls, frame: Frame, problem: Problem | None, digits: int = 15) -> Notation:
        """The symbols of a problem, or plain ones with the same names."""
        if problem is not None:
            unknowns = {name: unknown.symbol for name, unknown in problem.unknowns.items()}
            return cls(frame, to_user(problem, TIME), to_user(problem, SPACE), unknowns, digits)
        unknowns = {
            each.name: sympy.Function(each.name)(*(TIME, SPACE)[: 1 + each.distributed])
            for each in (*frame.states, *frame.controls)
        }
        return cls(frame, TIME, SPACE, unknowns, digits)

    def term(self, term: Term) -> sympy.Expr:
        """A term in full."""
        if not term.integrated:
            return self.kernel(term, self.x) * self.product(term)
        # One integral for each polynomial in x, so that no second variable is needed.
        rows = term.coefficients.shape[2]
        variable, conversion = _powers(self.x, self.frame.space, rows)
        by_power = np.einsum("mbij,ik->kmbj", term.coefficients, conversion)[:, :, :, None]
        return sympy.Add(
            *(
                variable**power
                * self.integral(self.kernel(term.having(row), self.x) * self.product(term))
                for power, row in enumerate(by_power)
                if row.any()
            )
        )

    def integral(self, integrand: sympy.Expr) -> sympy.Expr:
        """The integral over the interval."""
        return sympy.Integral(integrand, (self.x, *self.ends))

    @property
    def ends(self) -> tuple[sympy.Expr, ...]:
        """The ends of the interval, as exact numbers."""
        problem = self.frame.problem
        return problem.space if problem else tuple(map(_plain, self.frame.space))

    def product(self, term: Term) -> sympy.Expr:
        """The states that a term multiplies."""
        return sympy.Mul(*(self.distance(self.frame[name]) ** n for name, n in term.product))

    def distance(self, state: Variable) -> sympy.Expr:
        """A state less its set point."""
        return self.unknowns[state.name] - _plain(state.rest)

    def kernel(self, term: Term, inner: sympy.Expr) -> sympy.Expr:
        """The factor of the product, with ``inner`` as the variable of integration."""
        rows, columns = term.coefficients.shape[2:]
        outer_variable, outer_powers = _powers(self.x, self.frame.space, rows)
        inner_variable, inner_powers = _powers(inner, self.frame.space, columns)
        pieces, floor = [], _ROUNDING * np.abs(term.coefficients).max()
        for interval, series in _pieces(term.splines, term.coefficients[0], self.frame.time):
            time_variable, time_powers = _powers(self.t, interval, len(series))
            conversions = time_powers, outer_powers, inner_powers
            powers = np.einsum("bij,bp,iq,jr->pqr", series, *conversions, optimize=True)
            powers[np.abs(powers) * _reach(powers.shape, interval, self.frame.space) < floor] = 0
            variables = time_variable, outer_variable, inner_variable
            pieces.append((self._polynomial(powers, variables), self.t < interval[1]))
        return sympy.Piecewise(*pieces[:-1], (pieces[-1][0], True))

    def _polynomial(self, powers: Array, variables: Sequence[sympy.Expr]) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Float(f"{value:.{self.digits}g}", 15)
                * sympy.Mul(*(base**n for base, n in zip(variables, index, strict=True)))
                for index, value in np.ndenumerate(powers)
                if value
            )
        )


def clip(formula: sympy.Expr, lower: float, upper: float) -> sympy.Expr:
    """A formula held between two bounds, either of which may be infinite."""
    for function, end in ((sympy.Max, lower), (sympy.Min, upper)):
        if math.isfinite(end):
            formula = function(_plain(end), formula, evaluate=False)
    return formula


def _plain(value: float) -> sympy.Expr:
    return sympy.Integer(int(value)) if value == int(value) else sympy.Float(value)


def _anchor(interval: Interval, count: int) -> float:
    """The point about which powers are taken."""
    start, end = interval
    if count - 1 > _PLAIN_DEGREE:
        return (start + end) / 2
    return start if min(abs(start), abs(end)) > end - start else 0.0


def _powers(symbol: sympy.Expr, interval: Interval, count: int) -> tuple[sympy.Expr, Array]:
    """A variable, and the Legendre polynomials in its powers: ``[polynomial, power]``."""
    (start, end), anchor = interval, _anchor(interval, count)
    conversion = np.zeros((count, count))
    for degree in range(count):
        polynomial = Legendre.basis(degree, domain=[start - anchor, end - anchor])
        powers = polynomial.convert(kind=Polynomial).coef
        conversion[degree, : len(powers)] = powers
    return symbol - _plain(anchor), conversion


def _reach(shape: tuple[int, ...], time: Interval, space: Interval) -> Array:
    """The largest value of each product of the powers of `_powers`."""
    largest = [
        np.abs(np.subtract(interval, _anchor(interval, count))).max() ** np.arange(count)
        for interval, count in zip((time, space, space), shape, strict=True)
    ]
    return np.einsum("p,q,r->pqr", *largest)


def _pieces(
    splines: Splines, coefficients: Array, horizon: Interval
) -> list[tuple[Interval, Array]]:
    """The pieces that cover the horizon, each with its Legendre series in t."""
    if len(splines) == 1:
        return [(horizon, coefficients)]
    function = splines.combine(coefficients)
    nodes = gauss((-1, 1), splines.degree + 1).nodes
    inverse = np.linalg.inv(legendre_values(nodes, (-1, 1), len(nodes)))
    return [
        (piece, np.tensordot(inverse, function(np.interp(nodes, (-1, 1), piece)), 1))
        for piece in itertools.pairwise(sorted({*splines.times, *horizon}))
    ]
