"""Properties of the relaxation over random problems of every kind."""

import pytest
from hypothesis import assume
from hypothesis import strategies as st
from sympy import Eq, Rational

from polypde.relaxation import Relaxation
from tests.properties.recipes import COSTS, EQUATIONS, Made, recipes, units
from tests.relaxation import cases
from tests.relaxation.truth import audit

TINY = {"degrees": st.just((2, 2)), "cells": st.sampled_from([(1, 1), (2, 1)])}
# With a box, and no wave or slope to escape it, there is always a bound to compare.
BOXED = TINY | {
    "equation": st.sampled_from([name for name in EQUATIONS if name != "wave"]),
    "box": st.sampled_from(["tight", "loose"]),
    "cost": st.sampled_from([name for name in COSTS if name != "slope"]),
}
ROUNDING = 1e-9


def solved(made):
    return Relaxation(made.problem, **made.recipe.options(made.problem)).solve()


def test_true_solutions_satisfy_the_constraints(for_all):
    @for_all(8, recipes(), units(), st.booleans())
    def _(recipe, units, reduce):
        made = Made(recipe, units)
        audit(made, reduce=reduce, **recipe.options(made.problem))


def test_shocks_satisfy_the_constraints(for_all):
    levels = st.integers(-4, 4).map(lambda k: Rational(k, 8))

    @for_all(4, levels, levels, st.sampled_from([1, -1]), st.integers(1, 3))
    def _(first, second, convexity, cells):
        assume(first != second)
        before, after = sorted([first, second])[::-convexity]
        made, t, _, y = cases.riemann(before, after, (-1, 1), lambda y: convexity * y**2 / 2)
        made.model.add(Eq(y(t, 0), before), Eq(y(t, 1), after))
        audit(cases.energy(made, y), degree={"t": 2, "x": 2, "y": 4}, cells={"t": cells, "x": 2})


def test_the_bound_is_at_most_the_cost_of_the_known_solution(for_all):
    bounds = []

    @for_all(6, recipes(**TINY), units())
    def _(recipe, units):
        made = Made(recipe, units)
        result = solved(made)
        assert result.status != "infeasible"
        if result.bound is not None:
            bounds.append(result.bound)
            assert result.bound <= made.cost + ROUNDING * float(units.price)

    assert len(bounds) >= 3


def test_the_bound_is_at_most_the_cost_of_any_admissible_run(for_all):
    diffusive = recipes(
        equation=st.sampled_from(["reaction", "burgers"]),
        control=st.sampled_from(["boundary", "shaped", "bilinear", "lagged"]),
        box=st.just("loose"),
        constraint=st.none(),
        **TINY,
    )

    @for_all(3, diffusive, st.integers(-2, 2), st.integers(-2, 2))
    def _(recipe, drift, gain):
        made = Made(recipe)
        model, t = made.model, made.t
        law = t * (drift + gain * model.integral(made.field, made.x)) / 4
        run = model.simulate({model["u"]: law}, tolerance=1e-3)
        assume(run.admissible)
        assert solved(made).bound <= run.cost + run.cost_error


def test_enclosures_hold_the_known_value(for_all):
    @for_all(3, recipes(**BOXED), units())
    def _(recipe, units):
        made = Made(recipe, units)
        lower, upper = made.model.bounds(made.objective, **recipe.options(made.problem))
        margin = ROUNDING * float(units.price)
        assert lower - margin <= made.cost <= upper + margin


def test_units_shifts_mirrors_and_order_do_not_matter(for_all):
    @for_all(3, recipes(**BOXED), units())
    def _(recipe, units):
        plain, other = solved(Made(recipe)), solved(Made(recipe, units))
        assume(plain.status == "optimal")
        assert other.bound / float(units.price) == pytest.approx(plain.bound, rel=1e-4, abs=1e-6)
