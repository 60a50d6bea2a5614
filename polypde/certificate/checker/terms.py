"""The terms of a proof that are nonnegative, or zero, along every admissible solution."""

from __future__ import annotations

import sympy
from flint import fmpq_mpoly

from polypde.certificate.checker import data
from polypde.certificate.checker.ring import Ring, rational
from polypde.certificate.checker.statement import Statement, on_site
from polypde.certificate.proof import Enclosure, Fact, Known, Site, Squares, require
from polypde.problem.jet import SPACE, TIME, Jet


def is_remainder(symbol: sympy.Expr) -> bool:
    """Whether a symbol stands for a function with values in [-1, 1]; zero, unless enclosed."""
    return symbol.is_Symbol and not isinstance(symbol, Jet) and symbol not in (TIME, SPACE)


class Terms:
    """Rebuilds them on one site."""

    def __init__(self, ring: Ring, statement: Statement, site: Site) -> None:
        self.ring, self.site, self.box = ring, site, statement.box(site)
        self.measure, self.support = statement.measures[site.measure], statement.supports[site]

    def bounds(self, symbol: sympy.Expr) -> tuple[sympy.Expr | None, sympy.Expr | None]:
        """What is known of a symbol's values."""
        if symbol in (TIME, SPACE) or is_remainder(symbol):
            return sympy.S.NegativeOne, sympy.S.One
        boxed = symbol in self.measure.box and symbol not in self.measure.free
        return self.measure.box[symbol] if boxed else (None, None)

    def fact(self, fact: Fact) -> fmpq_mpoly:
        """A polynomial that is nonnegative here."""
        kind, subject = fact
        if kind == "support":
            require(subject in range(len(self.support)), f"there is no inequality {subject}")
            return on_site(self.ring, self.support[subject], self.box)
        bound = self.bounds(subject)[kind == "upper"]
        require(bound is not None, f"{subject} has no {kind} bound")
        distance = self.ring.expand(subject) - self.ring.expand(bound)
        return -distance if kind == "upper" else distance

    def squares(self, squares: Squares) -> fmpq_mpoly:
        """A term that is nonnegative."""
        ring = self.ring
        localiser, total = ring.read(squares.weight), ring.zero
        require(ring.value(localiser) >= 0, "a sum of squares has a negative weight")
        for fact in squares.facts:
            localiser *= self.fact(fact)
        basis = [ring.read(each) for each in squares.basis]
        for row in squares.factor:
            pairs = zip(row, basis, strict=True)
            total += sum((rational(entry) * each for entry, each in pairs if entry), ring.zero) ** 2
        return self._pointwise(localiser * total)

    def relation(self, remainder: sympy.Symbol, enclosure: Enclosure) -> fmpq_mpoly:
        """A term that is zero almost everywhere."""
        ring, radius = self.ring, enclosure.radius
        known, series = ring.read(enclosure.data), ring.read(enclosure.series)
        require(
            is_remainder(remainder)
            and self.measure.lebesgue
            and known.coeffs() == [1]
            and all(isinstance(symbol, Known) for symbol in ring.symbols_in(known))
            and ring.symbols_in(series) <= {TIME, SPACE},
            "an enclosure is malformed",
        )
        function = ring.formula(known.monomial(0))
        is_within = data.is_within(function, ring.taylor(series), radius, self.box)
        require(is_within, f"{function} may leave its enclosure")
        difference = known - series - rational(radius) * ring.generators[remainder]
        return self._pointwise(ring.read(enclosure.multiplier) * difference)

    def _pointwise(self, term: fmpq_mpoly) -> fmpq_mpoly:
        """A free variable need not have values at points, so nothing is known of a term in it."""
        free = self.ring.symbols_in(term) & self.measure.free
        require(not free, f"it takes a sign for a term in {free}")
        return term
