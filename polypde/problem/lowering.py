"""From a user's formula to one in exact numbers, `Value` symbols and `Over` integrals."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.exact import exact, show
from polypde.problem.integrals import integral
from polypde.problem.jet import SIDES, SPACE, TIME
from polypde.problem.known import FUNCTIONS, check_known
from polypde.problem.polynomial import integrate, is_known, monomials
from polypde.problem.size import check_size
from polypde.problem.values import HIGHEST_ORDER, Frame, Mention, Over, Value, values
from polypde.problem.variables import Variable

_AXES = (TIME, SPACE)
_LOGIC = (sympy.Rel, sympy.And, sympy.Or, sympy.Not, sympy.ITE)


def lower(expression: sympy.Expr, frame: Frame, *, polynomial: bool = True) -> sympy.Expr:
    """Check a formula, and carry out its derivatives and substitutions.

    Args:
        polynomial: Whether it must be polynomial in the unknowns.
    """
    check_size(expression, frame.limits)
    lowered = _Lowering(frame, polynomial).visit(expression)
    check_size(lowered, frame.limits)
    check_known(lowered, frame.box)
    return lowered


@dataclass(frozen=True)
class _Lowering:
    frame: Frame
    polynomial: bool

    def visit(self, node: sympy.Basic) -> sympy.Expr:
        if node.is_Atom:
            return _atom(node)
        if isinstance(node, AppliedUndef):
            return self._unknown(node)
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        if isinstance(node, sympy.Subs):
            return self._substitution(node)
        if isinstance(node, sympy.Integral):
            return self._integral(node)
        if isinstance(node, sympy.Piecewise):
            return self._piecewise(node)
        if node.is_Pow:
            return self._power(node)
        return self._operation(node)

    def _operation(self, node: sympy.Basic) -> sympy.Expr:
        if not isinstance(node, (sympy.Add, sympy.Mul, *_LOGIC, *FUNCTIONS)):
            names = ", ".join(function.__name__ for function in FUNCTIONS)
            raise UnsupportedError(
                f"{show(node)} is not supported. Write it with sums, products, powers, {names}."
            )
        parts = [self.visit(part) for part in node.args]
        if not (node.is_Add or node.is_Mul):
            self._require_known(parts, node)
        return _rebuild(node, parts)

    def _power(self, node: sympy.Pow) -> sympy.Expr:
        exponent = _short_exponent(self.visit(node.exp), node)
        is_modulus = isinstance(node.base, sympy.Abs) and exponent.is_even
        base = self.visit(node.base.args[0] if is_modulus else node.base)
        if not (exponent.is_Integer and exponent >= 0):
            self._require_known([base, exponent], node)
        return _rebuild(node, [base, exponent])

    def _require_known(self, parts: list[sympy.Expr], node: sympy.Basic) -> None:
        if self.polynomial and not all(map(is_known, parts)):
            cure = (
                "Write a bound on it as two inequalities, or use a square."
                if isinstance(node, data.CORNERS)
                else "Replace it by a polynomial, or make it a state with its own equation."
            )
            raise UnsupportedError(f"{show(node)} is not polynomial in the unknowns. {cure}")

    def _piecewise(self, node: sympy.Piecewise) -> sympy.Expr:
        pairs = [(self.visit(piece), self.visit(condition)) for piece, condition in node.args]
        if not self.polynomial or all(is_known(piece) for piece, _ in pairs):
            return sympy.Piecewise(*pairs)
        # The unknowns go outside, so that only their coefficients are piecewise.
        expanded = [(monomials(piece), condition) for piece, condition in pairs]
        return sympy.Add(
            *(
                term * sympy.Piecewise(*((terms.get(term, 0), where) for terms, where in expanded))
                for term in set().union(*(terms for terms, _ in expanded))
            )
        )

    def _unknown(self, node: AppliedUndef) -> sympy.Expr:
        unknown = self.frame.unknowns.get(node.name)
        if unknown is None or unknown.symbol.func != node.func:
            origin = "belongs to another model" if isinstance(node, Variable) else "is not declared"
            raise ModelError(
                f"{show(node)} {origin}. Use what this model's state() and control() returned."
            )
        if len(node.args) != len(unknown.symbol.args):
            raise ModelError(f"{show(node)} should have the arguments of {unknown.symbol}.")
        mention = Mention(unknown.name, unknown.distributed, unknown in self.frame.controls)
        for axis, argument in zip(_AXES, node.args, strict=False):
            point = self.visit(argument)
            if point != axis:
                mention = _fixed(mention, axis, self._end(point, axis, node))
        return self.frame.value(mention)

    def _end(self, point: sympy.Expr, axis: sympy.Symbol, node: sympy.Basic) -> int:
        """Which end of an axis a point is: 0 or 1."""
        if not point.is_number:
            if point in _AXES:
                raise ModelError(f"{show(node)} has {point} in the place of {axis}: t comes first.")
            raise UnsupportedError(
                f"{show(node)} is nonlocal: it takes {axis} = {show(point)}. An unknown can be "
                f"taken at {axis} itself or at an end."
            )
        point, ends = self._inside(point, axis, node), self.frame.box[axis]
        if point not in ends:
            raise UnsupportedError(
                f"{show(node)} is taken at the interior point {axis} = {show(point)}. Values exist "
                f"only at the ends, {axis} = {show(ends[0])} and {axis} = {show(ends[1])}; "
                "elsewhere, use a short interval. Integrate over it or, in a constraint that holds "
                f"throughout, multiply both sides by Piecewise((1, abs({axis} - {show(point)}) < "
                "width), (0, True))."
            )
        return ends.index(point)

    def _inside(self, point: sympy.Expr, axis: sympy.Symbol, node: sympy.Basic) -> sympy.Expr:
        """A point of an axis; within rounding of an end, that end."""
        check_known(point, {})
        start, end = map(float, self.frame.box[axis])
        rounding = min(1e-12 * max(abs(start), abs(end)), 1e-3 * (end - start))
        for candidate in self.frame.box[axis]:
            if abs(float(point) - float(candidate)) <= rounding:
                return candidate
        if not start < float(point) < end:
            raise ModelError(
                f"{show(node)} takes {axis} = {float(point):.15g}, outside the model's interval "
                f"({start:.15g}, {end:.15g}). Use one of its ends."
            )
        return point

    def _derivative(self, node: sympy.Derivative) -> sympy.Expr:
        result = self.visit(node.expr)
        for axis, count in node.variable_count:
            if axis not in _AXES:
                raise ModelError(f"{show(node)} must be a derivative in model.t or model.x.")
            if not count.is_Integer or count > HIGHEST_ORDER[axis]:
                raise _order_too_high(node, axis)
            if result.has(Over):
                raise UnsupportedError(f"{show(node)}: differentiate under the integral instead.")
            if values(result) and not depends_on(result, axis) and _is_fixed(result, axis):
                raise ModelError(
                    f"{show(node)} is zero, since {axis} is already fixed. Differentiate first, "
                    "then substitute with .subs."
                )
            for _ in range(count):
                result = self._total_derivative(result, axis, node)
                check_size(result, self.frame.limits)
        return result

    def _total_derivative(
        self, expression: sympy.Expr, axis: sympy.Symbol, node: sympy.Basic
    ) -> sympy.Expr:
        if any(switch.has(axis, Value) for switch in data.switches(expression)) and (
            not self.polynomial or not data.is_smooth(expression, axis, self.frame.box)
        ):
            raise UnsupportedError(
                f"{show(node)} differentiates data that is not smooth in {axis}. Smooth the data, "
                "with tanh for instance."
            )
        result = data.derivative(expression, axis)
        for value in values(expression):
            if not depends_on(value, axis):
                continue
            mention = value.mention
            if mention.is_control:
                raise UnsupportedError(
                    f"{show(node)} differentiates the control {mention.unknown}. Make "
                    f"{mention.unknown} a state, and its derivative in t the control."
                )
            order = (mention.time_order if axis == TIME else mention.space_order) + 1
            if order > HIGHEST_ORDER[axis]:
                raise _order_too_high(node, axis)
            raised = (
                mention._replace(time_order=order)
                if axis == TIME
                else mention._replace(space_order=order)
            )
            result += expression.diff(value) * self.frame.value(raised)
        return result

    def _substitution(self, node: sympy.Subs) -> sympy.Expr:
        inner, axes = _on_axes(node.expr, node.variables, node)
        result = self.visit(inner)
        if result.has(Over):
            raise UnsupportedError(f"{show(node)}: substitute under the integral instead.")
        for axis, argument in zip(axes, node.point, strict=True):
            point = self.visit(argument)
            if point == axis:
                continue
            self._require_known([point], node)
            moving = [value for value in values(result) if depends_on(value, axis)]
            if moving:
                end = self._end(point, axis, node)
                point = self.frame.box[axis][end]
                result = result.xreplace(
                    {value: self.frame.value(_fixed(value.mention, axis, end)) for value in moving}
                )
            result = result.subs(axis, point)
        return result

    def _integral(self, node: sympy.Integral) -> sympy.Expr:
        *inner_limits, (variable, *ends) = node.limits
        if len(ends) != 2:
            raise ModelError(f"{show(node)} has no limits. Give them, or use model.integral.")
        inner = integral(node.function, *inner_limits) if inner_limits else node.function
        inner, (axis,) = _on_axes(inner, [variable], node)
        integrand = self.visit(inner)
        start, end = (self.visit(point) for point in ends)
        if not (start.is_number and end.is_number):
            raise UnsupportedError(f"{show(node)} is nonlocal: its limits must be numbers.")
        start, end = (self._inside(point, axis, node) for point in (start, end))
        if is_known(integrand) and not integrand.has(Over) and integrand.is_polynomial(axis):
            return integrate(integrand, axis, (start, end))
        if start == end:
            return sympy.S.Zero
        low, high = sorted((start, end), key=float)
        first, last = self.frame.box[axis]
        within = sympy.And(low == first or axis >= low, high == last or axis <= high)
        return (1 if low == start else -1) * Over(
            sympy.Piecewise((1, within), (0, True)) * integrand, axis
        )


def depends_on(expression: sympy.Basic, axis: sympy.Symbol) -> bool:
    """Whether a lowered expression is a function of t, or of x."""
    if isinstance(expression, Value):
        mention = expression.mention
        return mention.moment is None if axis == TIME else mention.varies_in_space
    if isinstance(expression, Over):
        return expression.args[1] != axis and depends_on(expression.args[0], axis)
    return expression == axis or any(depends_on(part, axis) for part in expression.args)


def _atom(node: sympy.Basic) -> sympy.Expr:
    if node.is_Float:
        return exact(node)
    if node.is_Symbol and node not in _AXES:
        cure = f"Use model.{node}." if str(node) in ("t", "x") else "Replace it by its value."
        raise ModelError(f"{node} is a free symbol, which the model does not know. {cure}")
    if node in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.I):
        raise ModelError(f"A formula contains {node}. Numbers must be finite and real.")
    return node


def _short_exponent(exponent: sympy.Expr, node: sympy.Basic) -> sympy.Expr:
    """The fraction that a float such as 1 / 3 stands for; SymPy cannot take roots of vast order."""
    if not exponent.is_Rational:
        return exponent
    short = exponent.limit_denominator(10_000)
    if abs(short - exponent) > 1e-14 * abs(exponent):
        raise UnsupportedError(f"The exponent of {node} is too long. Round it to four decimals.")
    return short


def _rebuild(node: sympy.Basic, parts: list[sympy.Expr]) -> sympy.Expr:
    try:
        return node.func(*parts)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{show(node)} is not a finite real expression: {error}") from error


def _fixed(mention: Mention, axis: sympy.Symbol, end: int) -> Mention:
    if axis == TIME:
        return mention._replace(moment="end" if end else "start")
    return mention._replace(side=SIDES[end])


def _is_fixed(expression: sympy.Expr, axis: sympy.Symbol) -> bool:
    mentions = [value.mention for value in values(expression)]
    return any(mention.moment if axis == TIME else mention.side for mention in mentions)


def _on_axes(
    expression: sympy.Expr, variables: list[sympy.Symbol], node: sympy.Basic
) -> tuple[sympy.Expr, list[sympy.Symbol]]:
    """Rename bound variables to t or x, by the place that they take in the unknowns."""
    axes = []
    for variable in variables:
        places = {
            axis
            for call in expression.atoms(AppliedUndef)
            for axis, argument in zip(_AXES, call.args, strict=False)
            if argument == variable
        }
        if variable in _AXES:
            axes.append(variable)
        elif len(places) == 1 and not places & expression.free_symbols:
            axes.append(places.pop())
            expression = expression.xreplace({variable: axes[-1]})
        else:
            raise UnsupportedError(
                f"{show(node)} is nonlocal, or runs over {variable}, which is neither t nor x. "
                "Write it in model.t and model.x."
            )
    return expression, axes


def _order_too_high(node: sympy.Basic, axis: sympy.Symbol) -> UnsupportedError:
    return UnsupportedError(
        f"{show(node)} has an order above {HIGHEST_ORDER[axis]} in {axis}: that is not supported."
    )
