"""The graph of measures."""

import textwrap
from collections.abc import Hashable

import networkx as nx
from matplotlib.axes import Axes

from polypde.plotting.canvas import FAINT, LAW, panel, plain


def plot_graph(graph: nx.MultiGraph, ax: Axes | None = None) -> Axes:
    """Draw the measures, joined by the names of the constraint families that tie them.

    Args:
        graph: A weak form's graph. Known measures are grey. A family that involves one measure
            alone is written under it.
        ax: Where to draw.
    """
    ax = panel(ax, (8.0, 6.0))
    simple = nx.Graph(graph)
    start = nx.planar_layout(simple) if nx.is_planar(simple) else None
    places = nx.kamada_kawai_layout(simple, pos=start)
    for first, second in simple.edges:
        families = _families(graph, first, second)
        if first == second:
            _write(ax, families, places[first], below=24)
        else:
            ax.plot(*zip(places[first], places[second], strict=True), color="#bbbbbb", zorder=1)
            _write(ax, families, (places[first] + places[second]) / 2)
    for node, attributes in graph.nodes(data=True):
        ax.annotate(
            str(attributes.get("label", node)),
            places[node],
            color="white",
            ha="center",
            va="center",
            parse_math=False,
            bbox={
                "boxstyle": "round,pad=0.5",
                "facecolor": FAINT if attributes.get("known") else LAW,
                "edgecolor": "none",
            },
        )
    ax.update_datalim(list(places.values()))
    ax.margins(0.15)
    ax.autoscale_view()
    ax.set_axis_off()
    return ax


def _families(graph: nx.MultiGraph, first: Hashable, second: Hashable) -> str:
    return "\n".join(textwrap.fill(plain(str(key)), 28) for key in graph[first][second])


def _write(ax: Axes, text: str, place: tuple[float, float], below: float = 0) -> None:
    ax.annotate(
        text,
        place,
        xytext=(0, -below),
        textcoords="offset points",
        ha="center",
        va="top" if below else "center",
        size="small",
        parse_math=False,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
    )
