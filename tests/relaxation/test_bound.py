"""No answer of a solver, however wrong, is turned into a wrong bound."""

from dataclasses import replace

import numpy as np
import pytest
from sympy import Eq

import polypde as pp
from polypde.relaxation import Relaxation
from polypde.relaxation.result import judged
from polypde.sdp import solve

DEGREES = {"t": 2, "x": 2, "y": 2}
OPTIMUM = 1 / 4


def steered(bounds):
    """A rod that is heated evenly. The least of ``(∫ u² + (∫ u − 1)²) / 2`` is at u = 1/2."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y", bounds=bounds), model.control("u", t, bounds=bounds)
    model.add(Eq(y.diff(t), y.diff(x, 2) + u), Eq(y(0, x), 0))
    model.add(Eq(y.diff(x).subs(x, 0), 0), Eq(y.diff(x).subs(x, 1), 0))
    model.minimize((model.integral(u**2, t) + model.integral((y(1, x) - 1) ** 2, x)) / 2)
    return model


@pytest.fixture(scope="module", params=[(-1, 2), None], ids=["bounded", "unbounded"])
def solved(request):
    relaxation = Relaxation(steered(request.param).problem(), degree=DEGREES)
    return relaxation.interpolation, solve(relaxation.program)


def test_a_good_answer_gives_the_optimum_from_below(solved):
    assert OPTIMUM - 1e-6 < judged(*solved).bound <= OPTIMUM


@pytest.mark.parametrize("size", [1e-8, 1e-5, 1e-2, 10])
def test_multipliers_that_inflate_the_value_are_charged_for_it(solved, size):
    interpolation, answer = solved
    pairs = zip(answer.multipliers, interpolation.program.rows, strict=True)
    inflated = tuple(found + size * rows.right_side for found, rows in pairs)
    bound = judged(interpolation, replace(answer, multipliers=inflated)).bound
    assert bound is None or bound <= OPTIMUM
    assert bound is not None or size > 1e-8


def test_gram_matrices_that_are_not_positive_prove_nothing(solved):
    interpolation, answer = solved
    grams = tuple(tuple(gram - np.eye(len(gram)) / 100 for gram in cone) for cone in answer.grams)
    bound = judged(interpolation, replace(answer, grams=grams)).bound
    assert bound is None or bound < OPTIMUM


def test_a_claim_of_infeasibility_is_checked(solved):
    interpolation, answer = solved
    assert judged(interpolation, replace(answer, status="infeasible")).status == "failed"


def test_an_answer_that_is_not_finite_gives_no_bound(solved):
    interpolation, answer = solved
    broken = tuple(np.nan * each for each in answer.multipliers)
    result = judged(interpolation, replace(answer, multipliers=broken))
    assert (result.status, result.bound) == ("failed", None)


@pytest.mark.parametrize(("most", "optimum"), [(0.25, (0.25**2 + 0.75**2) / 2), (0.9, OPTIMUM)])
def test_an_integral_inequality_counts_only_where_it_binds(most, optimum):
    model = steered((-1, 2))
    model.add(model.integral(model["u"], model.t) <= most)
    assert optimum - 1e-6 < model.solve(DEGREES).bound <= optimum


def test_an_infeasible_problem_is_found_out():
    model = steered((-1, 2))
    model.add(model["u"] <= 0.5, model["y"](1, model.x) >= 0.75)
    assert model.solve(DEGREES).status == "infeasible"
