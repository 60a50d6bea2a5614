"""Constraints moved inwards, so that a law tuned on cheap runs keeps the true ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import sympy

from polypde.problem import Constraint, Problem
from polypde.simulation import Violation
from polypde.simulation.requirements import requirements
from polypde.simulation.system import System

_EXCESS = 1.25


def tighten(problem: Problem, violations: Iterable[Violation]) -> Problem:
    """The problem with each broken inequality moved by a little more than it was broken by."""
    amounts = {
        each.constraint: sympy.Rational(f"{_EXCESS * each.amount:.3e}") for each in violations
    }
    moved = {
        each.text: Constraint(each.region, each.expression - amounts[each.text], False, each.text)
        for each in requirements(System(problem))
        if each.text in amounts and not each.equality
    }
    kept = [each for each in problem.constraints if each.text not in moved]
    integrals = [
        replace(each, functional=replace(each.functional, terminal=terminal))
        for each in problem.integral_constraints
        for terminal in [each.functional.terminal - amounts.get(each.text, 0) * (1 - each.equality)]
    ]
    return replace(
        problem, constraints=(*kept, *moved.values()), integral_constraints=tuple(integrals)
    )
