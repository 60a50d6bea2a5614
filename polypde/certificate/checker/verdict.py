"""The bound that a proof proves.

Along an admissible solution each family's identity is zero, so with the objective J, its multiplier
w, and the integral constraints F and their multipliers λ,

    w J − Σ λ F = Σ over the sites of the mean of a polynomial.

Take the proof's nonnegative terms from that polynomial. What is left must be a known function,
which is integrated, plus terms in bounded variables, which are charged at their worst.
"""

from __future__ import annotations

import math
from collections import defaultdict

from flint import arb, fmpq_mpoly

from polypde.certificate.checker import data
from polypde.certificate.checker.ring import Exponents, Ring, leaves
from polypde.certificate.checker.statement import Statement
from polypde.certificate.checker.taylor import precision
from polypde.certificate.checker.terms import Terms
from polypde.certificate.proof import Known, Proof, Site, require
from polypde.weak import WeakForm


def proved_bound(form: WeakForm, proof: Proof) -> float:
    """A value that no admissible solution beats, rounded the safe way.

    Raises:
        CertificateError: If the proof does not hold.
    """
    with precision():
        degree = max((key[1] for test in proof.tests.values() for key in test), default=0)
        statement = Statement(form, proof.times, proof.positions, degree, proof.symbols)
        ring = _ring(statement, proof)
        weight = ring.value(ring.read(proof.objective))
        require(weight > 0, "the objective's multiplier is not positive")
        total = arb(0)
        for site, polynomial in _polynomials(ring, statement, proof).items():
            terms = Terms(ring, statement, site)
            for squares in proof.squares.get(site, ()):
                polynomial -= terms.squares(squares)
            for remainder, enclosure in proof.enclosures.get(site, {}).items():
                polynomial -= terms.relation(remainder, enclosure)
            total += _least_mean(terms, polynomial)
        return form.problem.sign * _below(total / weight)


def _ring(statement: Statement, proof: Proof) -> Ring:
    own = statement.symbols()
    are_leaves = all([*leaves(symbol)] == [symbol] for symbol in proof.symbols)
    require(are_leaves and proof.symbols[:2] == data.AXES, "its symbols are malformed")
    others = {symbol.args[0] for symbol in {*proof.symbols} - {*own} if isinstance(symbol, Known)}
    require(not others, f"it is for a problem with other data, {others}")
    return Ring([*proof.symbols, *own])


def _polynomials(ring: Ring, statement: Statement, proof: Proof) -> dict[Site, fmpq_mpoly]:
    """The polynomial of each site."""
    form, sums = statement.form, dict.fromkeys(statement.supports, ring.zero)
    arguments = {family.name: set(family.arguments) for family in form.families}
    for (name, cell), plain in proof.tests.items():
        test = ring.read(plain)
        require((name, cell) in statement.families, f"there is no {name} on the cell {cell}")
        require(ring.symbols_in(test) <= arguments[name], f"a test of {name} has other arguments")
        for piece in statement.families[name, cell]:
            sums[piece.site] = sums[piece.site] + piece.tested(ring, test)
    constraints = form.problem.integral_constraints
    require(len(proof.constraints) == len(constraints), "it has other integral constraints")
    multipliers = [ring.read(proof.objective)]
    for constraint, plain in zip(constraints, proof.constraints, strict=True):
        value = ring.value(ring.read(plain))
        allowed = value.is_finite() if constraint.equality else value >= 0
        require(allowed, f"the multiplier of {constraint.text} has the wrong sign")
        multipliers.append(-ring.read(plain))
    for multiplier, pieces in zip(multipliers, statement.functionals, strict=True):
        for piece in pieces:
            sums[piece.site] = sums[piece.site] + piece.tested(ring, multiplier)
    return sums


def _least_mean(terms: Terms, residual: fmpq_mpoly) -> arb:
    """A ball whose lower end is below the mean of what is left on a site."""
    ring, unit_box = terms.ring, {}
    for symbol in ring.symbols_in(residual) if terms.measure.lebesgue else ():
        lower, upper = terms.bounds(symbol)
        if lower is not None and upper is not None:
            line = ring.expand(lower + upper) + ring.expand(upper - lower) * ring.generators[symbol]
            unit_box[symbol] = line / 2
    weights: defaultdict[Exponents, dict] = defaultdict(dict)
    charged = {}
    for exponents, coefficient in ring.substitute(residual, unit_box).terms():
        symbols = ring.powers(exponents).keys() - ring.numbers.keys()
        if terms.measure.lebesgue and all(isinstance(symbol, Known) for symbol in symbols):
            known = tuple(n * (s in symbols) for s, n in zip(ring.symbols, exponents, strict=True))
            weights[known][tuple(a - b for a, b in zip(exponents, known, strict=True))] = (
                coefficient
            )
        elif terms.measure.lebesgue and symbols <= unit_box.keys():
            charged[exponents] = coefficient
        else:
            where = f"the {terms.site.measure} measure"
            require(
                False, f"a term in {ring.formula(exponents)}, with no bound, is left on {where}"
            )
    charge = sum(map(abs, ring.balls(ring.in_chebyshev(ring.context.from_dict(charged))).values()))
    means = (
        data.mean(ring.taylor(ring.context.from_dict(weight)), ring.formula(known), terms.box)
        for known, weight in weights.items()
    )
    return sum(means, arb(0)) - charge


def _below(value: arb) -> float:
    """A float that is surely not above a ball."""
    bound = float(value.lower())
    if not arb(bound) <= value:
        bound = math.nextafter(bound, -math.inf)
    require(
        math.isfinite(bound) and arb(bound) <= value,
        "some data has no finite enclosure. Keep functions such as asin off their singular points",
    )
    return bound
