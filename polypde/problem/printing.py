"""A model as text and as LaTeX, with each relation named as it was understood."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import sympy

from polypde.problem.assembly import Draft
from polypde.problem.dynamics import ordinary_equations
from polypde.problem.exact import readable, show
from polypde.problem.integrals import integral
from polypde.problem.jet import SPACE, TIME
from polypde.problem.polynomial import degree, monomials
from polypde.problem.problem import Region, Unknown
from polypde.problem.regions import region_of
from polypde.problem.statements import Role, Statement
from polypde.problem.values import Frame, Over, Value, values

_CONSTRAINTS = {
    Region.INTERIOR: "constraint for all t, x",
    Region.PATH: "constraint for all t",
    Region.FINAL: "final constraint",
    Region.TERMINAL: "final constraint",
}


@dataclass(frozen=True)
class _Notation:
    """How to write an expression, a range, a pause and the sign of each relation."""

    write: Callable[[sympy.Basic], str]
    within: str
    pause: str
    signs: Mapping[str, str]

    def ranging(self, symbol: sympy.Expr, lower: sympy.Expr, upper: sympy.Expr) -> str:
        return self.within.format(*map(self.write, (symbol, lower, upper)))

    def declared(self, unknown: Unknown) -> str:
        if unknown.lower is None and unknown.upper is None:
            return self.write(unknown.symbol)
        lower = -sympy.oo if unknown.lower is None else unknown.lower
        upper = sympy.oo if unknown.upper is None else unknown.upper
        return self.ranging(unknown.symbol, lower, upper)

    def formula(self, expression: sympy.Expr, frame: Frame) -> str:
        return self.write(
            expression.replace(Over, lambda part, axis: integral(part, (axis, *frame.box[axis])))
        )


def as_text(draft: Draft) -> str:
    """One line for each unknown, each relation and the objective."""
    rows = list(_rows(draft, _Notation(show, "{} in [{}, {}]", ",  ", {"==": "="})))
    width = max(len(label) for label, _ in rows)
    return "\n".join(["Model", *(f"  {label:<{width}}  {formula}" for label, formula in rows)])


def as_latex(draft: Draft) -> str:
    """The same lines, for a notebook."""
    signs = {"==": "=", "<=": r"\le", ">=": r"\ge"}
    rows = _rows(draft, _Notation(_latex, r"{} \in [{}, {}]", r",\quad ", signs))
    lines = r" \\ ".join(rf"&\text{{{label}}} && {formula}" for label, formula in rows)
    return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"


def _rows(draft: Draft, notation: _Notation) -> Iterator[tuple[str, str]]:
    frame = draft.frame
    ranges = (notation.ranging(axis, *ends) for axis, ends in frame.box.items())
    yield "domain", notation.pause.join(ranges)
    yield from (("state", notation.declared(state)) for state in frame.states)
    yield from (("control", notation.declared(control)) for control in frame.controls)
    for role in Role:
        for statement in draft.having(role):
            left, right = (notation.formula(side, frame) for side in statement.written.args)
            sign = notation.signs.get(statement.written.rel_op, statement.written.rel_op)
            yield _label(statement, draft), f"{left} {sign} {right}"
    if draft.objective is not None:
        yield draft.sense, notation.formula(draft.objective, frame)


def _latex(expression: sympy.Basic) -> str:
    names = {value: _latex_name(value) for value in values(expression)}
    return sympy.latex(readable(expression), symbol_names=names)


def _latex_name(value: Value) -> str:
    mention = value.mention
    name = sympy.latex(sympy.Symbol(mention.unknown))
    orders = "t" * mention.time_order + "x" * mention.space_order
    point = re.sub(r"\bpi\b", r"\\pi", "".join(value.name.partition("(")[1:])).replace("*", " ")
    return (f"{{{name}}}_{{{orders}}}" if orders else name) + point


def _label(statement: Statement, draft: Draft) -> str:
    if statement.role is Role.CONSTRAINT:
        return _CONSTRAINTS[region_of(statement.expression)]
    if statement.role is Role.PERIODIC:
        return "periodic, with all derivatives"
    if statement.role is not Role.PATH:
        return statement.role.value
    mentions = [value.mention for value in values(statement.expression)]
    sides = {mention.side for mention in mentions if mention.side}
    if not sides or statement in ordinary_equations(draft.statements):
        return "ODE"
    places = " and ".join(show(draft.frame.space[side == "right"]) for side in sorted(sides))
    return f"{_kind(statement)} at x = {places}"


def _kind(statement: Statement) -> str:
    traces = [value for value in values(statement.expression) if value.mention.side]
    orders = {value.mention.space_order for value in traces}
    others = dict.fromkeys(statement.expression.free_symbols - {TIME, SPACE, *traces}, sympy.S.One)
    is_linear = all(degree(term.xreplace(others)) <= 1 for term in monomials(statement.expression))
    if max(orders) > 1:
        return f"condition of order {max(orders)}"
    if any(value.mention.time_order for value in traces):
        return "damper" if 1 in orders else "velocity"
    if orders == {0}:
        return "Dirichlet"
    if not is_linear:
        return "flux law"
    return "Neumann" if orders == {1} else "Robin"
