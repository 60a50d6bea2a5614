"""Where a lowered expression lives, and the integrals of a functional."""

from __future__ import annotations

from collections import defaultdict

import sympy

from polypde.errors import ModelError, UnsupportedError
from polypde.problem.exact import show
from polypde.problem.integrals import integral
from polypde.problem.jet import SPACE, TIME
from polypde.problem.lowering import depends_on
from polypde.problem.polynomial import collect, integrate, monomials
from polypde.problem.problem import Region
from polypde.problem.size import check_size
from polypde.problem.values import Frame, Over, values

Axes = frozenset[sympy.Symbol]

AXES: dict[Region, Axes] = {
    Region.INTERIOR: frozenset({TIME, SPACE}),
    Region.PATH: frozenset({TIME}),
    Region.FINAL: frozenset({SPACE}),
    Region.TERMINAL: frozenset(),
}
_REGIONS = {axes: region for region, axes in AXES.items()}


def describe(expression: sympy.Expr) -> str:
    """A lowered expression as text, for a message."""
    return show(expression.replace(Over, lambda part, axis: integral(part, (axis,))))


def region_of(expression: sympy.Expr) -> Region:
    """The region over which a pointwise expression varies."""
    for part in sorted(expression.atoms(Over), key=sympy.count_ops):
        raise UnsupportedError(
            f"{describe(part)} is nonlocal here. An integral can enter the objective, a law, "
            "or a constraint on a number, but not a relation that holds at every t or x. If its "
            "rate depends only on values at the ends, make it an ODE state with that rate."
        )
    axes = {axis for axis in (TIME, SPACE) if depends_on(expression, axis)}
    region = _REGIONS[frozenset(axes if values(expression) else axes | {TIME})]
    _check_local(expression, region)
    return region


def _check_local(expression: sympy.Expr, region: Region) -> None:
    for value in values(expression):
        mention = value.mention
        if mention.moment == "start":
            raise UnsupportedError(
                f"{value} can only be given, as in Eq({value}, data). Elsewhere, write that data."
            )
        if mention.moment and TIME in AXES[region]:
            raise UnsupportedError(
                f"{value} is nonlocal in {show(expression)}, which varies with t. Take every term "
                "at the final time, or none."
            )
        if mention.moment and mention.is_control:
            raise UnsupportedError(
                f"{value} is a control at one instant, which means nothing. Integrate it over t."
            )
        if mention.moment and mention.side:
            raise UnsupportedError(
                f"{value} is a value at a corner, which is not supported. Take the whole term "
                "at the final time for all x, and use its mean over a short interval at that end: "
                "model.integral(term, (x, a, b)) / (b - a)."
            )
        if mention.side and SPACE in AXES[region]:
            raise UnsupportedError(
                f"{value} is nonlocal in {show(expression)}, which varies with x. Take every term "
                "at that end, or none."
            )


def integrands(expression: sympy.Expr, frame: Frame) -> dict[Region, sympy.Expr]:
    """The integrand in each region of an expression that is linear in integrals."""
    parts = dict.fromkeys(Region, sympy.S.Zero)
    for axes, part in _split(expression, frame).items():
        check_size(part, frame.limits)
        part = parts[_REGIONS[axes]] = collect(part)
        for axis in (TIME, SPACE):
            if axis not in axes and depends_on(part, axis):
                raise ModelError(
                    f"{show(part)} still depends on {axis}, where a number is needed. "
                    f"Integrate it over {axis} with model.integral, or take it at the end."
                )
    for wide, narrow in ((Region.INTERIOR, Region.PATH), (Region.FINAL, Region.TERMINAL)):
        parts[wide], uniform = _integrate_uniform_terms(parts[wide], frame)
        parts[narrow] = collect(parts[narrow] + uniform)
    for region, part in parts.items():
        _check_local(part, region)
    return {region: part for region, part in parts.items() if part != 0}


def _split(node: sympy.Expr, frame: Frame) -> dict[Axes, sympy.Expr]:
    """The integrands of an expression, by the axes that they are integrated over."""
    if not node.has(Over):
        return {frozenset(): node}
    total: dict[Axes, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    if isinstance(node, Over):
        integrand, axis = node.args
        start, end = frame.box[axis]
        for axes, part in _split(integrand, frame).items():
            total[axes | {axis}] += part * (end - start if axis in axes else 1)
        return total
    inner = [_split(part, frame) for part in node.args if part.has(Over)]
    plain = [part for part in node.args if not part.has(Over)]
    if node.is_Add:
        for parts in (*inner, {frozenset(): sympy.Add(*plain)}):
            for axes, part in parts.items():
                total[axes] += part
        return total
    if not node.is_Mul or len(inner) > 1:
        raise UnsupportedError(
            f"{describe(node)} is a product of integrals, or another nonlinear function of them. "
            "Only sums of integrals are supported. If the integral's rate in t depends only on "
            "controls and values at the ends, make it an ODE state, which can enter any polynomial."
        )
    factor = sympy.Mul(*plain)
    if any(depends_on(factor, axis) for axes in inner[0] for axis in axes):
        raise UnsupportedError(
            f"{describe(node)} is nonlocal: {show(factor)} varies with the variable of integration."
        )
    return {axes: factor * part for axes, part in inner[0].items()}


def _integrate_uniform_terms(integrand: sympy.Expr, frame: Frame) -> tuple[sympy.Expr, sympy.Expr]:
    """Integrate over x the terms whose unknowns meet no function of x; return the rest first."""
    terms = monomials(integrand)
    tied = {
        value
        for monomial, factor in terms.items()
        if depends_on(monomial, SPACE) or not factor.is_polynomial(SPACE)
        for value in values(monomial)
    }
    kept = moved = sympy.S.Zero
    for monomial, factor in terms.items():
        if monomial == 1 or tied.intersection(values(monomial)):
            kept += factor * monomial
        else:
            moved += integrate(factor, SPACE, frame.space) * monomial
    return kept, moved
