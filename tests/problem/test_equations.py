"""The kinds of equation, and the conditions that each needs."""

import pytest
from sympy import Eq, Matrix, Piecewise, Rational, cos, pi, sin

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import SPACE, TIME, Jet, corners_agree

pytestmark = pytest.mark.filterwarnings("ignore::polypde.errors.PolyPDEWarning")

Y, U = Jet("y"), Jet("u")


def conditions(model):
    return {str(each.trace): each.value for each in model.problem().conditions}


def clamp(field, left, right):
    """Zero conditions on the lowest derivatives, so many at each end."""
    return [
        Eq(field.diff(SPACE, order).subs(SPACE, end), 0)
        for end, count in enumerate((left, right))
        for order in range(count)
    ]


@pytest.mark.parametrize(
    ("time_order", "rate", "needed"),
    [
        (1, lambda x, y: -y, (0, 0)),
        (1, lambda x, y: -y.diff(x), (1, 0)),
        (1, lambda x, y: (1 + x) * y.diff(x) + y**2, (0, 1)),
        (1, lambda x, y: (x - 0.5) * y.diff(x), (1, 1)),
        (1, lambda x, y: sin(pi * x) * y.diff(x), (0, 0)),
        (1, lambda x, y: 1e-9 * y.diff(x, 2) - 1e9 * y.diff(x), (1, 1)),
        (1, lambda x, y: (y**3).diff(x, 2), (1, 1)),
        (1, lambda x, y: -y.diff(x, 3) - 6 * y * y.diff(x), (1, 2)),
        (1, lambda x, y: y.diff(x, 3) + y.diff(x, 2), (2, 1)),
        (1, lambda x, y: -1e-4 * y.diff(x, 4) - y.diff(x, 2) - y * y.diff(x), (2, 2)),
        (1, lambda x, y: (y**3 - y - 0.01 * y.diff(x, 2)).diff(x, 2), (2, 2)),
        (2, lambda x, y: (1 + x) * y.diff(x, 2) - y.diff(TIME) - y**3, (1, 1)),
        (2, lambda x, y: y.diff(x, 2) + y.diff(TIME, x, x), (1, 1)),
        (2, lambda x, y: -y.diff(x, 4), (2, 2)),
    ],
)
def test_each_end_takes_the_textbook_number_of_conditions(rod, time_order, rate, needed):
    def problem(left, right):
        return rod(
            equation=lambda m: Eq(m.y.diff(m.t, time_order), rate(m.x, m.y)),
            left=lambda m: clamp(m.y, left, right),
            right=lambda m: [Eq(m.y.diff(m.t).subs(m.t, 0), 0)] * (time_order - 1),
        ).model.problem()

    sides = [condition.side for condition in problem(*needed).conditions]
    assert (sides.count("left"), sides.count("right")) == needed
    for left, right in ((needed[0] + 1, needed[1]), (needed[0], needed[1] - 1)):
        if right >= 0:
            with pytest.raises((ModelError, UnsupportedError), match="At x = "):
                problem(left, right)


@pytest.mark.parametrize(
    "rate", [lambda x, y: -y.diff(x, 2), lambda x, y: y.diff(x, 4), lambda x, y: y.diff(x)]
)
def test_an_ill_posed_equation_of_second_order_in_t_is_refused(blank, rate):
    model, t, x, y, _ = blank
    model.add(Eq(y.diff(t, 2), rate(x, y)), Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    with pytest.raises(ModelError, match="ill-posed"):
        model.problem()


def test_a_wave_is_two_states(blank):
    model, t, x, y, u = blank
    speed = y.diff(t)
    model.add(Eq(2 * y.diff(t, 2) + speed, 8 * y.diff(x, 2)), Eq(y(0, x), 0), speed <= 3)
    model.add(Eq(y(t, 0), 0), Eq(y.diff(x).subs(x, 1) + speed.subs(x, 1) / 2, u))
    with pytest.raises(ModelError, match=r"y_t\(0, x\) is missing"):
        model.problem()
    model.add(Eq(speed.subs(t, 0), x))
    model.minimize(model.integral(speed.subs(t, 1) ** 2 + y(1, x).diff(x) ** 2, x))
    position, velocity = model.problem().states
    assert (position.rate, position.velocity_of) == (Jet("y_t"), None)
    assert velocity.rate == 4 * Jet("y", 2) - Jet("y_t") / 2
    assert (velocity.velocity_of, velocity.initial, velocity.upper) == ("y", x, 3)
    assert conditions(model) == {"y[left]": 0, "y_x[right]": U - Jet("y_t", 0, "right") / 2}
    assert model.problem().objective.final == Jet("y_t") ** 2 + Jet("y", 1) ** 2


def test_an_absorbing_end_of_the_wrong_sign_is_refused(blank):
    model, t, x, y, _ = blank
    model.add(Eq(y.diff(t, 2), 4 * y.diff(x, 2)), Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    model.add(Eq(y(t, 0), 0), Eq(2 * y.diff(x).subs(x, 1), y(t, 1).diff(t)))
    with pytest.raises(ModelError, match="sets a wave that leaves"):
        model.problem()


def test_a_position_and_its_velocity_are_one_condition(blank):
    model, t, x, y, _ = blank
    model.add(Eq(y.diff(t, 2), -y.diff(x, 4)), Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    model.add(clamp(y, 2, 1), Eq(y(t, 1).diff(t), 0))
    with pytest.raises(ModelError, match="At x = 1"):
        model.problem()


def test_a_mass_on_a_string_is_an_ode_of_second_order(blank):
    model, t, x, y, u = blank
    w = model.state("w", t)
    model.add(Eq(y.diff(t, 2), y.diff(x, 2)), Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    model.add(Eq(w.diff(t, 2), u - y.diff(x).subs(x, 1)), Eq(w(0), 0), Eq(w.diff(t).subs(t, 0), 1))
    model.add(Eq(y(t, 0), 0), Eq(y(t, 1), w))
    rates = {state.name: state.rate for state in model.problem().ode_states}
    assert rates == {"w": Jet("w_t"), "w_t": U - Jet("y", 1, "right")}
    assert corners_agree(model.problem())


def test_coupled_derivatives_in_t_are_solved_for(blank):
    model, t, x, y, u = blank
    z, w = model.state("z"), model.state("w", t)
    fields = Matrix([y, z])
    model.add(
        Eq(Matrix([[1, 1], [0, 2]]) * fields.diff(t), fields.diff(x, 2) + Matrix([w.diff(t), 0]))
    )
    model.add(Eq(w.diff(t), u), Eq(w(0), 0), Eq(y(0, x), 0), Eq(z(0, x), 0))
    model.add(clamp(y, 1, 1), clamp(z, 1, 1))
    rates = [state.rate for state in model.problem().states]
    assert rates == [Jet("y", 2) - Jet("z", 2) / 2 + U, Jet("z", 2) / 2, U]


@pytest.fixture
def pair(blank):
    model, t, x, y, _ = blank
    z = model.state("z")
    model.add(Eq(y(0, x), 0), Eq(z(0, x), 0))
    return model, t, x, y, z


def test_conditions_that_join_two_fields_set_one_trace_of_each(pair):
    model, t, x, y, z = pair
    model.add(
        Eq(y.diff(t), y.diff(x, 2)), Eq(z.diff(t), z.diff(x, 2)), clamp(y, 1, 0), clamp(z, 1, 0)
    )
    model.add(Eq(y(t, 1), z(t, 1)), Eq((y + 2 * z).diff(x).subs(x, 1), z(t, 1)))
    found = conditions(model)
    assert found["z[right]"] == Y.at("right")
    assert found["y_x[right]"] == Y.at("right") - 2 * Jet("z", 1, "right")


def test_one_field_cannot_take_the_condition_of_another(pair):
    model, t, x, y, z = pair
    model.add(Eq(y.diff(t), y.diff(x, 2) + z), Eq(z.diff(t), z.diff(x, 2) - y))
    model.add(clamp(y, 2, 1), clamp(z, 0, 1))
    with pytest.raises(ModelError, match="1 on y and 1 on z"):
        model.problem()


def test_a_counterflow_sets_the_field_that_comes_in(pair):
    model, t, x, y, z = pair
    model.add(Eq(y.diff(t), y.diff(x) + z), Eq(z.diff(t), -z.diff(x) + y))
    model.add(Eq(y(t, 0), 2 * z(t, 0)), Eq(y(t, 1), 0))
    assert conditions(model) == {"z[left]": Y.at("left") / 2, "y[right]": 0}


@pytest.mark.parametrize(
    "rates",
    [
        lambda x, y, z: (z, y.diff(x, 2)),
        lambda x, y, z: (z.diff(x), 4 * y.diff(x)),
        lambda x, y, z: (y.diff(x, 2) + y - y**3 - z, y - z),
    ],
)
def test_systems_with_one_condition_an_end(pair, rates):
    model, t, x, y, z = pair
    model.add(map(Eq, (y.diff(t), z.diff(t)), rates(x, y, z)), clamp(y, 1, 1))
    assert conditions(model) == {"y[left]": 0, "y[right]": 0}


@pytest.mark.parametrize(
    "rates",
    [
        lambda x, y, z: (z.diff(x), -y.diff(x)),
        lambda x, y, z: (y.diff(x, 2) + 2 * z.diff(x, 2), 2 * y.diff(x, 2) + z.diff(x, 2)),
    ],
)
def test_an_ill_posed_system_is_refused(pair, rates):
    model, t, x, y, z = pair
    model.add(map(Eq, (y.diff(t), z.diff(t)), rates(x, y, z)))
    with pytest.raises(ModelError, match="ill-posed"):
        model.problem()


def test_acoustics_cannot_be_given_the_outgoing_wave(pair):
    model, t, x, y, z = pair
    model.add(Eq(y.diff(t), -z.diff(x)), Eq(z.diff(t), -y.diff(x)), Eq(y(t, 1), 0))
    model.add(Eq(y(t, 0) - z(t, 0), t))
    with pytest.raises(ModelError, match="sets a wave that leaves"):
        model.problem()


def test_a_flux_law_is_solved_for_the_slope(rod):
    def law(relation):
        return rod(right=lambda m: relation(m.y(m.t, 1), m.y.diff(m.x).subs(m.x, 1), m.u)).model

    radiation = law(lambda y, slope, u: Eq(-2 * slope, y**4 - u))
    assert conditions(radiation)["y_x[right]"] == (U - Y.at("right") ** 4) / 2
    insulated = law(lambda y, slope, u: Eq((1 + y**2) * slope, 0))
    assert conditions(insulated)["y_x[right]"] == 0
    for relation in (
        lambda y, slope, u: Eq((1 + y**2) * slope, u),
        lambda y, slope, u: Eq(y * slope, 0),
        lambda y, slope, u: Eq(slope**3, y),
    ):
        with pytest.raises(UnsupportedError, match="cannot be solved for y_x"):
            law(relation).problem()


@pytest.mark.parametrize(
    ("right", "message"),
    [
        (lambda m: Eq(m.y.diff(m.x, 2).subs(m.x, 1), 0), "lower order"),
        (lambda m: Eq(m.y(m.t, 1).diff(m.t), m.u), "add a state w"),
        (lambda m: Eq(m.y(m.t, 1), -m.y(m.t, 0)), "joins the two ends"),
        (lambda m: Eq(m.y(m.t, 1), m.y(m.t, 0)), "cannot be combined"),
        (lambda m: Eq(m.y(m.t, 1), m.x), "nonlocal"),
        (lambda m: Eq(m.y.diff(m.x, 2), m.u), "steady equations"),
    ],
)
def test_unsupported_conditions(rod, right, message):
    with pytest.raises(UnsupportedError, match=message):
        rod(right=right).model.problem()


def test_periodic_ends_need_the_values_tied(blank):
    model, t, x, y, _ = blank
    model.add(Eq(y.diff(t), -y.diff(x, 4) + cos(2 * pi * x) * y.diff(x)), Eq(y(0, x), x * (1 - x)))
    model.add(Eq(y.diff(x).subs(x, 0), y.diff(x).subs(x, 1)))
    with pytest.raises(ModelError, match="values of y are not tied"):
        model.problem()
    model.add(Eq(2 * y(t, 1) - 2 * y(t, 0), 0))
    assert (model.problem().periodic, model.problem().conditions) == (True, ())
    assert not corners_agree(model.problem())


def test_periodic_ends_need_periodic_coefficients(blank):
    model, t, x, y, _ = blank
    model.add(Eq(y.diff(t), (1 + x) * y.diff(x, 2)), Eq(y(0, x), 0), Eq(y(t, 0), y(t, 1)))
    with pytest.raises(UnsupportedError, match="differs at the two ends"):
        model.problem()


def test_a_conservation_law_has_a_flux_and_needs_inflow_data(blank):
    model, t, x, y, u = blank
    model.add(Eq(y.diff(t) + ((1 + x) * y**3 + y).diff(x), u))
    model.add(Eq(y(0, x), Piecewise((1, x < 0.5), (0, True))))
    with pytest.raises(ModelError, match="missing at x = 0"):
        model.problem()
    model.add(Eq(y(t, 0), 1))
    assert model.problem().flux == (1 + SPACE) * Y**3 + Y
    model.minimize(model.integral(y.diff(x) ** 2, t, x))
    with pytest.raises(UnsupportedError, match="shock"):
        model.problem()


def test_linear_transport_has_no_flux(rod):
    m = rod(equation=lambda m: Eq(m.y.diff(m.t) + m.y.diff(m.x) / 2, m.y**2), right=None)
    assert m.model.problem().flux is None
    assert m.model.problem().states[0].rate == Y**2 - Rational(1, 2) * Jet("y", 1)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (lambda m: m.y.diff(m.x) ** 2, r"^y_x\*\*2"),
        (lambda m: m.u * m.y.diff(m.x), r"^u\*y_x"),
        (lambda m: (m.t - 0.5) * m.y.diff(m.x), "changes direction"),
    ],
)
def test_other_first_order_equations_are_unsupported(rod, rate, message):
    with pytest.raises(UnsupportedError, match=message):
        rod(equation=lambda m: Eq(m.y.diff(m.t), rate(m)), right=None).model.problem()


def test_a_system_of_conservation_laws_is_unsupported(pair):
    model, t, x, y, z = pair
    model.add(Eq(y.diff(t), -z.diff(x)), Eq(z.diff(t), -(y**2).diff(x)))
    with pytest.raises(UnsupportedError, match="only for one field"):
        model.problem()


def test_a_prescribed_velocity_is_unsupported(blank):
    model, t, x, y, u = blank
    model.add(Eq(y.diff(t, 2), y.diff(x, 2)), Eq(y(0, x), 0), Eq(y.diff(t).subs(t, 0), 0))
    model.add(Eq(y(t, 0), 0), Eq(y(t, 1).diff(t), u))
    with pytest.raises(UnsupportedError, match=r"state w\(t\) of that rate"):
        model.problem()
