"""An altered proof, or a proof of another problem, is refused or still gives a true bound."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import flint
import pytest
import sympy
from sympy import cos

import polypde as pp
from polypde.certificate.proof import Known, Squares
from polypde.problem.jet import SPACE, Jet

COOLING = (1 - math.exp(-2)) / 4
NUMBER = (0, 0)


@pytest.fixture(scope="module")
def certificate(cooling):
    return cooling(bounds=(-1, 2)).solve(degree={"t": 2, "x": 6}, cells=2).certify()


def check(certificate, **changes):
    return replace(certificate, proof=replace(certificate.proof, **changes)).check()


def outcome(call):
    try:
        return call()
    except pp.PolyPDEError:
        return None


def site_of(certificate, measure):
    return next(site for site in certificate.proof.squares if site.measure == measure)


def with_squares(certificate, measure, *more):
    site, squares = site_of(certificate, measure), certificate.proof.squares
    return check(certificate, squares={**squares, site: (*squares[site], *more)})


def symbol(certificate, wanted):
    return {tuple(int(each == wanted) for each in certificate.proof.symbols): Fraction(1)}


def test_an_altered_multiplier(certificate):
    tests, draws, found = certificate.proof.tests, random.Random(0), []
    for key, test in tests.items():
        pure = [exponents for exponents in test if not any(exponents[2:])]
        for exponents in draws.sample(sorted(test), 3) + pure[:1]:
            altered = {**test, exponents: test[exponents] + Fraction(draws.choice([-1, 1]), 10)}
            found.append(outcome(lambda: check(certificate, tests={**tests, key: altered})))  # noqa: B023
    assert None in found
    assert all(bound <= COOLING for bound in found if bound is not None)


def test_an_altered_gram_entry_is_refused_on_an_unbounded_variable(certificate):
    squares, site = certificate.proof.squares, site_of(certificate, "interior")
    first, *others = squares[site]
    *rows, last = first.factor
    altered = replace(first, factor=(*rows, (*last[:-1], math.nextafter(last[-1], math.inf))))
    with pytest.raises(pp.PolyPDEError, match=r"y_x.*no bound"):
        check(certificate, squares={**squares, site: (altered, *others)})


@pytest.mark.parametrize("change", [-0.3, 0.3])
def test_an_altered_gram_entry_is_charged_on_a_bounded_variable(certificate, change):
    squares, site = certificate.proof.squares, site_of(certificate, "final")
    first, *others = squares[site]
    top, *rows = first.factor
    altered = replace(first, factor=((*top[:-1], top[-1] + change), *rows))
    bound = check(certificate, squares={**squares, site: (altered, *others)})
    assert bound < certificate.bound - 0.01


def test_a_square_is_charged_at_its_worst(certificate):
    # With y in [-1, 2], taking y² away can cost 4; the last cell is all of x.
    square = Squares({NUMBER: Fraction(1)}, (), (symbol(certificate, Jet("y")),), ((1.0,),))
    assert with_squares(certificate, "final", square) == pytest.approx(certificate.bound - 4)


@pytest.mark.parametrize(
    ("measure", "weight", "facts", "root", "entry", "message"),
    [
        ("final", -1, (), SPACE, 1.0, "negative weight"),
        ("final", 1, (), SPACE, math.nan, "not finite"),
        ("final", 1, (("support", 0),), SPACE, 1.0, "no inequality"),
        ("interior", 1, (("lower", Jet("y", 1)),), SPACE, 1.0, "no lower bound"),
        ("left", 1, (), Jet("y", 1, "left"), 1.0, "takes a sign"),
        ("left", 1, (), Jet("y"), 1.0, "no bound"),
    ],
)
def test_a_false_square(certificate, measure, weight, facts, root, entry, message):
    square = Squares({NUMBER: Fraction(weight)}, facts, (symbol(certificate, root),), ((entry,),))
    with pytest.raises(pp.PolyPDEError, match=message):
        with_squares(certificate, measure, square)


def test_a_false_frame(certificate):
    proof = certificate.proof
    for changes, message in [
        ({"objective": {NUMBER: Fraction(-1)}}, "not positive"),
        ({"times": (sympy.Integer(2),)}, "do not increase"),
        ({"tests": {("evolution", (0, 0)): symbol(certificate, Jet("y", 1))}}, "other arguments"),
        ({"tests": {("evolution", (5, 0)): {}}}, "there is no evolution"),
        ({"symbols": (*proof.symbols, Known(sympy.sqrt(-1 - SPACE)))}, "other data"),
        ({"constraints": ({},)}, "other integral constraints"),
    ]:
        with pytest.raises(pp.PolyPDEError, match=message):
            check(certificate, **changes)


@pytest.mark.parametrize("amplitude", [0.5, 0.99, 1.01])
def test_other_initial_data_gets_its_own_bound(certificate, cooling, amplitude):
    bound = certificate.check(cooling(amplitude=amplitude, bounds=(-1, 2)))
    assert bound <= amplitude**2 * COOLING
    assert (bound < certificate.bound) == (amplitude < 1)


@pytest.mark.parametrize(
    "change", [{"rate": 1.000001}, {"rate": 2}, {"bounds": None}, {"bounds": (-1, None)}]
)
def test_another_problem_is_refused(certificate, cooling, change):
    with pytest.raises(pp.PolyPDEError, match="does not hold"):
        certificate.check(cooling(**{"bounds": (-1, 2), **change}))


def test_the_other_sense_gets_a_true_bound(certificate, cooling):
    assert certificate.check(cooling(sense="maximize", bounds=(-1, 2))) >= COOLING


@pytest.fixture(scope="module")
def weighted(cooling):
    model = cooling(bounds=(-1, 2))
    y, t, x = model["y"], model.t, model.x
    model.minimize(model.integral(cos(3 * x) * y, t, x))
    model.add(model.integral(y, t, x) >= 0)
    return model.solve(degree={"t": 2, "x": 4}).certify()


def test_a_false_enclosure(weighted):
    site = site_of(weighted, "interior")
    ((remainder, enclosure),) = weighted.proof.enclosures[site].items()
    narrow = {remainder: replace(enclosure, radius=enclosure.radius / 2)}
    with pytest.raises(pp.PolyPDEError, match="may leave its enclosure"):
        check(weighted, enclosures={site: narrow})


def test_an_inequality_with_the_wrong_sign(weighted):
    with pytest.raises(pp.PolyPDEError, match="wrong sign"):
        check(weighted, constraints=({NUMBER: Fraction(-1)},))


def test_flint_is_left_as_it_was(certificate, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 40)
    assert certificate.check() == certificate.bound
    assert flint.ctx.prec == 40
