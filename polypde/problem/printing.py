"""A model as text and as LaTeX, with each relation named as it was understood."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import sympy

from polypde.problem.assembly import Draft
from polypde.problem.exact import readable, show
from polypde.problem.jet import SPACE, TIME
from polypde.problem.polynomial import degree, monomials
from polypde.problem.problem import Region, Unknown
from polypde.problem.regions import region_of
from polypde.problem.statements import Role, Statement
from polypde.problem.values import Over, Value, values

Writer = Callable[[sympy.Basic], str]

_CONSTRAINTS = {
    Region.INTERIOR: "constraint for all t, x",
    Region.PATH: "constraint for all t",
    Region.FINAL: "final constraint",
    Region.TERMINAL: "final constraint",
}


def as_text(draft: Draft) -> str:
    """One line for each unknown, each relation and the objective."""
    rows = list(_rows(draft, show, "{} in [{}, {}]", ",  "))
    width = max(len(label) for label, _ in rows)
    return "\n".join(["Model", *(f"  {label:<{width}}  {formula}" for label, formula in rows)])


def as_latex(draft: Draft) -> str:
    """The same lines, for a notebook."""
    rows = _rows(draft, _latex, r"{} \in [{}, {}]", r",\quad ")
    lines = r" \\ ".join(rf"&\text{{{label}}} && {formula}" for label, formula in rows)
    return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"


def _rows(draft: Draft, write: Writer, within: str, comma: str) -> Iterator[tuple[str, str]]:
    frame = draft.frame

    def ranging(symbol: sympy.Expr, *ends: sympy.Expr) -> str:
        return within.format(*map(write, (symbol, *ends)))

    def declared(unknown: Unknown) -> str:
        if unknown.lower is None and unknown.upper is None:
            return write(unknown.symbol)
        lower = -sympy.oo if unknown.lower is None else unknown.lower
        return ranging(unknown.symbol, lower, sympy.oo if unknown.upper is None else unknown.upper)

    def formula(expression: sympy.Expr) -> str:
        return write(
            expression.replace(
                Over, lambda part, axis: sympy.Integral(part, (axis, *frame.box[axis]))
            )
        )

    yield "domain", comma.join(ranging(axis, *ends) for axis, ends in frame.box.items())
    yield from (("state", declared(state)) for state in frame.states)
    yield from (("control", declared(control)) for control in frame.controls)
    for role in Role:
        for statement in draft.having(role):
            left, right = map(formula, statement.written.args)
            sign = {"==": "=", "<=": r"\le", ">=": r"\ge"} if write is _latex else {"==": "="}
            operator = statement.written.rel_op
            yield _label(statement, draft), f"{left} {sign.get(operator, operator)} {right}"
    if draft.objective is not None:
        yield draft.sense, formula(draft.objective)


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
    if not sides or _is_ode(statement, draft):
        return "ODE"
    places = " and ".join(show(draft.frame.space[side == "right"]) for side in sorted(sides))
    return f"{_kind(statement)} at x = {places}"


def _is_ode(statement: Statement, draft: Draft) -> bool:
    """Whether a statement holds the highest derivative in t of some ODE state."""
    rates = [
        value
        for other in draft.having(Role.PATH)
        for value in values(other.expression)
        if value.mention.time_order and not value.mention.distributed
    ]
    rates.sort(key=lambda value: value.mention.time_order)
    highest = {value.mention.unknown: value for value in rates}
    return statement.expression.has(*highest.values())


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
