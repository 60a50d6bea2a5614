"""The exponents in a product of jets."""

import sympy

from polypde.problem.jet import Jet
from polypde.problem.polynomial import monomials


def powers(monomial: sympy.Expr) -> dict[Jet, int]:
    """The exponent of each jet in a product of jets."""
    return {jet: int(power) for jet, power in monomial.as_powers_dict().items() if jet != 1}


__all__ = ["monomials", "powers"]
