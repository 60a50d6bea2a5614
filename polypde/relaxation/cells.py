"""From the user's ``cells`` to a grid: grading, and breakpoints at the kinks of the data."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import sympy

from polypde.errors import LimitError, ModelError
from polypde.problem.data import kinks
from polypde.problem.jet import SPACE, TIME, jets
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Problem, Region
from polypde.relaxation.grid import Axis, Grid
from polypde.weak.equations import expressions

_MOST_KINKS = 8
_START_GRADING = 2.5
_END_GRADING = 2.0


def read_cells(problem: Problem, cells: Any) -> Grid:
    """Check a number of time cells, their breakpoints, or either by variable: ``{t: 8, x: 2}``.

    A number gives graded cells, which are nested when it doubles, and one more at each kink.
    """
    if isinstance(cells, Grid):
        return cells
    given = {str(k): v for k, v in cells.items()} if isinstance(cells, Mapping) else {"t": cells}
    if given.keys() - {"t", "x"}:
        raise ModelError(f"cells can be given for t and x, not for {', '.join(given)}.")
    requests = [_listed(given.get(name, 1)) for name in ("t", "x")]
    counts = [each if isinstance(each, int) else len(each) - 1 for each in requests]
    if counts[0] * counts[1] > problem.limits.cells:
        raise LimitError(
            f"{counts[0] * counts[1]:,} cells are above the limit of {problem.limits.cells:,}. "
            "Lower cells, or raise Model(limits=Limits(cells=...))."
        )
    return Grid(_axis(problem, TIME, requests[0]), _axis(problem, SPACE, requests[1]))


def _listed(request: Any) -> int | list[Any]:
    if isinstance(request, Integral) and not isinstance(request, bool) and int(request) > 0:
        return int(request)
    if isinstance(request, Iterable) and not isinstance(request, str | Mapping):
        return list(request)
    raise ModelError(
        f"cells must be a positive whole number or a list of breakpoints: {request!r}."
    )


def _axis(problem: Problem, variable: sympy.Symbol, request: int | list[Any]) -> Axis:
    start, end = problem.time if variable == TIME else problem.space
    if isinstance(request, list):
        return Axis((start, *_inner_points(request, variable, start, end), end))
    shares = [sympy.Rational(k, request) for k in range(1, request)]
    if variable == TIME:
        shares = _graded(problem, shares)
    found = _kinks(problem, variable, (start, end))
    points = [start + (end - start) * share for share in shares]
    apart = [p for p in points if all(abs(p - kink) > (end - start) / 10**6 for kink in found)]
    return Axis((start, *sorted(found + apart, key=float), end))


def _inner_points(
    given: list[Any], variable: sympy.Symbol, start: sympy.Expr, end: sympy.Expr
) -> list[sympy.Expr]:
    cure = f"Give increasing numbers from {float(start):g} to {float(end):g}, both included."
    if len(given) < 2 or not all(
        isinstance(point, Real) or (isinstance(point, sympy.Expr) and point.is_comparable)
        for point in given
    ):
        raise ModelError(f"The breakpoints in {variable} are {given}. {cure}")
    values, rounding = [float(point) for point in given], 1e-9 * float(end - start)
    increasing = all(b - a > rounding for a, b in itertools.pairwise(values))
    if not increasing or abs(values[0] - start) > rounding or abs(values[-1] - end) > rounding:
        raise ModelError(f"The breakpoints in {variable} are {values}. {cure}")
    return [
        point if isinstance(point, sympy.Expr) and not point.has(sympy.Float)
        else sympy.Rational(point if isinstance(point, Fraction) else repr(float(point)))
        for point in given[1:-1]
    ]  # fmt: skip


def _graded(problem: Problem, shares: list[sympy.Expr]) -> list[sympy.Expr]:
    """Crowd cells where a diffusing state moves fast: at the start, and before a final cost."""
    diffuses = any(
        jet.order in (2, 4) and jet.unknown == state.name
        for state in problem.fields
        for jet in jets(state.rate)
    )
    if not diffuses:
        return shares
    at_end = expressions(problem, Region.FINAL) + expressions(problem, Region.TERMINAL)
    steered = bool(problem.controls and jets(*at_end))
    graded = []
    for share in map(float, shares):
        if not steered:
            graded.append(share**_START_GRADING)
        else:
            early, late = share ** (_END_GRADING - 0.5), (1 - share) ** _END_GRADING
            graded.append(early / (early + late))
    return [sympy.Rational(f"{share:.9g}") for share in graded]


def _kinks(
    problem: Problem, variable: sympy.Symbol, interval: tuple[sympy.Expr, sympy.Expr]
) -> list[sympy.Expr]:
    """The kinks of the data that may multiply an unknown: all but the initial state."""
    found = [state.rate for state in problem.states] + [each.value for each in problem.conditions]
    found += [expression for region in Region for expression in expressions(problem, region)]
    points = {
        float(point): point
        for expression in found
        for known in monomials(expression).values()
        for point in kinks(known, variable, interval)
    }
    return list(points.values()) if len(points) <= _MOST_KINKS else []
