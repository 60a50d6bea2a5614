"""The relaxation's enclosures of non-polynomial data, as claims for the checker."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy
from flint import fmpq_mpoly

from polypde.certificate.checker.data import AXES, settled
from polypde.certificate.checker.ring import Exponents, Ring, is_polynomial, rational
from polypde.certificate.checker.statement import Statement
from polypde.certificate.preparation.plain import chebyshev
from polypde.certificate.proof import Known, Site
from polypde.problem.jet import Jet
from polypde.relaxation.lifting import Lift, Window
from polypde.relaxation.skeleton import Skeleton


@dataclass(frozen=True)
class Claim:
    """``data = series + radius · remainder``."""

    remainder: sympy.Symbol
    data: fmpq_mpoly
    series: fmpq_mpoly
    radius: float


def remainder_symbols(skeleton: Skeleton, measure: str) -> dict[Lift, sympy.Symbol]:
    """The remainders of a measure: its variables first, then those of data in its support."""
    plan = skeleton.plan
    lifts = plan.lifts[measure]
    alone = [
        lifts.lift(data, whole=False)
        for series in plan.supports[measure].values()
        for _, data in series
        if data != 1
    ]
    found = dict.fromkeys([*lifts.multiplied, *alone])
    return {lift: sympy.Symbol(f"remainder {index}") for index, lift in enumerate(found)}


def inexact_data(skeleton: Skeleton) -> Iterator[sympy.Expr]:
    """The functions that have a remainder somewhere, even if they are polynomials there."""
    for site in skeleton.shapes:
        for lift in remainder_symbols(skeleton, site.measure):
            for window in _windows(skeleton, Site(*site)):
                data = _on(window, lift)
                if data.free_symbols and is_polynomial(data) and window.enclose(lift)[1]:
                    yield Known(data)


def _on(window: Window, lift: Lift) -> sympy.Expr:
    """Some data as the checker writes it in a window."""
    box = {axis: span for axis, span in zip(AXES, window.spans, strict=True) if span}
    return settled(window.at_points(lift.data), box)


def _windows(skeleton: Skeleton, site: Site) -> list[Window]:
    """Where a site's data is evaluated: on a measure of t alone, at either end or at none."""
    last = len(skeleton.grid.space)
    places = [site.space] if site.space else [(0, 0), (last, last)]
    return [Window(skeleton.grid, site.time, space) for space in places]


class Remainders:
    """Replaces data by its series and remainder on one site, wherever the relaxation does."""

    def __init__(self, ring: Ring, skeleton: Skeleton, statement: Statement, site: Site) -> None:
        self.ring = ring
        self.lifts, self.windows = skeleton.plan.lifts[site.measure], _windows(skeleton, site)
        self.free = statement.measures[site.measure].free
        self.symbols = remainder_symbols(skeleton, site.measure)
        self.claims: dict[sympy.Symbol, Claim] = {}
        self._found: dict[tuple[Exponents, bool], Claim | None] = {}

    def multipliers(
        self, polynomial: fmpq_mpoly, *, whole: bool, alone: bool = False
    ) -> dict[sympy.Symbol, fmpq_mpoly]:
        """By remainder: what its data is multiplied by, in a polynomial in the scaled variables.

        Args:
            whole: Whether the polynomial is a functional's.
            alone: Whether to take the terms that have no variable, instead of those that have.
        """
        ring = self.ring
        found: dict[sympy.Symbol, dict] = {}
        is_data = [isinstance(symbol, Known) for symbol in ring.symbols]
        for exponents, coefficient in polynomial.terms() if self.symbols else ():
            data = tuple(int(n) * flag for n, flag in zip(exponents, is_data, strict=True))
            jets = {symbol for symbol in ring.powers(exponents) if isinstance(symbol, Jet)}
            wanted = any(data) and bool(jets) != alone and not jets & self.free
            if wanted and (claim := self._claim(data, whole)):
                rest = tuple(n - k for n, k in zip(exponents, data, strict=True))
                found.setdefault(claim.remainder, {})[rest] = coefficient
        return {symbol: ring.context.from_dict(terms) for symbol, terms in found.items()}

    def relations(self, multipliers: dict[sympy.Symbol, fmpq_mpoly]) -> fmpq_mpoly:
        """What to take from a polynomial so that the data is replaced."""
        total = self.ring.zero
        for symbol, multiplier in multipliers.items():
            claim = self.claims[symbol]
            remainder = rational(claim.radius) * self.ring.generators[symbol]
            total += multiplier * (claim.data - claim.series - remainder)
        return total

    def _claim(self, data: Exponents, whole: bool) -> Claim | None:
        if (data, whole) not in self._found:
            self._found[data, whole] = self._match(data, whole)
        return self._found[data, whole]

    def _match(self, data: Exponents, whole: bool) -> Claim | None:
        function, monomial = self.ring.formula(data), self.ring.context.from_dict({data: 1})
        for lift, symbol in self.symbols.items():
            for window in self.windows if lift == self.lifts.lift(lift.data, whole=whole) else ():
                if _on(window, lift) == function:
                    if symbol not in self.claims:
                        series, radius = self._enclosure(window, lift)
                        self.claims[symbol] = Claim(symbol, monomial, series, radius)
                    return self.claims[symbol] if self.claims[symbol].data == monomial else None
        return None

    def _enclosure(self, window: Window, lift: Lift) -> tuple[fmpq_mpoly, float]:
        coefficients, radius = window.enclose(lift)
        terms = (rational(c) * chebyshev(self.ring, *at) for at, c in np.ndenumerate(coefficients))
        return sum(terms, self.ring.zero), float(radius)
