"""A measure's variables, scaled from the user's units to a unit box."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import sympy

from polypde.problem import Scale
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Problem
from polypde.relaxation import exact
from polypde.relaxation.exact import ONE, Exact
from polypde.weak import Measure

_STEEPNESS = 4
"""A derivative is scaled as if its field crossed its radius this many times in the interval."""


def jet_scale(problem: Problem, scales: Mapping[str, Scale], jet: Jet) -> Scale:
    """The typical centre and radius of a jet, or of the rate of a field."""
    if jet.unknown not in scales:
        duration = problem.time[1] - problem.time[0]
        return Scale(sympy.S.Zero, _STEEPNESS * scales[jet.unknown[:-2]].radius / duration)
    if not jet.order:
        return scales[jet.unknown]
    length = problem.space[1] - problem.space[0]
    steepness = max(_STEEPNESS / length, _layer_steepness(problem, jet.unknown))
    return Scale(sympy.S.Zero, scales[jet.unknown].radius * steepness**jet.order)


def _layer_steepness(problem: Problem, name: str) -> sympy.Expr:
    """With little diffusion, layers make the mean of y_x² as large as the energy allows."""
    rate = next(state.rate for state in problem.fields if state.name == name)
    diffusivity = monomials(rate).get(Jet(name, 2), sympy.S.Zero)
    if not (diffusivity.is_number and diffusivity > 0):
        return sympy.S.Zero
    spread = 8 * diffusivity * (problem.time[1] - problem.time[0])
    return sympy.Rational(f"{float(spread) ** -0.5:.6g}")


def box_scale(lower: sympy.Expr, upper: sympy.Expr) -> Scale:
    """The scale that maps an interval to [-1, 1]."""
    return Scale((lower + upper) / 2, (upper - lower) / 2)


class Chart:
    """Writes expressions on a measure as polynomials in ``(variable − centre) / radius``.

    Attributes:
        scales: By variable. A variable with two bounds fills [-1, 1].
        density: The unit of the measure's mass per volume: 1, unless that mass is unknown.
    """

    def __init__(self, problem: Problem, measure: Measure, scales: Mapping[str, Scale]) -> None:
        self.measure = measure
        self.variables = measure.variables
        self.scales = {
            jet: self._scale(jet_scale(problem, scales, jet), jet) for jet in self.variables
        }
        self.density = ONE
        if not measure.lebesgue:
            duration = problem.time[1] - problem.time[0]
            self.density = self.scales[self.variables[0]].radius ** 2 / duration
        axes = {TIME: box_scale(*problem.time), SPACE: box_scale(*problem.space), **self.scales}
        self._origin = (0,) * len(axes)
        self._symbols = {
            symbol: exact.total([self.constant(scale.centre), self._unit(index, scale.radius)])
            for index, (symbol, scale) in enumerate(axes.items())
        }

    def is_boxed(self, jet: Jet) -> bool:
        """Whether a variable has both bounds."""
        return None not in self.measure.box.get(jet, (None,))

    def constant(self, number: sympy.Expr, data: sympy.Expr = ONE) -> Exact:
        """A number, or a multiple of some data."""
        return {(self._origin, data): exact.fraction(number)} if number != 0 else {}

    def polynomial(self, expression: sympy.Expr) -> Exact:
        """An expression in the variables. Each non-polynomial coefficient stays whole, as data."""
        return exact.total(
            exact.product(self._expand(monomial), self._coefficient(known))
            for monomial, known in monomials(expression).items()
        )

    def _scale(self, typical: Scale, jet: Jet) -> Scale:
        lower, upper = self.measure.box.get(jet, (None, None))
        if lower is not None and upper is not None:
            return box_scale(lower, upper) if lower != upper else Scale(lower, typical.radius)
        # [-1, 1] is kept inside a half-line, since the solver starts from a measure there.
        if lower is not None and typical.centre - typical.radius < lower:
            return Scale(lower + typical.radius, typical.radius)
        if upper is not None and typical.centre + typical.radius > upper:
            return Scale(upper - typical.radius, typical.radius)
        return typical

    def _unit(self, index: int, radius: sympy.Expr) -> Exact:
        exponents = tuple(int(k == index) for k in range(len(self._origin)))
        return {(exponents, ONE): exact.fraction(radius)}

    def _coefficient(self, known: sympy.Expr) -> Exact:
        if is_polynomial(known):
            return self._expand(known)
        content, data = known.as_content_primitive()
        factor, data = data.as_independent(TIME, SPACE, as_Add=False)
        sign = -1 if data.could_extract_minus_sign() else 1
        return self.constant(sign * content * factor, sign * data)

    def _expand(self, expression: sympy.Expr) -> Exact:
        if expression.is_number:
            return self.constant(expression)
        if expression.is_Symbol:
            return self._symbols[expression]
        if expression.is_Add:
            return exact.total(map(self._expand, expression.args))
        if expression.is_Mul:
            return reduce(exact.product, map(self._expand, expression.args))
        one: Exact = {(self._origin, ONE): Fraction(1)}
        return reduce(exact.product, [self._expand(expression.base)] * int(expression.exp), one)


def is_polynomial(known: sympy.Expr) -> bool:
    """Whether a known function is written as a polynomial in t and x."""
    if known.is_number or known.is_Symbol:
        return True
    if known.is_Pow:
        return known.exp.is_Integer and bool(known.exp > 0) and is_polynomial(known.base)
    return (known.is_Add or known.is_Mul) and all(map(is_polynomial, known.args))
