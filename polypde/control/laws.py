"""From whatever a user calls a law to a `Law`."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping

import sympy

from polypde.control.controller import Controller
from polypde.control.expression_law import ExpressionLaw
from polypde.control.feedback import Feedback
from polypde.control.function_law import FunctionLaw
from polypde.errors import ModelError
from polypde.problem import Problem, read_law
from polypde.simulation import Law


def as_law(problem: Problem, law: object) -> Law | None:
    """The law for a simulator, checked against a problem.

    Args:
        law: ``None`` for no control, a `Controller`, ``{u: formula}``, or a function of
            ``(t, grid, values)``.
    """
    if law is None:
        return None
    if isinstance(law, Controller):
        return law.on(problem)
    if isinstance(law, Mapping):
        return ExpressionLaw(problem, read_law(problem, law))
    if isinstance(law, Feedback):
        raise ModelError(f"{law} has no coefficients yet. Fit them with solution.controller(form).")
    if isinstance(law, Law):
        return law
    if not callable(law) or isinstance(law, sympy.Basic):
        raise ModelError(
            "A law is a controller, a dictionary such as {u: formula}, or a function of "
            f"(t, grid, values), not {reprlib.repr(law)}."
        )
    if not problem.controls:
        raise ModelError("This model has no control for a law to set. Simulate it with no law.")
    return FunctionLaw(problem, law)
