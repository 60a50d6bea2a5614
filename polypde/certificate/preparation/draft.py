"""From the SOS side's floating-point solution to an exact one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
from flint import fmpq, fmpq_mpoly

from polypde.arrays import Array
from polypde.certificate.checker.ring import Ring, leaves
from polypde.certificate.checker.statement import Statement
from polypde.certificate.preparation.frame import ROW, Frame
from polypde.certificate.preparation.plain import chebyshev, plain, scaled_variable
from polypde.certificate.preparation.products import Element, Products
from polypde.certificate.preparation.ratio import Number, cleared, ratio, rounded
from polypde.certificate.preparation.remainders import inexact_data, remainder_symbols
from polypde.certificate.preparation.repair import Equation, Repair
from polypde.certificate.preparation.squares import Completion
from polypde.certificate.proof import Cell, CertificateError, Proof, Site
from polypde.relaxation.interpolation import Dual
from polypde.relaxation.skeleton import Skeleton

Margins = Mapping[Site, Mapping[Element, float]]
Tests = dict[tuple[str, Cell], fmpq_mpoly]

_LAST_RESORT = 1e-30
_ROUNDING = 1e-6
"""A repair that is above this share of the polynomials is no rounding error."""


class Draft:
    """All that the proofs on one skeleton have in common."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton, grid = skeleton, skeleton.grid
        self.breakpoints = grid.time.points[1:-1], grid.space.points[1:-1]
        plan, whole = skeleton.plan, set(inexact_data(skeleton))
        self.statement = statement = Statement(
            plan.form, *self.breakpoints, plan.degrees.space, whole
        )
        scales = [scale for test in skeleton.plan.tests for scale in test.scales]
        scales += [s for chart in skeleton.plan.charts.values() for s in chart.scales.values()]
        centres = [leaf for scale in scales for leaf in leaves(scale.centre)]
        remainders = [
            s for name in plan.measures for s in remainder_symbols(skeleton, name).values()
        ]
        self.ring = ring = Ring([*statement.symbols(), *centres, *remainders, ROW])
        self.frames = dict(self._frames())
        self._functions = dict(self._test_functions())
        self._sizes = abs(skeleton.system.matrix).max(axis=1).toarray().ravel()
        leeway = 1 / np.where(self._sizes > 0, self._sizes, 1)
        leeway[skeleton.functional_rows] *= _LAST_RESORT
        self._repair = Repair(ring, self._equations(), leeway)

    def repaired(self, dual: Dual) -> Dual:
        """A solution with its multipliers as near as floats can be to those of its proof."""
        multipliers = dual.multipliers.copy()
        for row, number in self._exact(dual.multipliers).items():
            multipliers[row] = rounded(self.ring, number)
        change, size = (
            abs(each * self._sizes).max()
            for each in (multipliers - dual.multipliers, dual.multipliers)
        )
        if not change <= _ROUNDING * size:
            raise CertificateError(
                "This bound cannot be certified: terms in unbounded variables cancel in floating "
                "point, but not exactly. Give every state and control bounds, and write data that "
                "multiplies an unknown, or sets one at an end, as a polynomial."
            )
        return Dual(multipliers, dual.squares)

    def proof(self, dual: Dual, margins: Margins) -> Proof:
        """A proof from a solution whose Gram matrices have some margins besides their squares."""
        multipliers = cleared(self.ring, self._exact(dual.multipliers))
        tests, tested, stated = self._polynomials(multipliers)
        squares, enclosures = {}, {}
        for site, frame in self.frames.items():
            completion = Completion(frame, tested[site], stated[site])
            for square in dual.squares.get(site, ()):  # type: ignore[call-overload]
                completion.take(square)
            completion.absorb(margins.get(site, {}))
            squares[site], enclosures[site] = tuple(completion.squares), completion.enclosures
        objective, *constraints = (multipliers[row] for row in self.skeleton.functional_rows)
        return Proof(
            self.ring.symbols,
            *self.breakpoints,
            plain(objective),
            tuple(plain(-multiplier) for multiplier in constraints),
            {key: plain(test) for key, test in tests.items()},
            squares,
            enclosures,
        )

    def _frames(self) -> Iterator[tuple[Site, Frame]]:
        skeleton, shared = self.skeleton, {}
        for site in self.statement.supports:
            shape = skeleton.shapes.get(site)  # type: ignore[call-overload]
            localisers = skeleton.localisers.of(site, shape) if shape else ()  # type: ignore[arg-type]
            bases = tuple(
                (e.basis, e.kind == "space") for e in localisers if e.kind in ("one", "space")
            )
            if bases not in shared:
                shared[bases] = Products(bases)
            yield site, Frame(self.ring, skeleton, self.statement, site, shared[bases])

    def _test_functions(self) -> Iterator[tuple[int, tuple[tuple[str, Cell], fmpq_mpoly]]]:
        """The rows that can have a multiplier, each with its family, cell and test function."""
        ring, skeleton = self.ring, self.skeleton
        used = {*skeleton.combinations.indices}
        used.update(*(np.flatnonzero(each) for each in skeleton.functionals if each is not None))
        for test, cell, first, shape in skeleton.system.tests:
            powers = zip(test.family.jets, test.scales, test.monomial, strict=True)
            monomial = math.prod(scaled_variable(ring, jet, s) ** n for jet, s, n in powers)
            for row, degrees in enumerate(np.ndindex(shape), first):
                if row in used:
                    yield row, ((test.family.name, cell), monomial * chebyshev(ring, *degrees))

    def _polynomials(
        self, multipliers: Mapping[int, fmpq_mpoly]
    ) -> tuple[Tests, dict[Site, fmpq_mpoly], dict[Site, fmpq_mpoly]]:
        """The test functions, and on each site what they give and what the functionals give."""
        ring, statement = self.ring, self.statement
        tests: Tests = {}
        for row, (key, function) in self._functions.items():
            tests[key] = tests.get(key, 0) + multipliers[row] * function
        tested, stated = (dict.fromkeys(self.frames, ring.zero) for _ in range(2))
        for key, test in tests.items():
            for piece in statement.families[key]:
                tested[piece.site] = tested[piece.site] + piece.tested(ring, test)
        for row, pieces in zip(self.skeleton.functional_rows, statement.functionals, strict=True):
            for piece in pieces:
                stated[piece.site] = stated[piece.site] + piece.tested(ring, multipliers[row])
        return tests, tested, stated

    def _equations(self) -> Iterator[Equation]:
        """What can be neither charged nor absorbed must cancel."""
        ring, rows = self.ring, [*self._functions, *self.skeleton.functional_rows]
        _, tested, stated = self._polynomials({row: ring.generators[ROW] ** row for row in rows})
        for site, frame in self.frames.items():
            equations: defaultdict[tuple, Equation] = defaultdict(dict)
            residual = Completion(frame, tested[site], stated[site]).residual
            for monomial, share, row, coefficient in frame.uncharged(residual):
                for position, part in share.rest.items():
                    equation = equations[monomial, position]
                    equation[row] = equation.get(row, fmpq(0)) + ratio(part * coefficient, ring.one)
            yield from equations.values()

    def _exact(self, multipliers: Array) -> dict[int, Number]:
        skeleton, found = self.skeleton, multipliers.copy()
        constraints = skeleton.plan.form.problem.integral_constraints
        for constraint, row in zip(constraints, skeleton.functional_rows[1:], strict=True):
            found[row] = found[row] if constraint.equality else min(found[row], 0)
        rows = [*self._functions, *skeleton.functional_rows]
        return self._repair.of({row: found[row] for row in rows})
