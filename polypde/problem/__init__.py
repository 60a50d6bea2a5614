"""From the user's expressions to a checked, immutable `Problem`."""

from polypde.problem import data
from polypde.problem.corners import corners_agree
from polypde.problem.exact import readable
from polypde.problem.formulation import Formulation
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, Side, jets
from polypde.problem.problem import (
    BoundaryCondition,
    Constraint,
    Functional,
    IntegralConstraint,
    Problem,
    Region,
    State,
    Unknown,
)
from polypde.problem.properties import fingerprint, is_linear
from polypde.problem.reading import read_expression, read_functional, read_law, to_user
from polypde.problem.scaling import Scale, scales

__all__ = [
    "SIDES",
    "SPACE",
    "TIME",
    "BoundaryCondition",
    "Constraint",
    "Formulation",
    "Functional",
    "IntegralConstraint",
    "Jet",
    "Problem",
    "Region",
    "Scale",
    "Side",
    "State",
    "Unknown",
    "corners_agree",
    "data",
    "fingerprint",
    "is_linear",
    "jets",
    "read_expression",
    "read_functional",
    "read_law",
    "readable",
    "scales",
    "to_user",
]
