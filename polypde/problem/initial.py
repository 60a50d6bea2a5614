"""The initial value and the bounds of each unknown."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from polypde.errors import ModelError
from polypde.problem import data
from polypde.problem.exact import Bounds, check_bounds, show
from polypde.problem.known import check_magnitudes
from polypde.problem.polynomial import monomials
from polypde.problem.statements import Role, Statement
from polypde.problem.values import Frame


def read_bounds_of_all(statements: Sequence[Statement], frame: Frame) -> dict[str, Bounds]:
    """The tightest bounds of each unknown, from its declaration and from inequalities."""
    bounds = {name: (unknown.lower, unknown.upper) for name, unknown in frame.unknowns.items()}
    for statement in statements:
        if statement.role is Role.BOUND:
            value, number = statement.solved()
            name = value.mention.jet.unknown
            lower, upper = bounds.get(name, (None, None))
            if float(monomials(statement.expression)[value]) > 0:
                lower = number if lower is None else max(lower, number, key=float)
            else:
                upper = number if upper is None else min(upper, number, key=float)
            bounds[name] = lower, upper
            check_bounds(bounds[name], name)
    return bounds


def read_initial_values(statements: Sequence[Statement], frame: Frame) -> dict[str, sympy.Expr]:
    """The initial values that are given, each only once and within its bounds."""
    bounds = read_bounds_of_all(statements, frame)
    initial: dict[str, sympy.Expr] = {}
    for statement in statements:
        if statement.role is Role.INITIAL:
            value, profile = statement.solved()
            name = value.mention.jet.unknown
            if name in initial:
                raise ModelError(
                    f"{value} is given twice, as {show(initial[name])} and as {show(profile)}. "
                    "Keep one initial condition."
                )
            check_magnitudes(profile, frame.box)
            _check_within(name, profile, bounds.get(name, (None, None)), frame)
            initial[name] = profile
    return initial


def _check_within(name: str, profile: sympy.Expr, bounds: Bounds, frame: Frame) -> None:
    if bounds == (None, None):
        return
    low, high = data.extent(profile, frame.box)
    rounding = 1e-12 * max(abs(low), abs(high))
    for bound, value, sign in zip(bounds, (low, high), (-1, 1), strict=True):
        if bound is not None and sign * (value - float(bound)) > rounding:
            raise ModelError(
                f"The initial value of {name}, {show(profile)}, reaches {value:.6g}, outside its "
                f"bound {show(bound)}. Widen the bounds, or change the initial data."
            )
