"""A relaxation and its solution, as the user sees them."""

from polypde.solution.relaxation import Relaxation, Sizes, relax
from polypde.solution.solution import Solution

__all__ = ["Relaxation", "Sizes", "Solution", "relax"]
