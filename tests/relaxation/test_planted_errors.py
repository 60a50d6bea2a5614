"""A sign error in any family, or in any reduction, fails the true-solution test."""

import re
from dataclasses import replace

import numpy as np
import pytest
import sympy

from polypde.problem.jet import Jet, jets
from polypde.relaxation import Relaxation
from polypde.relaxation.degrees import least_degrees
from polypde.weak import reductions, weak_form
from tests.relaxation.cases import CASES
from tests.relaxation.truth import Audit, UntrueError

FAMILIES = [
    ("robin", False, "Stokes in t"),
    ("robin", False, "Stokes in x"),
    ("robin", False, "equation of y"),
    ("controls_at_both_ends", False, "conditions on y"),
    ("robin", False, "conditions on y_x"),
    ("shock", False, "equation of y"),
    ("robin", True, "evolution"),
    ("shock", True, "evolution"),
    ("wave", True, "evolution"),
    ("third_order", True, "evolution"),
    ("advection", True, "Stokes in x, weighted by exp(x)"),
    ("every_kind_of_cost", True, "Stokes in x at the end"),
    ("ode_states", True, "equation of w, s"),
    ("ode_states", True, "constant in x"),
    ("control_of_a_shape_that_is_not_polynomial", True, "constant in x, weighted by sin(2*x)"),
    ("ode_states", True, "constant in x at the end"),
    ("equalities", True, "constraint 2"),
    ("equalities", True, "constraint 3"),
]


def audited(truth, form):
    degree = least_degrees(truth.problem).by_name()
    third = any(len(term.derivative) > 2 for family in form.families for term in family.terms)
    if third or truth.problem.flux is not None:
        degree["y"] = 4
    return Audit(truth, Relaxation(form, degree=degree, cells=1))


def slipped(expression):
    """The same sum with the sign of one term changed: of one that has an unknown, if any has."""
    terms = sympy.Add.make_args(expression)
    return expression - 2 * max(terms, key=lambda term: len(jets(term)))


def slips(family):
    """The family with one sign wrong, for each of its terms."""
    for index, term in enumerate(family.terms):
        wrong = replace(term, coefficient=slipped(term.coefficient))
        yield (
            term,
            replace(family, terms=(*family.terms[:index], wrong, *family.terms[index + 1 :])),
        )


@pytest.mark.parametrize(("name", "reduce", "family_name"), FAMILIES)
def test_each_term_of_a_family(name, reduce, family_name):
    truth = CASES[name]()
    form = weak_form(truth.problem, reduce=reduce)
    (family,) = (family for family in form.families if family.name == family_name)
    unnoticed = []
    for term, wrong in slips(family):
        families = tuple(wrong if each is family else each for each in form.families)
        try:
            audited(truth, replace(form, families=families)).check_rows()
        except UntrueError as error:
            assert str(error).startswith(family_name)
        else:
            unnoticed.append(term)
    assert not unnoticed


def test_every_kind_of_family_has_an_error_planted():
    def kind(name):
        return re.sub(r"(?<=equation of ).*|(?<=conditions on ).*|(?<=by ).*|\d+", "", name)

    found = {
        kind(family.name)
        for case in CASES.values()
        for reduce in (True, False)
        for family in weak_form(case().problem, reduce=reduce).families
    }
    assert found == {kind(name) for _, _, name in FAMILIES}


@pytest.mark.parametrize("name", ["inequalities", "boundary_data_that_is_not_taken", "ode_states"])
def test_each_support(name):
    truth = CASES[name]()
    form = weak_form(truth.problem)
    planted = 0
    for measure in form.measures.values():
        for expression in measure.support:
            if name.startswith("boundary") and measure.name == "left":
                continue  # The data is taken there, so the inequality holds with either sign.
            measures = {**form.measures, measure.name: replace(measure, support=(-expression,))}
            with pytest.raises(UntrueError, match="support"):
                audited(truth, replace(form, measures=measures)).check_supports()
            planted += 1
    assert planted


class TestReductions:
    @pytest.mark.parametrize("name", ["robin", "wave"])
    def test_each_value_that_is_substituted(self, name):
        truth = CASES[name]()
        form = weak_form(truth.problem, reduce=False)
        assert len(form.settings) >= 3
        for setting in form.settings:
            wrong = replace(setting, value=slipped(setting.value))
            settings = tuple(wrong if each is setting else each for each in form.settings)
            with pytest.raises(UntrueError):
                audited(truth, reductions.reduced(replace(form, settings=settings))).check_rows()

    def test_a_final_value_that_is_substituted(self, monkeypatch):
        original = reductions._final_value

        def wrong(family):
            found = original(family)
            return found and (found[0], -found[1])

        monkeypatch.setattr(reductions, "_final_value", wrong)
        truth = CASES["equalities"]()
        with pytest.raises(UntrueError, match="evolution"):
            audited(truth, weak_form(truth.problem)).check_rows()

    def test_bounds_that_pass_to_a_control(self, monkeypatch):
        original = reductions._pass_bounds
        monkeypatch.setattr(reductions, "_pass_bounds", lambda v, *rest: original(-v, *rest))
        truth = CASES["controls_at_both_ends"]()
        with pytest.raises(UntrueError, match=r"box u|support"):
            audited(truth, weak_form(truth.problem)).check_supports()

    def test_the_elimination_of_rates(self, monkeypatch):
        original = reductions._collected

        def wrong(terms):
            # The equation is added to Stokes' formula, not taken from it, once y_t has cancelled.
            return original(
                replace(term, coefficient=-term.coefficient)
                if Jet("y") in term.derivative
                else term
                for term in original(terms)
            )

        monkeypatch.setattr(reductions, "_collected", wrong)
        truth = CASES["robin"]()
        with pytest.raises(UntrueError, match="evolution"):
            audited(truth, weak_form(truth.problem)).check_rows()

    def test_the_elimination_of_free_moments(self):
        truth = CASES["dirichlet_control"]()
        found = audited(truth, weak_form(truth.problem)).check(program=False)
        combinations = found.skeleton.combinations
        mixed = np.flatnonzero(np.diff(combinations.indptr) > 1)[0]
        combinations.data[combinations.indptr[mixed]] *= -1
        with pytest.raises(UntrueError, match="combination"):
            found.check_combinations()

    def test_a_row_of_the_final_program(self):
        truth = CASES["dirichlet_control"]()
        found = audited(truth, weak_form(truth.problem)).check()
        next(iter(found.relaxation.program.rows[0].terms.values()))[:] *= -1
        with pytest.raises(UntrueError, match="row of the SDP"):
            found.check_program()

    def test_a_block_of_the_final_program(self):
        truth = CASES["dirichlet_control"]()
        found = audited(truth, weak_form(truth.problem)).check()
        found.relaxation.program.cones[0].blocks[-1].factor[:] *= -1
        with pytest.raises(UntrueError, match="block"):
            found.check_program()
