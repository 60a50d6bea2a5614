"""Expressions in jets as NumPy functions, which take complex jets as well as real ones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy

from polypde.arrays import Array
from polypde.problem.data import numeric
from polypde.problem.jet import SPACE, TIME, Jet


class Values(dict[str, Any]):
    """The jets at some times and positions, by name, each computed when it is first needed.

    Every array ends in an axis over the positions, of length one for what does not depend on x.

    Attributes:
        profiles: The known functions of x alone, which values at the same positions may share.
    """

    def __init__(
        self,
        t: Array,
        x: Array,
        source: Callable[[Jet, Values], Array],
        profiles: dict[object, Array] | None = None,
    ) -> None:
        self.t, self.x, self._source = t, x, source
        self.profiles = {} if profiles is None else profiles

    @classmethod
    def known(cls, t: Array, x: Array) -> Values:
        """Times and positions alone, for expressions that hold no unknown."""
        return cls(t, x, lambda jet, values: values[jet.name])

    def of(self, jet: Jet) -> Array:
        """The values of one jet."""
        found = self.get(jet.name)
        if found is None:
            found = self[jet.name] = self._source(jet, self)
        return found


Formula = Callable[[Values], Any]
"""Its result broadcasts against the values, and may be a plain number."""


def compile_formula(expression: sympy.Expr) -> Formula:
    """The function of an expression that is polynomial in its jets."""
    if isinstance(expression, Jet):
        return lambda values: values.of(expression)
    if not expression.has(Jet):
        return _known(expression)
    if expression.is_Pow:
        return _power(compile_formula(expression.base), int(expression.exp))
    known = [term for term in expression.args if not term.has(Jet)]
    terms = [expression.func(*known)] if known else []
    terms += [term for term in expression.args if term.has(Jet)]
    combine = {sympy.Add: _sum, sympy.Mul: _product}[expression.func]
    return combine(*(compile_formula(term) for term in terms))


def _known(expression: sympy.Expr) -> Formula:
    if not expression.free_symbols:
        number = float(expression)
        return lambda values: number
    function = numeric(expression, (TIME, SPACE))
    if not expression.has(SPACE):
        return lambda values: function(values.t, 0.0)
    if expression.has(TIME):
        return lambda values: function(values.t, values.x)

    def profile(values: Values) -> Array:
        if function not in values.profiles:
            values.profiles[function] = function(0.0, values.x)
        return values.profiles[function]

    return profile


def _power(base: Formula, exponent: int) -> Formula:
    def power(values: Values) -> Array:
        result = factor = base(values)
        for _ in range(exponent - 1):  # many times faster than ** on arrays
            result = result * factor
        return result

    return power


def _sum(first: Formula, *others: Formula) -> Formula:
    def total(values: Values) -> Array:
        result = first(values)
        for term in others:
            result = result + term(values)
        return result

    return total


def _product(first: Formula, *others: Formula) -> Formula:
    def product(values: Values) -> Array:
        result = first(values)
        for factor in others:
            result = result * factor(values)
        return result

    return product
