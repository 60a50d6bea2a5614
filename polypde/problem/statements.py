"""The role of each relation, found from where it evaluates the unknowns."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np
import sympy
from sympy.logic.boolalg import BooleanAtom

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.exact import as_expression, show
from polypde.problem.jet import SPACE, TIME
from polypde.problem.lowering import depends_on, lower
from polypde.problem.polynomial import collect, divide, is_known, monomials
from polypde.problem.problem import Region
from polypde.problem.regions import describe, integrands, region_of
from polypde.problem.values import Frame, Over, Value, values
from polypde.problem.variables import DIFFERENTIATE_FIRST

_CLOSURES = {"==": sympy.Eq, "<": sympy.Le, "<=": sympy.Le, ">": sympy.Ge, ">=": sympy.Ge}


class Role(Enum):
    """What a relation does in a problem."""

    PDE = "equation"
    PATH = "ODE or boundary condition"
    PERIODIC = "periodic"
    INITIAL = "initial state"
    BOUND = "bound"
    CONSTRAINT = "constraint"
    INTEGRAL = "integral constraint"


@dataclass(frozen=True)
class Statement:
    """A checked relation, ``expression = 0`` or ``expression ≥ 0``, in `Value` symbols.

    Attributes:
        written: The relation with its sides as the user wrote them.
    """

    role: Role
    expression: sympy.Expr
    written: sympy.Rel

    @property
    def equality(self) -> bool:
        """Whether it is an equation."""
        return isinstance(self.written, sympy.Eq)

    @property
    def text(self) -> str:
        """The relation, for a message."""
        sign = "=" if self.equality else self.written.rel_op
        return f"{describe(self.written.lhs)} {sign} {describe(self.written.rhs)}"

    def solved(self) -> tuple[Value, sympy.Expr]:
        """The one value in an initial condition or a bound, and what it is compared with."""
        (value,) = values(self.expression)
        terms = monomials(self.expression)
        return value, divide(-terms.get(sympy.S.One, sympy.S.Zero), terms[value])


def relations(items: Iterable[object]) -> Iterator[object]:
    """The relations in some arguments, which may be lists of them or equations of matrices."""
    for item in items:
        if isinstance(item, sympy.And):
            yield from item.args
        elif isinstance(item, sympy.Eq) and item.lhs.is_Matrix and item.rhs.is_Matrix:
            yield from map(sympy.Eq, item.lhs.as_explicit(), item.rhs.as_explicit())
        elif isinstance(item, list | tuple | sympy.Tuple | Iterator):
            yield from relations(item)
        else:
            yield item


def read_statement(item: object, frame: Frame) -> Statement:
    """Check a relation by itself, and find its role."""
    relation = _as_relation(item)
    left, right = (lower(as_expression(side, "Each side"), frame) for side in relation.args)
    kind = _CLOSURES[relation.rel_op]
    written = kind(left, right, evaluate=False)
    expression = right - left if kind is sympy.Le else left - right
    is_number = not any(depends_on(expression, axis) for axis in (TIME, SPACE))
    if expression.has(Over) and is_number:
        statement = Statement(Role.INTEGRAL, expression, written)
        _require_unknowns(statement, integrands(expression, frame).values())
        return statement
    if expression.has(Over):
        region_of(expression)
    draft = Statement(Role.CONSTRAINT, collect(expression), written)
    _require_unknowns(draft, [draft.expression])
    return Statement(_role(draft, frame), draft.expression, written)


def _as_relation(relation: object) -> sympy.Rel:
    if isinstance(relation, bool | np.bool_):
        raise ModelError(
            f"add() was given {relation}: Python compared the two sides itself. Write "
            "sympy.Eq(left, right) instead of left == right."
        )
    if isinstance(relation, BooleanAtom):
        raise ModelError(
            f"add() was given {relation}: SymPy decided the relation before the model saw it. "
            "Its unknowns cancel, it holds a NaN, or it differentiates a value at an end. "
            + DIFFERENTIATE_FIRST
        )
    if isinstance(relation, sympy.Ne | sympy.Or):
        raise UnsupportedError(f"{show(relation)} is not supported. Use Eq, <= or >=.")
    if not isinstance(relation, sympy.Rel):
        advice = " Text is never evaluated." if isinstance(relation, str) else ""
        raise ModelError(
            f"add() takes relations, not {reprlib.repr(relation)}. Write sympy.Eq(left, right), "
            f"left <= right or left >= right.{advice}"
        )
    return relation


def _require_unknowns(statement: Statement, parts: Iterable[sympy.Expr]) -> None:
    if all(map(is_known, parts)):
        raise ModelError(f"{statement.text} involves no state or control. {DIFFERENTIATE_FIRST}")


def _role(statement: Statement, frame: Frame) -> Role:
    found = values(statement.expression)
    if statement.equality and all(value.mention.moment == "start" for value in found):
        _check_initial(statement, frame)
        return Role.INITIAL
    region = region_of(statement.expression)
    if region in (Region.FINAL, Region.TERMINAL):
        return Role.CONSTRAINT
    if not statement.equality:
        return Role.BOUND if _is_bound(statement.expression) else Role.CONSTRAINT
    mentions = [value.mention for value in found]
    if any(mention.time_order and mention.varies_in_space for mention in mentions):
        return Role.PDE
    if region is Region.PATH and any(mention.time_order or mention.side for mention in mentions):
        return Role.PERIODIC if _is_tie(statement) else Role.PATH
    if len(found) > 1 and any(mention.is_control for mention in mentions):
        if not any(mention.space_order or mention.time_order for mention in mentions):
            return Role.CONSTRAINT
    elif mentions[0].is_control:
        raise ModelError(
            f"{statement.text} leaves the control {found[0]} no freedom. If it is known, write "
            f"its formula in its place. If this was a flux: {DIFFERENTIATE_FIRST}"
        )
    raise UnsupportedError(
        f"{statement.text} has no derivative in t of a state that varies as it does, and is not "
        "taken at an end or at the start. Algebraic and steady equations are not supported: "
        "substitute them into the other equations."
    )


def _is_bound(expression: sympy.Expr) -> bool:
    terms = monomials(expression)
    value = next(iter(terms))
    return (
        isinstance(value, Value)
        and set(terms) <= {value, sympy.S.One}
        and not (value.mention.space_order or value.mention.side)
        and all(factor.is_number for factor in terms.values())
    )


def _is_tie(statement: Statement) -> bool:
    """Whether an equation says that one trace is the same at both ends."""
    terms = monomials(statement.expression)
    if len(terms) != 2 or not all(isinstance(term, Value) for term in terms):
        return False
    (first, one), (second, other) = terms.items()
    is_pair = first.mention._replace(side=None) == second.mention._replace(side=None)
    return is_pair and one.is_number and data.agree(one, -other)


def _check_initial(statement: Statement, frame: Frame) -> None:
    value, *others = values(statement.expression)
    mention, terms = value.mention, monomials(statement.expression)
    if mention.is_control:
        raise ModelError(f"{statement.text}: a control has no initial value. Make it a state.")
    if others or mention.side or mention.space_order or not set(terms) <= {value, sympy.S.One}:
        raise ModelError(
            f"{statement.text} is not an initial condition. Give each state by itself, for all x, "
            "as in Eq(y(0, x), data)."
        )
    for axis in (TIME,) if mention.distributed else (TIME, SPACE):
        if statement.expression.has(axis):
            raise ModelError(f"The initial condition {statement.text} must not depend on {axis}.")
    if data.vanishes(terms[value], frame.box):
        raise ModelError(f"{statement.text} does not give {value} where {show(terms[value])} is 0.")
