"""What each reduction does to a weak form."""

import pytest
import sympy
from sympy import Eq, Rational, pi

import polypde as pp
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.weak import weak_form
from polypde.weak.reductions import reduced
from tests.relaxation.cases import CASES
from tests.weak.reading import integrands

y, y_x, u = Jet("y"), Jet("y", 1), Jet("u")
phi, phi_t, phi_y, phi_xy, phi_yy = sympy.symbols("φ φ_t φ_y φ_xy φ_yy")


def right_end(value, bounds=(None, None)):
    """The measure of an end at which ``y = value(t, u)``, for y in [0, 1]."""
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    state, control = model.state("y", bounds=(0, 1)), model.control("u", t, bounds=bounds)
    model.add(Eq(state.diff(t), state.diff(x, 2)), Eq(state(0, x), 0), Eq(state(t, 0), 0))
    model.add(Eq(state(t, 1), value(t, control)))
    return model.weak_form().measures["right"]


def test_known_values_leave_the_measures(cubic):
    measures = cubic.weak_form().measures
    assert measures["initial"].variables == ()
    assert measures["initial"].known == {y: 10 * SPACE**2 * (1 - SPACE) ** 3}
    assert measures["left"].known == {y.at("left"): 0}
    assert measures["right"].known == {y.at("right"): u}


def test_the_rate_is_eliminated(cubic):
    form = cubic.weak_form()
    assert form.measures["interior"].variables == (y, y_x)
    assert [family.name for family in form.families] == ["evolution", "Stokes in x"]
    reaction = (Rational(1, 5) + pi**2 / 2) * (y + 2 * y**3)
    assert integrands(form.families[0]) == {
        "interior": (phi_t + phi_y * reaction - (phi_xy + phi_yy * y_x) * y_x / 2).expand(),
        "initial": phi,
        "final": -phi,
        "left": -phi_y * y_x / 2,
        "right": phi_y * y_x / 2,
    }


def test_only_unbounded_variables_that_are_never_squared_are_freed(cubic):
    form = cubic.weak_form()
    assert {name: each.free for name, each in form.measures.items() if each.free} == {
        "left": {y_x.at("left")},
        "right": {y_x.at("right")},
    }
    assert not weak_form(CASES["periodic"]().problem).measures["seam"].free  # Its cost has y_x².


@pytest.mark.parametrize(
    ("value", "bounds", "box"),
    [
        (lambda t, u: u, (None, None), (0, 1)),
        (lambda t, u: 1 - 2 * u, (None, None), (0, Rational(1, 2))),
        (lambda t, u: -4 * u, (Rational(-1, 8), 5), (Rational(-1, 8), 0)),
    ],
)
def test_the_bounds_of_a_state_pass_to_the_control_that_sets_it(value, bounds, box):
    measure = right_end(value, bounds)
    assert (measure.box, measure.support) == ({u: box}, ())


def test_they_become_inequalities_where_no_box_can_state_them():
    measure = right_end(lambda t, u: t * u**2)
    assert not measure.box
    assert set(measure.support) == {TIME * u**2, 1 - TIME * u**2}


def test_a_prescribed_final_state_is_substituted():
    form = weak_form(CASES["equalities"]().problem)
    final = Rational(3, 10) + SPACE / 3 - SPACE**2 / 4 + SPACE**3 / 7
    assert (form.measures["final"].known[y] - final).expand() == 0
    assert not form.measures["final"].variables


def test_reducing_leaves_the_first_form_as_it_was(cubic):
    form = cubic.weak_form(reduce=False)
    before = repr(form)
    assert repr(reduced(form)) != before
    assert repr(form) == before
