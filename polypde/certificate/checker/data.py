"""Known functions on a site: their means against polynomials, and their enclosures.

A polynomial in τ and ξ is given as a `Taylor` whose coefficients do not vary.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy
from flint import arb, fmpq

from polypde.certificate.checker.taylor import Taylor, ball, model, without_corners
from polypde.problem.jet import SPACE, TIME

Box = Mapping[sympy.Symbol, tuple[sympy.Expr, sympy.Expr]]
"""The ends of a site along each of some axes, in the user's units."""

AXES = (TIME, SPACE)
_MOST_SPLITS = 300
_MOST_PATCHES = 20_000


@dataclass(frozen=True)
class _Patch:
    """A rectangle in τ and ξ: the centre and the half-width along each."""

    sides: tuple[tuple[fmpq, fmpq], ...] = ((fmpq(0), fmpq(1)),) * 2

    def split(self, data: sympy.Expr) -> Iterator[_Patch]:
        """Halve it along the axes on which some data depends."""
        choices = (
            [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
            if data.has(axis)
            else [(centre, half)]
            for axis, (centre, half) in zip(AXES, self.sides, strict=True)
        )
        return map(_Patch, itertools.product(*choices))

    def data(self, data: sympy.Expr, box: Box) -> Taylor:
        """A model of a function of t and x."""
        coordinates = {}
        for axis, (centre, half), power in zip(AXES, self.sides, ((1, 0), (0, 1)), strict=True):
            if axis in box:
                start, end = map(ball, box[axis])
                middle, radius = (start + end) / 2, (end - start) / 2
                coordinates[axis] = Taylor({(0, 0): middle + radius * centre, power: radius * half})
        return model(data, coordinates)

    def polynomial(self, polynomial: Taylor) -> Taylor:
        """A model of a polynomial, by the binomial theorem along one axis and then the other."""
        for centre, half in self.sides:
            terms: dict[tuple[int, int], arb] = {}
            for (power, other), value in polynomial.terms.items():
                for k in range(power + 1):
                    share = math.comb(power, k) * centre ** (power - k) * half**k
                    terms[other, k] = terms.get((other, k), 0) + value * share
            polynomial = Taylor(terms)
        return polynomial


def mean(weight: Taylor, data: sympy.Expr, box: Box, accuracy: float = 1e-12) -> arb:
    """The mean of a polynomial times a function, on patches that are split where it is in doubt."""
    data, count = settled(data, box), itertools.count()

    def entry(patch: _Patch) -> tuple[float, int, _Patch, arb]:
        share = patch.sides[0][1] * patch.sides[1][1]
        value = (patch.polynomial(weight) * patch.data(data, box)).mean() * share
        return -float(value.rad()) if value.is_finite() else -math.inf, next(count), patch, value

    heap = [entry(_Patch())]
    for _ in range(_MOST_SPLITS if data.free_symbols else 0):
        size = sum(abs(float(value.mid())) for *_, value in heap)
        if -sum(item[0] for item in heap) <= accuracy * size < math.inf:
            break
        for patch in heapq.heappop(heap)[2].split(data):
            heapq.heappush(heap, entry(patch))
    return sum((value for *_, value in heap), arb(0))


def is_within(data: sympy.Expr, series: Taylor, radius: float, box: Box) -> bool:
    """Whether ``|data − series| ≤ radius`` is proved, almost everywhere."""
    data, pending = settled(-data, box), [_Patch()]
    for _ in range(_MOST_PATCHES):
        patch = pending.pop()
        error = patch.polynomial(series) + patch.data(data, box)
        if abs(error[0, 0]) > radius or min(half for _, half in patch.sides) < fmpq(1, 2**100):
            return False
        if not abs(error.range()) <= radius:
            pending += patch.split(data)
        if not pending:
            return True
    return False


def settled(data: sympy.Expr, box: Box) -> sympy.Expr:
    """A function that is almost everywhere the same, without the branches that are not taken."""
    data = without_corners(data)
    signs = {each: _sign(each.lhs - each.rhs, box) for each in data.atoms(sympy.Rel)}
    return data.xreplace({each: each.func(sign, 0) for each, sign in signs.items() if sign})


def _sign(function: sympy.Expr, box: Box) -> int:
    """The sign that a function has almost everywhere, or 0 if that is not known."""
    sign = 1
    for factor in sympy.Mul.make_args(sympy.factor(function)):
        if factor.is_polynomial(*AXES) and sympy.Poly(factor, *AXES).total_degree() <= 1:
            corners = (dict(zip(box, at, strict=True)) for at in itertools.product(*box.values()))
            extremes = {factor.xreplace(corner).expand() for corner in corners} - {sympy.S.Zero}
            values = [ball(extreme) for extreme in extremes]
        else:
            values = [_Patch().data(factor, box).range()]
        sign *= all(value > 0 for value in values) - all(value < 0 for value in values)
    return sign
