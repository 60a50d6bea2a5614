"""From a problem to measures and the constraints on them. Nothing here knows of degrees."""

from polypde.problem.problem import Problem
from polypde.weak.family import Family, Term
from polypde.weak.form import PLACES, WeakForm
from polypde.weak.measure import Measure, Place
from polypde.weak.occupation import occupation_form
from polypde.weak.reductions import reduced


def weak_form(problem: Problem, *, reduce: bool = True) -> WeakForm:
    """Derive the weak form. Without ``reduce`` it is the paper's own."""
    form = occupation_form(problem)
    return reduced(form) if reduce else form


__all__ = ["PLACES", "Family", "Measure", "Place", "Term", "WeakForm", "weak_form"]
