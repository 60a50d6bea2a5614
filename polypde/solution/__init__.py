"""A relaxation and its solution, as the user sees them."""

from polypde.solution.reconstruction import Reconstruction, reconstruct
from polypde.solution.relaxation import Relaxation, Sizes, relax
from polypde.solution.solution import Solution

__all__ = ["Reconstruction", "Relaxation", "Sizes", "Solution", "reconstruct", "relax"]
