"""The sizes past which a request is refused before any work is done."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest request that a model accepts. Raise one with ``Model(limits=Limits(...))``.

    Attributes:
        degree: The degree of the moments in any one variable.
        cells: The number of cells.
        polynomial_degree: The degree of an equation, a constraint or a cost.
        terms: The number of terms of an expression, once expanded.
        nesting: The depth of an expression.
        memory: The estimated memory of a relaxation and its solve, in GiB.
    """

    degree: int = 40
    cells: int = 1000
    polynomial_degree: int = 40
    terms: int = 20_000
    nesting: int = 60
    memory: float = 3.0
