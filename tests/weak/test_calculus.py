"""Integration by parts, checked on concrete functions with SymPy's own derivatives."""

import pytest
import sympy
from sympy import exp

from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.weak.calculus import Calculus, operator_sum

y, y_x, y_xx, y_xxx, y_xxxx = (Jet("y", order) for order in range(5))
z, u, f = Jet("z"), Jet("u"), Jet("f")
ALONG = {"y": SPACE**5 + TIME * SPACE**2, "z": 1 - SPACE**3, "u": TIME**2, "f": TIME * SPACE}
TEST_FUNCTION = (1 + TIME * SPACE**2) * (y**4 + y * z**2)
CALCULUS = Calculus(fields=["y", "z"], lumped=["u"], arguments=(y, z))


def along_a_solution(operator):
    total = sympy.Add(
        *(
            coefficient * (TEST_FUNCTION.diff(*derivative) if derivative else TEST_FUNCTION)
            for derivative, coefficient in operator.items()
        )
    )
    return total.xreplace({j: ALONG[j.unknown].diff(SPACE, j.order) for j in jets(total)})


@pytest.mark.parametrize(
    ("rate", "order"),
    [
        (y_xx, 1),
        (exp(SPACE * TIME) * y_xx + y * y_x, 1),
        (u * y**2 * y_xx + z.derivative(2), 1),
        (y_x**2 * y_xx, 1),
        (y_xxx, 2),  # φ_z z_x y_xx is left.
        (SPACE * y_xxxx + y_xx, 2),
        (y_xx**2, 2),
        (z.derivative() * y_xx, 2),
        (f * y_xx, 2),
    ],
    ids=str,
)
def test_by_parts_is_an_identity_and_lowers_the_order(rate, order):
    rest, flux = CALCULUS.by_parts({(): rate})
    difference = (
        along_a_solution({(): rate}) - along_a_solution(rest) - along_a_solution(flux).diff(SPACE)
    )
    for point in (2, sympy.Rational(-1, 3)):
        assert difference.subs({SPACE: point, TIME: 3}).expand() == 0
    assert max(jet.order for jet in jets(*rest.values())) == order


def test_the_total_derivative_follows_the_chain_rule():
    found = Calculus(["y"], ["u"], (y, u)).differentiate({(): SPACE * u * y})
    assert found == {
        (): u * y + SPACE * u * y_x,
        (SPACE,): SPACE * u * y,
        (y,): SPACE * u * y * y_x,
    }


def test_mixed_derivatives_commute_and_cancel():
    assert operator_sum([((SPACE, y), y_x), ((y, SPACE), -y_x), ((), y)]) == {(): y}
