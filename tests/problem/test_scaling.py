"""Scales follow the data, and change with the units as the unknowns do."""

import pytest
from sympy import Eq, Rational, pi, sin

from polypde.problem import Formulation, scales

pytestmark = pytest.mark.filterwarnings("ignore::polypde.errors.PolyPDEWarning")


def dirichlet(add, s):
    add(Eq(s.dt(s.y), s.dx(s.y, 2) + 3 * s.y - s.y**3), Eq(s.start(s.y), s.x**2 * (1 - s.x)))
    add(Eq(s.at(s.y, 0), 0), Eq(s.at(s.y, 1), 2 * s.u + 1))
    return s.y**2


def fluxes(add, s):
    add(Eq(s.dt(s.y), s.dx(s.y, 2) + 5 * s.x * s.t), Eq(s.start(s.y), 0))
    add(Eq(s.at(s.dx(s.y), 0), 3 * s.at(s.y, 0) - 2), Eq(s.at(s.dx(s.y), 1), s.u - s.at(s.y, 1)))
    return (s.y - s.x / 4) ** 2 + s.u**2


def wave(add, s):
    add(Eq(s.dt(s.y, 2), 4 * s.dx(s.y, 2) + s.x * s.u), Eq(s.at(s.y, 0), 0), Eq(s.at(s.y, 1), 0))
    add(Eq(s.start(s.y), 0), Eq(s.start(s.dt(s.y)), s.x**2 * (1 - s.x)))
    return s.y**2 + s.u**2


class Units:
    """A model in which ``quantity = offset + unit * plain quantity``; the names are plain."""

    def __init__(self, time=(0, 1), space=(0, 1), state=(0, 1), control=(0, 1)):
        self.time, self.space = time, space
        self.model = model = Formulation(
            time=(time[0], sum(time)), space=sorted((space[0], sum(space)))
        )
        self.t, self.x = (model.t - time[0]) / time[1], (model.x - space[0]) / space[1]
        self.y = (model.state("y") - state[0]) / state[1]
        self.u = (model.control("u") - control[0]) / control[1]

    def dt(self, e, order=1):
        return e.diff(self.model.t, order) * self.time[1] ** order

    def dx(self, e, order=1):
        return e.diff(self.model.x, order) * self.space[1] ** order

    def at(self, e, end):
        return e.subs(self.model.x, self.space[0] + end * self.space[1])

    def start(self, e):
        return e.subs(self.model.t, self.time[0])

    def scales(self, write):
        model = self.model
        model.minimize(1e-9 * model.integral(write(model.add, self), model.t, model.x))
        return scales(model.problem())


@pytest.mark.parametrize("write", [dirichlet, fluxes, wave])
@pytest.mark.parametrize(
    "units",
    [
        {
            "time": (0, 300),
            "space": (0, Rational(1, 50)),
            "state": (400, 70),
            "control": (300, 900),
        },
        {"time": (5, 1), "space": (3, -1), "state": (0, -1), "control": (0, Rational(1, 10**6))},
    ],
)
def test_scales_are_covariant(write, units):
    plain, other = Units().scales(write), Units(**units).scales(write)
    changes = {"y": units["state"], "u": units["control"]}
    changes["y_t"] = 0, Rational(units["state"][1], units["time"][1])
    for name, (centre, radius) in plain.items():
        offset, unit = changes[name]
        assert float(other[name].radius / abs(unit) / radius) == pytest.approx(1, abs=2e-5)
        assert abs((other[name].centre - offset) / unit - centre) <= 2e-5 * radius


def test_a_box_is_its_own_scale(rod):
    assert scales(rod(bounds=(-1, pi)).model.problem())["y"] == ((pi - 1) / 2, (pi + 1) / 2)


def test_the_data_and_the_gain_give_the_sizes(rod):
    m = rod(
        start=lambda m: Eq(m.y(0, m.x), 8 * sin(pi * m.x)),
        right=lambda m: Eq(m.y(m.t, 1), 1000 * m.u),
    )
    assert scales(m.model.problem()) == {"y": (4, 4), "u": (Rational(1, 250), Rational(1, 250))}


def test_a_bounded_control_sizes_a_state_at_rest(rod):
    m = rod(start=lambda m: Eq(m.y(0, m.x), 0), more=lambda m: [m.u >= -50, m.u <= 50])
    assert scales(m.model.problem())["y"] == (0, 50)


def test_a_problem_with_no_data_has_unit_scales(rod):
    m = rod(start=lambda m: Eq(m.y(0, m.x), 0))
    assert scales(m.model.problem()) == {"y": (0, 1), "u": (0, 1)}


def test_a_source_beside_a_free_control_sizes_a_state_at_rest(blank):
    model, t, x, y, u = blank
    model.add(Eq(y.diff(t), 6e6 * x + u), Eq(y(0, x), 0))
    assert scales(model.problem())["y"] == (3_000_000, 3_000_000)
