"""A site's part of a proof: the solver's squares, and small ones that take up what is left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import sympy
from flint import fmpq_mpoly

from polypde.certificate.checker.ring import rational
from polypde.certificate.preparation.frame import Frame
from polypde.certificate.preparation.plain import plain
from polypde.certificate.preparation.products import Element, Pair, elements
from polypde.certificate.proof import Enclosure, Fact, Polynomial, Squares
from polypde.problem.jet import SPACE, TIME
from polypde.relaxation.interpolation import Square
from polypde.relaxation.localisers import Localiser


class Completion:
    """Takes terms from a site's polynomial until only what can be charged is left.

    Args:
        tested: What the test functions give on the site.
        stated: What the objective and the integral constraints give.
    """

    def __init__(self, frame: Frame, tested: fmpq_mpoly, stated: fmpq_mpoly) -> None:
        self.frame, self.ring = frame, frame.ring
        self.squares: list[Squares] = []
        self._basis: dict[Element, Polynomial] = {}
        self._multipliers: dict[sympy.Symbol, fmpq_mpoly] = {}
        self.residual = self.ring.zero
        self._add(tested, whole=False)
        self._add(stated, whole=True)

    @property
    def enclosures(self) -> dict[sympy.Symbol, Enclosure]:
        """The claims about data that it rests on."""
        found = {}
        for symbol, multiplier in self._multipliers.items():
            claim, unscaled = self.frame.remainders.claims[symbol], self.frame.unscaled(multiplier)
            data, series = plain(claim.data), plain(claim.series)
            found[symbol] = Enclosure(data, series, claim.radius, plain(unscaled))
        return found

    def take(self, square: Square) -> None:
        """Take one of the solver's terms."""
        facts, divisor = self._facts(square.localiser)
        weight = self.ring.one / rational(divisor * float(self.frame.chart.density))
        factor = tuple(map(tuple, square.factor.T.tolist()))
        basis = [*elements(square.localiser.basis)]
        term = self.frame.terms.squares(self._record(weight, facts, basis, factor))
        if square.localiser.kind != "support" or not self.frame.remainders.symbols:
            self.residual -= self.frame.scaled(term)
            return
        # The relaxation's inequality has data replaced, and where it stands alone, enlarged.
        remainders, terms = self.frame.remainders, self.frame.terms
        inequality = self.frame.scaled(terms.fact(facts[0]))
        total = self.frame.scaled(term) / inequality
        self.residual -= total * inequality
        for alone in (False, True):
            for symbol, part in remainders.multipliers(
                inequality, whole=False, alone=alone
            ).items():
                self._replace({symbol: -total * part})
                if alone:
                    sign = 1 if self.ring.value(part) > 0 else -1
                    size = weight * part * sign * rational(remainders.claims[symbol].radius)
                    slack: Fact = ("upper", symbol) if sign > 0 else ("lower", symbol)
                    term = terms.squares(self._record(size, (slack,), basis, factor))
                    self.residual -= self.frame.scaled(term)

    def absorb(self, margins: Mapping[Element, float]) -> None:
        """Write what cannot be charged as small squares, out of the margin ``Σ margins[a] a²``.

        That is ``c a b = |c| (a ± b)² / 2 − |c| (a² + b²) / 2`` for each product a b of the basis.
        """
        ring, density = self.ring, float(self.frame.chart.density)
        left = {each: ring.one * rational(margin / density) for each, margin in margins.items()}
        for element, weight in left.items():
            localiser = 1 - ring.generators[SPACE] ** 2 if element.localised else 1
            term = weight * localiser * self.frame.polynomial(element) ** 2
            self.residual -= self.frame.scaled(term)
        for (first, second), coefficient in self._products():
            if first == second:
                left[first] += coefficient
                continue
            sign = 1 if ring.value(coefficient) > 0 else -1
            weight = coefficient * sign / 2
            self._record(weight, _localising(first), (first, second), ((1.0, float(sign)),))
            left[first] -= weight
            left[second] -= weight
        for element, weight in left.items():
            self._record(weight, _localising(element), (element,), ((1.0,),))

    def _products(self) -> Iterator[tuple[Pair, fmpq_mpoly]]:
        sums: defaultdict[Pair, fmpq_mpoly] = defaultdict(lambda: self.ring.zero)
        for _, share, _, coefficient in self.frame.uncharged(self.residual):
            for pair, part in share.products.items():
                sums[pair] = sums[pair] + part * coefficient
        return ((pair, total) for pair, total in sums.items() if total)

    def _add(self, polynomial: fmpq_mpoly, *, whole: bool) -> None:
        scaled = self.frame.scaled(polynomial)
        self.residual = self.residual + scaled
        self._replace(self.frame.remainders.multipliers(scaled, whole=whole))

    def _replace(self, multipliers: dict[sympy.Symbol, fmpq_mpoly]) -> None:
        self.residual -= self.frame.remainders.relations(multipliers)
        for symbol, multiplier in multipliers.items():
            self._multipliers[symbol] = self._multipliers.get(symbol, 0) + multiplier

    def _record(
        self,
        weight: fmpq_mpoly,
        facts: tuple[Fact, ...],
        basis: Sequence[Element],
        factor: tuple[tuple[float, ...], ...],
    ) -> Squares:
        for element in basis:
            if element not in self._basis:
                self._basis[element] = plain(self.frame.polynomial(element))
        self.squares.append(
            Squares(plain(weight), facts, tuple(self._basis[each] for each in basis), factor)
        )
        return self.squares[-1]

    def _facts(self, localiser: Localiser) -> tuple[tuple[Fact, ...], float]:
        """The facts whose product is a localiser, and what it is to be divided by."""
        kind, subject = localiser.kind, localiser.subject
        if kind == "one":
            return (), 1.0
        if kind == "support":
            return (("support", subject),), localiser.divisor
        if kind == "time":
            return _between(TIME), 1.0
        if kind == "corner":
            return _between(TIME) + _between(SPACE), 1.0
        if kind == "space":
            return _between(SPACE), 1.0
        if kind == "remainder":
            return _between(self.frame.remainders.symbols[subject]), 1.0
        radius = float(self.frame.chart.scales[subject].radius)
        if kind == "box":
            return _between(subject), radius**2
        return (("lower", subject) if kind == "lower" else ("upper", subject),), radius


def _between(symbol: sympy.Symbol) -> tuple[Fact, ...]:
    return ("lower", symbol), ("upper", symbol)


def _localising(element: Element) -> tuple[Fact, ...]:
    return _between(SPACE) if element.localised else ()
