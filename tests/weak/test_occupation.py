"""The measures and the families before any reduction."""

import pytest
import sympy
from sympy import Eq, Piecewise, Rational, pi, sqrt

import polypde as pp
from polypde.problem.jet import SPACE, TIME, Jet
from polypde.weak import weak_form
from polypde.weak.smoothness import has_derivatives, is_piecewise_polynomial
from tests.relaxation.cases import CASES
from tests.weak.reading import integrands

y, y_t, y_x, u = Jet("y"), Jet("y_t"), Jet("y", 1), Jet("u")
phi, phi_t, phi_x, phi_y = sympy.symbols("φ φ_t φ_x φ_y")
ALPHA = Rational(1, 5) + pi**2 / 2


def form_of(name):
    return weak_form(CASES[name]().problem, reduce=False)


def rod(**options):
    model = pp.Model(time=(0, 1), space=(0, 1))
    return model, model.t, model.x, model.state("y", **options)


def test_the_five_measures_of_the_paper(cubic):
    measures = cubic.weak_form(reduce=False).measures
    assert {name: {*each.coordinates, *each.variables} for name, each in measures.items()} == {
        "interior": {TIME, SPACE, y, y_t, y_x},
        "initial": {SPACE, y},
        "final": {SPACE, y},
        "left": {TIME, y.at("left"), y_x.at("left")},
        "right": {TIME, y.at("right"), y_x.at("right"), u},
    }
    assert all(measure.lebesgue and not measure.free for measure in measures.values())


def test_the_four_families_of_the_paper(cubic):
    """Its weak formulation, with λ = 1/2 and η = 2α."""
    reaction = ALPHA * y + 2 * ALPHA * y**3
    paper = {
        "Stokes in t": {"interior": phi_t + y_t * phi_y, "initial": phi, "final": -phi},
        "Stokes in x": {"interior": phi_x + y_x * phi_y, "left": phi, "right": -phi},
        "equation of y": {
            "interior": phi * (y_t - reaction) + (phi_x + y_x * phi_y) * y_x / 2,
            "left": phi * y_x / 2,
            "right": -phi * y_x / 2,
        },
        "conditions on y": {
            "initial": phi * (y - 10 * SPACE**2 * (1 - SPACE) ** 3),
            "right": phi * (y - u),
            "left": phi * y,
        },
    }
    families = cubic.weak_form(reduce=False).families
    assert {family.name: integrands(family) for family in families} == {
        name: {measure: part.expand() for measure, part in parts.items()}
        for name, parts in paper.items()
    }
    assert all(family.arguments == (TIME, SPACE, y) for family in families)


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("robin", {"left", "right"}),
        ("periodic", {"seam"}),
        ("controls_at_both_ends", {"ends"}),
        ("controlled_diffusivity_and_drift", {"ends"}),
        ("shaped_and_bilinear_controls", {"left", "right", "path of u(t), v(t)"}),
    ],
)
def test_measures_on_t_are_shared_only_where_they_must_be(name, paths):
    measures = form_of(name).measures
    assert {name for name, each in measures.items() if each.coordinates == (TIME,)} == paths


def test_periodic_ends_tie_only_what_the_equations_make_periodic():
    seam = form_of("periodic_with_a_field_that_is_not").measures["seam"]
    assert seam.known == {y.at("right"): y.at("left"), y_x.at("right"): y_x.at("left")}
    assert {Jet("z", 0, "left"), Jet("z", 0, "right")} <= set(seam.variables)


def test_a_coefficient_has_its_own_value_at_each_end():
    form = form_of("controlled_diffusivity_and_drift")
    (family,) = (family for family in form.families if "weighted" in family.name)
    ends = form.measures["ends"]
    found = [ends.restrict(t.coefficient, t.place) for t in family.terms if t.measure == "ends"]
    assert found == [1, -sympy.exp(TIME)]


def test_an_inequality_reaches_the_edges_of_cells_only_if_it_is_continuous():
    continuous = form_of("inequalities")
    assert all(joint.support for joint in continuous.joints.values())
    jumping = form_of("data_that_jumps_on_the_edges_of_cells")
    everywhere = {**jumping.measures, **jumping.joints}
    assert [name for name, measure in everywhere.items() if measure.support] == ["interior"]


class TestConservationLaws:
    def test_data_is_taken_where_the_flow_surely_enters(self):
        form = form_of("shock")
        assert [(s.measure, s.value) for s in form.settings if s.jet.side] == [("left", 1)]
        assert not form.measures["defect"].lebesgue

    def test_elsewhere_the_condition_is_an_inequality(self):
        form = form_of("boundary_data_that_is_not_taken")
        assert not any(setting.jet.side for setting in form.settings)
        (inequality,) = form.measures["right"].support
        # With the data -1/4, Burgers' equation allows that value, or an outflow of 1/4 or more.
        signs = [inequality.subs(y.at("right"), Rational(k, 4)) >= 0 for k in (-2, -1, 0, 1, 4)]
        assert signs == [False, True, False, True, True]


class TestWaves:
    def test_the_energy_is_tested_when_it_is_finite(self):
        assert y_x in form_of("wave").families[0].arguments

    def test_but_not_under_a_controlled_value(self):
        assert y_x not in form_of("wave_with_a_controlled_value").families[0].arguments

    def test_nor_from_a_state_that_jumps(self):
        model, t, x, state = rod()
        model.add(Eq(state.diff(t, 2), state.diff(x, 2)), Eq(state(t, 0), 0), Eq(state(t, 1), 1))
        model.add(
            Eq(state(0, x), Piecewise((0, x < 0.5), (1, True))), Eq(state.diff(t).subs(t, 0), 0)
        )
        assert y_x not in model.weak_form().families[0].arguments


class TestVanishingDiffusivity:
    """``y = √x`` is a steady state of ``y_t = (y y_x)_x``, with a flux of 1/2 through x = 0."""

    @staticmethod
    def porous():
        model, t, x, state = rod(bounds=(0, 1))
        model.add(Eq(state.diff(t), (state * state.diff(x)).diff(x)), Eq(state(0, x), sqrt(x)))
        model.add(Eq(state(t, 0), 0), Eq(state(t, 1), 1))
        return model, t, x, state

    def test_the_flux_through_the_end_is_not_taken_for_zero(self):
        model, t, x, state = self.porous()
        lower, upper = model.bounds(model.integral(state**2, t, x), {t: 2, x: 4, state: 4})
        assert 0.45 < lower <= 0.5 <= upper < 0.55

    @pytest.mark.parametrize(("floor", "leaks"), [(0, True), (Rational(1, 10), False)])
    def test_nor_while_the_value_rests_at_zero(self, floor, leaks):
        model, t, x, state = rod()
        model.add(Eq(state.diff(t), (state * state.diff(x)).diff(x)), Eq(state(0, x), x + floor))
        model.add(Eq(state(t, 0), sympy.Max(floor, t - 0.5)), Eq(state(t, 1), 1 + floor))
        assert any(term.outer for term in model.weak_form().families[0].terms) == leaks

    def test_a_cost_on_the_infinite_slope_is_refused(self):
        model, t, x, state = self.porous()
        model.minimize(model.integral((state * state.diff(x)).subs(x, 0), t))
        with pytest.raises(pp.PolyPDEError, match="diffusivity of y vanishes at the left end"):
            model.weak_form()


@pytest.mark.parametrize(
    ("data", "order"),
    [
        (Piecewise((0, Rational(1, 2) > SPACE), (1, True)), 0),
        (abs(SPACE - Rational(1, 2)), 1),
        (sympy.Max(SPACE - Rational(1, 2), 0) ** 2, 2),
    ],
    ids=str,
)
def test_how_often_data_can_be_differentiated(data, order):
    interval = sympy.S.Zero, sympy.S.One
    assert has_derivatives(data, SPACE, interval, order)
    assert not has_derivatives(data, SPACE, interval, order + 1)


def test_a_root_has_no_bounded_slope():
    interval = sympy.S.Zero, sympy.S.One
    assert not has_derivatives(sqrt(SPACE), SPACE, interval, 1)
    assert has_derivatives(sqrt(1 + SPACE), SPACE, interval, 1)


def test_which_data_is_polynomial_between_its_kinks():
    polynomial = [sympy.Max(SPACE, pi / 4) ** 2, Piecewise((sqrt(2), SPACE < 1), (SPACE, True))]
    other = [abs(sympy.sin(SPACE)), sqrt(SPACE), 1 / (1 + SPACE), 2**SPACE]
    assert all(map(is_piecewise_polynomial, polynomial))
    assert not any(map(is_piecewise_polynomial, other))
