"""What a ceiling on the cost says about the state and the controls: a sum of squares is small."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy

from polypde.envelopes.hypotheses import NoEnvelopeError, ranges
from polypde.problem.jet import Jet, jets
from polypde.problem.problem import Problem, Region
from polypde.relaxation.quadrature import chebyshev_means

_SPARE = sympy.Rational(1, 20)
"""The share of the budget that is added to pay for a control that the cost does not weigh."""


@dataclass(frozen=True)
class Square:
    """``weight · (unknown − centre)²``, integrated over the unknown's domain."""

    weight: sympy.Expr
    centre: sympy.Expr


@dataclass(frozen=True)
class Budget:
    """The squares, one an unknown, add up to at most ``total``."""

    squares: dict[str, Square]
    total: float


def budget(problem: Problem, ceiling: float) -> Budget:
    """The budget of the runs whose objective is at least as good as the ceiling.

    Raises:
        NoEnvelopeError: If the cost does not hold every unknown down.
    """
    found, least = squares(problem)
    total = problem.sign * ceiling - least
    if not 0 < total < np.inf:
        raise NoEnvelopeError("the ceiling is below every cost, or the cost has no lower limit")
    spare = _SPARE * sympy.Rational(total)
    for control in problem.controls:
        if control.name not in found and control.lower is not None and control.upper is not None:
            size = _size(problem, Region.INTERIOR if control.distributed else Region.PATH)
            radius = (control.upper - control.lower) / 2
            found[control.name] = Square(spare / (size * radius**2), control.lower + radius)
            total += float(spare)
    if found.keys() != problem.unknowns.keys():
        raise NoEnvelopeError("the cost has no square of some unknown")
    return Budget(found, total)


def squares(problem: Problem) -> tuple[dict[str, Square], float]:
    """The squares in the cost, and a number below all the rest of it."""
    found, least = {}, 0.0
    for region, integrand in problem.objective.parts().items() if problem.objective else ():
        rest = sympy.expand(problem.sign * integrand)
        for jet in jets(rest):
            weight, slope = (_known_part(rest.coeff(jet, power)) for power in (2, 1))
            if ranges(problem, weight).lower.min() > 0:
                square = Square(weight, -slope / (2 * weight))
                rest = sympy.expand(rest - weight * jet**2 - slope * jet) - slope**2 / (4 * weight)
                if _is_home(problem, jet, region):
                    found[jet.unknown] = square
        known = _known_part(rest)
        mean = chebyshev_means(known, *_spans(problem, region), (0, 0))[0, 0]
        least += float(_size(problem, region)) * (mean + ranges(problem, rest - known).lower.min())
    return found, least


def _known_part(expression: sympy.Expr) -> sympy.Expr:
    return expression.xreplace(dict.fromkeys(jets(expression), sympy.S.Zero))


def _is_home(problem: Problem, jet: Jet, region: Region) -> bool:
    """Whether the jet is an unknown's own value, and the region its whole domain."""
    unknown = problem.unknowns[jet.unknown]
    return jet == unknown.jet and region is (
        Region.INTERIOR if unknown.distributed else Region.PATH
    )


def _spans(problem: Problem, region: Region) -> tuple[tuple | None, tuple | None]:
    return (
        problem.time if region in (Region.INTERIOR, Region.PATH) else None,
        problem.space if region in (Region.INTERIOR, Region.FINAL) else None,
    )


def _size(problem: Problem, region: Region) -> sympy.Expr:
    return sympy.Mul(*(span[1] - span[0] for span in _spans(problem, region) if span))
