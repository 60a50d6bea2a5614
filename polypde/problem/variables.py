"""The SymPy objects that stand for states and controls in the user's formulas."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction

from polypde.errors import ModelError
from polypde.problem.exact import as_expression
from polypde.problem.jet import SPACE, TIME

DIFFERENTIATE_FIRST = "Differentiate first, then substitute, as in y.diff(x).subs(x, 1)."


class Variable(AppliedUndef):
    """An unknown function of t, or of t and x. Calling it evaluates it: ``y(t, 1)``."""

    owner: str

    def __call__(self, *point: object) -> Variable:
        if len(point) != len(self.args):
            axes = ", ".join(map(str, (TIME, SPACE)[: len(self.args)]))
            raise ModelError(
                f"{self.name} takes {len(self.args)} argument(s), as in {self.name}({axes}), "
                f"but was given {len(point)}."
            )
        return self.func(*(as_expression(part, f"An argument of {self.name}") for part in point))

    def diff(self, *symbols: Any, **options: Any) -> sympy.Expr:
        """The derivative. Where SymPy would give zero because the variable is fixed, an error."""
        for axis, argument in zip((TIME, SPACE), self.args, strict=False):
            if argument.is_number and axis in symbols:
                raise ModelError(
                    f"{self} no longer depends on {axis}, so its derivative in {axis} would be "
                    f"zero. {DIFFERENTIATE_FIRST}"
                )
        return super().diff(*symbols, **options)

    def _hashable_content(self) -> tuple[Any, ...]:
        # Without the owner, namesakes from many models would collide in SymPy's caches.
        return (*self.args, self.owner)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return variable, (self.name, self.owner, self.args)


def variable(name: str, owner: str, arguments: tuple[sympy.Expr, ...]) -> Variable:
    """A variable that equals only those of the same name and owner."""
    return UndefinedFunction(name, bases=(Variable,), owner=owner)(*arguments)
