"""The degrees of a relaxation: how the user gives them, and the least that a problem needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import sympy

from polypde.errors import LimitError, ModelError
from polypde.problem import is_linear
from polypde.problem.jet import SPACE, TIME, jets
from polypde.problem.polynomial import monomials, powers
from polypde.problem.problem import Problem, Region
from polypde.relaxation.chart import is_polynomial
from polypde.weak.equations import expressions


@dataclass(frozen=True)
class Degrees:
    """The degrees of the moments, all even.

    Attributes:
        unknowns: By name. The greatest is also the total degree in the unknowns together, and is
            that of any unknown that is left out.
        total: The total degree in all variables, if there is one.
    """

    time: int
    space: int
    unknowns: Mapping[str, int]
    total: int | None = None

    @property
    def joint(self) -> int:
        """The total degree in the unknowns."""
        return max(self.unknowns.values())

    def of(self, name: str) -> int:
        """The degree in one unknown."""
        return self.unknowns.get(name, self.joint)

    def by_name(self) -> dict[str, int]:
        """One degree a variable."""
        return {"t": self.time, "x": self.space, **self.unknowns}

    def __str__(self) -> str:
        if self.total is not None:
            return f"total degree {self.total}"
        return "degrees " + ", ".join(f"{name} {n}" for name, n in self.by_name().items())


def least_degrees(problem: Problem) -> Degrees:
    """The degrees below which a term of the equations, cost or constraints has no moment."""
    order = max(jet.order for state in problem.fields for jet in jets(state.rate, state.jet))
    time, space, total, joint = 2, max(2, order), max(2, order), 2
    for expression in _expressions(problem):
        for monomial, known in monomials(expression).items():
            if degree := sum(powers(monomial).values()):
                in_time, in_space, in_both = polynomial_degrees(known)
                time, space = max(time, in_time), max(space, in_space)
                joint, total = max(joint, degree), max(total, degree + in_both)
    unknowns = {state.name: _even(joint) for state in problem.states}
    return Degrees(_even(time), _even(space), unknowns, _even(total))


def read_degrees(problem: Problem, degree: Any, default: Degrees) -> Degrees:
    """Check a total degree, or degrees by variable; ``default`` fills in the rest."""
    if degree is None or isinstance(degree, Degrees):
        return _within_limit(problem, degree or default)
    least = least_degrees(problem)
    if not isinstance(degree, Mapping):
        total = _read_one(degree, "degree")
        assert least.total is not None
        _check_least("The degree", total, least.total, f"degree={least.total}")
        unknowns = _useful(problem, least, dict.fromkeys(least.unknowns, total))
        return _within_limit(problem, Degrees(total, total, unknowns, total))
    given = {_name(problem, key): _read_one(n, f"the degree in {key}") for key, n in degree.items()}
    time, space = given.pop("t", default.time), given.pop("x", default.space)
    fields = [given[state.name] for state in problem.fields if state.name in given]
    unknowns = {**dict.fromkeys(least.unknowns, max(fields, default=default.joint)), **given}
    degrees = Degrees(time, space, unknowns)
    cure = f"degree={least.by_name()}"
    _check_least("The degree in t", time, least.time, cure)
    _check_least("The degree in x", space, least.space, cure)
    _check_least(f"The degree in {', '.join(unknowns)}", degrees.joint, least.joint, cure)
    for expression in _expressions(problem):
        for monomial in monomials(expression):
            for jet, power in powers(monomial).items():
                name = jet.unknown
                _check_least(f"The degree in {name}", degrees.of(name), _even(max(power, 2)), cure)
    _within_limit(problem, degrees)
    return replace(degrees, unknowns=_useful(problem, least, unknowns))


def _useful(problem: Problem, least: Degrees, unknowns: dict[str, int]) -> dict[str, int]:
    """The degrees in the unknowns, less what would only make the solver stall.

    A linear problem with unbounded states, steered through a boundary value, gains nothing from
    powers beyond those of its cost, and their multipliers are forced to zero.
    """
    unbounded = all(state.lower is None and state.upper is None for state in problem.states)
    steered = any(not each.trace.order and jets(each.value) for each in problem.conditions)
    if unbounded and steered and not problem.constraints and is_linear(problem):
        return {name: min(degree, least.joint) for name, degree in unknowns.items()}
    return unknowns


def _expressions(problem: Problem) -> Iterator[sympy.Expr]:
    yield from (state.rate for state in problem.states)
    yield from (condition.value for condition in problem.conditions)
    for region in Region:
        yield from expressions(problem, region)


def polynomial_degrees(known: sympy.Expr) -> tuple[int, int, int]:
    """The degrees of a known function in t, in x and in both; zero if it is not a polynomial."""
    if known.is_number or not is_polynomial(known):
        return 0, 0, 0
    terms = sympy.Poly(known, TIME, SPACE).monoms()
    return max(i for i, _ in terms), max(j for _, j in terms), max(map(sum, terms))


def _even(number: int) -> int:
    return number + number % 2


def _read_one(value: Any, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise ModelError(
            f"{what[0].upper()}{what[1:]} must be a positive whole number, not {value!r}. "
            "Write degree=6, or degree={t: 4, x: 8, y: 4}."
        )
    return _even(int(value))


def _name(problem: Problem, key: Any) -> str:
    for name, unknown in problem.unknowns.items():
        if key in (name, unknown.symbol):
            return name
    if isinstance(key, str | sympy.Symbol) and str(key) in ("t", "x"):
        return str(key)
    names = ", ".join(["t", "x", *problem.unknowns])
    raise ModelError(f"degree names {key}, which is not a variable of this model. Use {names}.")


def _check_least(what: str, given: int, least: int, cure: str) -> None:
    if given < least:
        raise ModelError(
            f"{what} is {given}, too low for the equations, the cost or the constraints. "
            f"The least is {least}: pass {cure} or more."
        )


def _within_limit(problem: Problem, degrees: Degrees) -> Degrees:
    highest = max(degrees.by_name().values())
    if highest > problem.limits.degree:
        raise LimitError(
            f"The degree {highest} is above the limit of {problem.limits.degree}. Lower it (more "
            "cells help more than a high degree), or raise Model(limits=Limits(degree=...))."
        )
    return degrees
