"""Which measure on t alone carries each end of the interval and each unknown of t alone."""

from __future__ import annotations

import networkx
import sympy

from polypde.problem.jet import SIDES, jets
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Region
from polypde.weak.equations import Equations, expressions, key


def owners(equations: Equations) -> dict[str, str]:
    """The name of the measure of ``"left"``, ``"right"``, and each such unknown, by `key`.

    Two of them share a measure only if some expression needs them together.
    """
    problem = equations.problem
    graph = networkx.Graph()
    graph.add_nodes_from([*SIDES, *map(key, equations.lumped)])

    def tie(*parts: sympy.Expr, sides: tuple[str, ...] = ()) -> None:
        networkx.add_path(graph, [*sides, *(j.side or key(j.unknown) for j in jets(*parts))])

    if problem.periodic or equations.carried:
        tie(*equations.carried, sides=SIDES)
    for condition in problem.conditions:
        tie(condition.trace, condition.value)
    tie(*(part for state in problem.ode_states for part in (state.jet, state.rate)))
    tie(*(jet for jet in equations.inside if jet.unknown in equations.lumped))
    for constraint in problem.constraints:
        if constraint.region is Region.PATH:
            tie(constraint.expression)
    for expression in expressions(problem, Region.PATH):
        for monomial in monomials(expression):
            tie(monomial)
    return {
        member: _name(group, problem.periodic)
        for group in networkx.connected_components(graph)
        for member in sorted(group)
    }


def _name(group: set[str], periodic: bool) -> str:
    sides = [side for side in SIDES if side in group]
    if len(sides) == 2:
        return "seam" if periodic else "ends"
    return sides[0] if sides else "path of " + ", ".join(sorted(group))
