"""How degrees are given, and the least that a problem needs."""

import numpy as np
import pytest
from sympy import Eq, Symbol

import polypde as pp
from polypde.errors import ModelError
from polypde.relaxation.degrees import least_degrees


def heat(cost):
    model = pp.Model(time=(0, 1), space=(0, 1))
    t, x, y = model.t, model.x, model.state("y", bounds=(-1, 1))
    model.add(Eq(y.diff(t), y.diff(x, 2)), Eq(y(0, x), x**9 * (1 - x)))
    model.add(Eq(y(t, 0), 0), Eq(y(t, 1), 0))
    model.minimize(model.integral(cost(t, x, y), t, x))
    return model


@pytest.mark.parametrize(("given", "read"), [(4, 4), (5, 6), (np.int64(6), 6)])
def test_a_total_degree_is_rounded_up_to_even(cubic, given, read):
    assert cubic.relax(given).degree == {"t": read, "x": read, "y": read}


def test_degrees_by_variable_or_by_name(cubic):
    wanted = {"t": 2, "x": 8, "y": 4}
    assert cubic.relax({cubic.t: 2, cubic.x: 7, cubic["y"]: 4}).degree == wanted
    assert cubic.relax(wanted).degree == wanted


def test_degrees_that_are_left_out_get_their_defaults(cubic):
    assert cubic.relax({"t": 2}).degree == cubic.relax().degree | {"t": 2}


@pytest.mark.parametrize(
    "degree", [4.0, "4", True, -2, float("nan"), [4, 4, 4], {"t": 2.5}], ids=str
)
def test_what_is_not_a_whole_number_is_refused(cubic, degree):
    with pytest.raises(ModelError, match="whole number"):
        cubic.relax(degree)


@pytest.mark.parametrize("key", ["z", Symbol("s"), 3], ids=str)
def test_an_unknown_variable_is_named(cubic, key):
    with pytest.raises(ModelError, match=f"names {key}, .* t, x, y, u"):
        cubic.relax({key: 4})


@pytest.mark.parametrize(
    ("degree", "message"),
    [
        (2, "The least is 4: pass degree=4"),
        (0, "The least is 4"),
        ({"y": 2}, "degree in y is 2.* The least is 4"),
        ({"t": 0}, "degree in t is 0.* The least is 2"),
        ({"u": 0}, "degree in u is 0.* The least is 2"),
    ],
    ids=str,
)
def test_a_degree_too_low_names_the_least(cubic, degree, message):
    with pytest.raises(ModelError, match=message):
        cubic.relax(degree)


@pytest.mark.parametrize(
    ("cost", "by_variable", "total"),
    [
        (lambda t, x, y: y, (2, 2, 2), 2),
        (lambda t, x, y: y**5, (2, 2, 6), 6),
        (lambda t, x, y: t**3 * x * y + x**8, (4, 2, 2), 6),
    ],
)
def test_the_least_degree_gives_the_cost_its_moments(cost, by_variable, total):
    model = heat(cost)
    least = least_degrees(model.problem())
    assert (tuple(least.by_name().values()), least.total) == (by_variable, total)
    assert model.relax(least.by_name()).sizes.moments > 0
    assert model.relax(total).sizes.moments > 0
