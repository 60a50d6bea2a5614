"""Facts about a problem as a whole."""

from __future__ import annotations

import dataclasses
import hashlib

import sympy

from polypde.problem.polynomial import degree, monomials
from polypde.problem.problem import Problem


def is_linear(problem: Problem) -> bool:
    """Whether the equations and the boundary conditions are affine in states and controls jointly.

    The objective and the constraints do not count.
    """
    expressions = [state.rate for state in problem.states]
    expressions += [condition.value for condition in problem.conditions]
    return all(degree(term) <= 1 for each in expressions for term in monomials(each))


def fingerprint(problem: Problem) -> str:
    """A digest of a problem, which is the same in every process for equal problems."""
    return hashlib.sha256(_spell(problem).encode()).hexdigest()


def _spell(item: object) -> str:
    if dataclasses.is_dataclass(item):
        parts = (getattr(item, field.name) for field in dataclasses.fields(item) if field.compare)
        return _spell(tuple(parts))
    if isinstance(item, tuple):
        return f"({', '.join(map(_spell, item))})"
    return sympy.sstr(item) if isinstance(item, sympy.Basic) else repr(item)
