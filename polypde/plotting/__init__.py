"""Results, drawn with Matplotlib.

Every function draws on the axes that it is given, or on those of a new figure, and returns them.
None shows or saves a figure.
"""

from polypde.plotting.comparison import plot_comparison
from polypde.plotting.design import plot_design, plot_history
from polypde.plotting.graph import plot_graph
from polypde.plotting.reconstruction import plot_reconstruction
from polypde.plotting.run import plot_run

__all__ = [
    "plot_comparison",
    "plot_design",
    "plot_graph",
    "plot_history",
    "plot_reconstruction",
    "plot_run",
]
