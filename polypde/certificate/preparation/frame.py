"""One site, in the relaxation's scaled variables and Chebyshev bases, but in exact numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import mul

import sympy
from flint import fmpq, fmpq_mpoly

from polypde.certificate.checker.ring import Exponents, Ring
from polypde.certificate.checker.statement import Statement
from polypde.certificate.checker.terms import Terms
from polypde.certificate.preparation.plain import chebyshev, radius_of, scaled_variable
from polypde.certificate.preparation.products import Element, Monomial, Position, Products, Share
from polypde.certificate.preparation.remainders import Remainders
from polypde.certificate.proof import Known, Site
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation.skeleton import Skeleton

ROW = sympy.Symbol("row")
"""Its exponent says which row a term belongs to, so that all rows are expanded in one go."""


class Frame:
    """Tells which terms of a site's polynomial cannot be charged, and what can absorb them.

    Attributes:
        variables: What the exponents of a monomial are of: the jets, then the remainders.
    """

    def __init__(
        self, ring: Ring, skeleton: Skeleton, statement: Statement, site: Site, products: Products
    ) -> None:
        self.ring, self.products = ring, products
        self.terms = Terms(ring, statement, site)
        self.remainders = Remainders(ring, skeleton, statement, site)
        self.chart = chart = skeleton.plan.charts[site.measure]
        lifted = self.remainders.lifts.multiplied
        self.variables = [*chart.variables, *(self.remainders.symbols[lift] for lift in lifted)]
        self._scaled = {jet: scaled_variable(ring, jet, s) for jet, s in chart.scales.items()}
        self._unscaled = {
            jet: ring.expand(scale.centre) + radius_of(scale) * ring.generators[jet]
            for jet, scale in chart.scales.items()
        }

    def scaled(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial in the user's units, in the scaled variables."""
        return self.ring.substitute(polynomial, self._unscaled)

    def unscaled(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The inverse of `scaled`."""
        return self.ring.substitute(polynomial, self._scaled)

    def polynomial(self, element: Element) -> fmpq_mpoly:
        """An element of a basis, in the user's units."""
        ring, space = self.ring, self.ring.generators[SPACE]
        powers = zip(self.variables, element.monomial, strict=True)
        monomial = math.prod(self._scaled.get(s, ring.generators[s]) ** n for s, n in powers)
        ends = (1 + space) ** element.left * (1 - space) ** element.right
        return chebyshev(ring, element.time, element.space) * ends * monomial

    def is_charged(self, symbols: Sequence[sympy.Expr]) -> bool:
        """Whether the checker can integrate or charge a term in some symbols."""
        known = all(isinstance(symbol, Known) for symbol in symbols)
        boxed = all(None not in self.terms.bounds(symbol) for symbol in symbols)
        return self.terms.measure.lebesgue and (known or boxed)

    def absorbing(self) -> Iterator[Share]:
        """The shares of all the terms that may have to be absorbed."""
        for monomial in self.products.monomials:
            if not self.is_charged([s for s, n in zip(self.variables, monomial, strict=True) if n]):
                yield from self.products.shares(monomial).values()

    def uncharged(self, scaled: fmpq_mpoly) -> Iterator[tuple[Exponents, Share, int, fmpq_mpoly]]:
        """The terms that must go: each one's monomial, its share, its row and its coefficient."""
        for key, series in self._by_monomial(scaled).items():
            powers = self.ring.powers(key)
            monomial: Monomial = tuple(powers.get(symbol, 0) for symbol in self.variables)
            shares = self.products.shares(monomial) if powers.keys() <= {*self.variables} else {}
            for (position, row), terms in series.items():
                share = shares.get(position) or Share({}, {position: fmpq(1)})
                yield key, share, row, self.ring.context.from_dict(terms)

    def _by_monomial(self, scaled: fmpq_mpoly) -> dict[Exponents, dict[tuple[Position, int], dict]]:
        ring, row = self.ring, self.ring.index[ROW]
        numbers = [symbol in ring.numbers for symbol in ring.symbols]
        kept = [s not in ring.numbers and s not in (TIME, SPACE, ROW) for s in ring.symbols]
        charged: dict[Exponents, bool] = {}
        found: defaultdict = defaultdict(lambda: defaultdict(dict))
        for powers, coefficient in ring.in_chebyshev(scaled).terms():
            exponents = tuple(map(int, powers))
            key = tuple(map(mul, exponents, kept))
            if key not in charged:
                charged[key] = self.is_charged([*ring.powers(key)])
            if not charged[key]:
                number = tuple(map(mul, exponents, numbers))
                found[key][exponents[:2], exponents[row]][number] = coefficient
        return found
