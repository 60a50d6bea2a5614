"""Bounds on a field that vary with t and x, and tighten the relaxation of a nonlinear problem."""

from polypde.envelopes.ceiling import trial_ceiling
from polypde.envelopes.restrictions import derive

__all__ = ["derive", "trial_ceiling"]
