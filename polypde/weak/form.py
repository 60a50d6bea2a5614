"""The weak form: measures, the families of constraints that tie them, and their graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx
import sympy

from polypde.errors import UnsupportedError
from polypde.problem.jet import jets
from polypde.problem.polynomial import monomials
from polypde.problem.problem import Functional, Problem, Region
from polypde.weak import printing
from polypde.weak.conditions import Setting
from polypde.weak.family import Family
from polypde.weak.measure import END, INSIDE, LAST_INSTANT, PATH, Measure, Place

PLACES: Mapping[Region, Place] = {
    Region.INTERIOR: INSIDE,
    Region.PATH: PATH,
    Region.FINAL: END,
    Region.TERMINAL: LAST_INSTANT,
}


@dataclass(frozen=True, repr=False)
class WeakForm:
    """A problem as a linear program on measures.

    Attributes:
        measures: The measures on the whole domain, by name.
        joints: The measures that stand where two cells meet, by name.
        families: The constraints. The Lebesgue marginals are stated by the measures themselves.
        homes: For each region, the measures that carry expressions on it.
        settings: What the conditions say, until a reduction substitutes it.
        reductions: The reductions that have rewritten it, in order.
    """

    problem: Problem
    measures: Mapping[str, Measure]
    joints: Mapping[str, Measure]
    families: tuple[Family, ...]
    homes: Mapping[Region, tuple[str, ...]]
    settings: tuple[Setting, ...] = ()
    reductions: tuple[str, ...] = ()

    @property
    def graph(self) -> networkx.MultiGraph:
        """The measures as nodes. An edge, keyed by its family's name, joins two that it ties."""
        graph = networkx.MultiGraph()
        for name, measure in self.measures.items():
            label = printing.signature(measure, "\n")
            graph.add_node(name, measure=measure, label=label, known=not measure.variables)
        for family in self.families:
            own, *others = family.measures
            for other in others or [own]:
                graph.add_edge(own, other, key=family.name, family=family)
        return graph

    def walk(self) -> Iterator[Family]:
        """Each family once, breadth first from the first measure."""
        graph = self.graph
        edges = networkx.edge_bfs(graph, list(graph))
        yield from {edge[2]: graph.edges[edge]["family"] for edge in edges}.values()

    def locate(self, region: Region, expression: sympy.Expr) -> dict[str, sympy.Expr]:
        """Split an expression among the measures that carry its terms."""
        parts: dict[str, sympy.Expr] = {}
        for monomial, coefficient in monomials(expression).items():
            for name in self.homes[region]:
                if all(map(self.measures[name].carries, jets(monomial))):
                    parts[name] = parts.get(name, 0) + coefficient * monomial
                    break
            else:
                raise UnsupportedError(
                    f"No measure of this relaxation carries {monomial} ({region.value}). "
                    "Use model.bounds(...), which builds one that does."
                )
        return parts

    def integrals(self, functional: Functional) -> Iterator[tuple[Measure, Place, sympy.Expr]]:
        """A functional as a sum of integrals against measures, in their own variables."""
        for region, integrand in functional.parts().items():
            if not self.homes[region]:  # With no ODE state, a terminal value is a constant.
                start, end = self.problem.time
                region, integrand = Region.PATH, integrand / (end - start)
            for name, part in self.locate(region, integrand).items():
                measure, place = self.measures[name], PLACES[region]
                yield measure, place, measure.restrict(part, place)

    def plot(self, ax: Any = None) -> Any:
        """Draw the graph, and return the Matplotlib axes."""
        from polypde.plotting import plot_graph

        return plot_graph(self.graph, ax)

    def latex(self) -> str:
        """The measures and the families as LaTeX."""
        return printing.latex(self.measures, self.families)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __repr__(self) -> str:
        return printing.text(self.measures, self.families, self.reductions)
