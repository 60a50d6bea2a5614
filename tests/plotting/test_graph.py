import networkx as nx

from polypde.plotting import plot_graph


def test_every_measure_and_family_is_named(texts):
    graph = nx.MultiGraph()
    graph.add_node("a", label="interior", known=False)
    graph.add_node("b", label=r"$\oops$", known=True)
    graph.add_node("alone")
    graph.add_edges_from([("a", "b", "Stokes"), ("b", "a", "dynamics"), ("a", "a", "marginal")])
    ax = plot_graph(graph)
    assert set(texts(ax)) == {"interior", r"$\oops$", "alone", "Stokes\ndynamics", "marginal"}
    colors = {text.get_text(): text.get_bbox_patch().get_facecolor() for text in ax.texts}
    assert colors["interior"] == colors["alone"] != colors[r"$\oops$"]
