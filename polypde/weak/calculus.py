"""The chain rule and integration by parts, for a test function that is left general."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import sympy

from polypde.problem.jet import SPACE, Jet, jets
from polypde.problem.polynomial import monomials, powers

Derivative = tuple[sympy.Symbol, ...]
Operator = dict[Derivative, sympy.Expr]
"""``Σ coefficient · ∂φ``, by the arguments in which φ is differentiated."""


def operator_sum(parts: Iterable[tuple[Derivative, sympy.Expr]]) -> Operator:
    """Add terms up, and drop those that cancel."""
    totals: Operator = {}
    for derivative, coefficient in parts:
        key = tuple(sorted(derivative, key=str))
        totals[key] = totals.get(key, sympy.S.Zero) + coefficient
    tidied = {derivative: _tidy(total) for derivative, total in totals.items()}
    return {derivative: total for derivative, total in tidied.items() if total != 0}


def _tidy(expression: sympy.Expr) -> sympy.Expr:
    # Only the coefficients of derivatives can cancel; the rest stay as the user wrote them.
    return sympy.Add(
        *(
            monomial * (known.expand() if any(j.order for j in powers(monomial)) else known)
            for monomial, known in monomials(expression).items()
        )
    )


@dataclass(frozen=True)
class Calculus:
    """Differentiation in x along a solution.

    Attributes:
        fields: The names of the unknowns that have derivatives in x.
        lumped: The names of those that do not depend on x.
        arguments: The jets on which φ depends, besides t and x.
    """

    fields: Collection[str]
    lumped: Collection[str]
    arguments: tuple[Jet, ...]

    def differentiate(self, operator: Operator) -> Operator:
        """The total derivative d/dx."""
        parts = []
        for derivative, coefficient in operator.items():
            parts.append((derivative, coefficient.diff(SPACE)))
            parts.append(((*derivative, SPACE), coefficient))
            for jet in self._varying(jets(coefficient)):
                parts.append((derivative, coefficient.diff(jet) * jet.derivative()))
            for jet in self._varying(self.arguments):
                parts.append(((*derivative, jet), coefficient * jet.derivative()))
        return operator_sum(parts)

    def by_parts(self, operator: Operator) -> tuple[Operator, Operator]:
        """Write an operator as ``rest + d flux / dx``, with the least order in ``rest``."""
        flux: Operator = {}
        while step := self._antiderivative(operator):
            flux = operator_sum([*flux.items(), *step.items()])
            taken = ((derivative, -part) for derivative, part in self.differentiate(step).items())
            operator = operator_sum([*operator.items(), *taken])
        return operator, flux

    def _varying(self, candidates: Iterable[Jet]) -> list[Jet]:
        return [jet for jet in candidates if jet.unknown in self.fields]

    def _antiderivative(self, operator: Operator) -> Operator:
        """The antiderivative of the terms of the highest order that can be lowered."""
        found = [
            (top, derivative, known * monomial / top)
            for derivative, coefficient in operator.items()
            for monomial, known in monomials(coefficient).items()
            if (top := self._removable(monomial)) is not None
        ]
        order = max((top.order for top, _, _ in found), default=0)
        parts = []
        for top, derivative, rest in found:
            if top.order == order:
                below = top.derivative(-1)
                parts.append((derivative, rest * below / (sympy.degree(rest, below) + 1)))
        return operator_sum(parts)

    def _removable(self, monomial: sympy.Expr) -> Jet | None:
        """The highest jet, if moving one derivative off it leaves only jets of lower order."""
        exponents = powers(monomial)
        if not exponents or any(
            jet.unknown not in self.fields and jet.unknown not in self.lumped for jet in exponents
        ):
            return None
        top = jets(monomial)[-1]
        if top.order < 2 or exponents[top] > 1:
            return None
        others = [*(set(exponents) - {top, top.derivative(-1)}), *self.arguments]
        return top if all(jet.order <= top.order - 2 for jet in others) else None
