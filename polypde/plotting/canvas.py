"""The axes to draw on, and the colours that all figures share."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from polypde.errors import ModelError

Panels = NDArray[Any]
"""A flat array of axes."""
GivenAxes = Axes | Iterable[Any] | None
"""One axes, any nesting of several, or ``None`` for a new figure."""

LAW = "#0072b2"
BOUND = "#009e73"
LQR = "#e69f00"
FAILURE = "#c23b22"
FAINT = "#777777"

_PANEL = (4.0, 3.1)


def panels(axes: GivenAxes, count: int, *, columns: int | None = None) -> Panels:
    """The given axes, checked and flattened, or ``count`` new ones."""
    if axes is None:
        return _new_panels(count, columns or (2 if count == 4 else min(count, 3)))
    given = np.ravel(np.array(axes, dtype=object))
    if len(given) != count or not all(isinstance(ax, Axes) for ax in given):
        raise ModelError(
            f"This figure needs {count} Matplotlib axes: pass those of "
            f"plt.subplots(1, {count}), or none to get a new figure."
        )
    return given


def panel(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, checked, or that of a new figure of a size in inches."""
    return panels(ax, 1)[0] if ax is not None else _new_panels(1, 1, size)[0]


def _new_panels(count: int, columns: int, size: tuple[float, float] = _PANEL) -> Panels:
    import matplotlib.pyplot as plt  # only a new figure needs a backend

    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return np.array([figure.add_subplot(rows, columns, index + 1) for index in range(count)])


def plain(text: str, longest: int = 60) -> str:
    """A name as one printable line. Draw it with ``parse_math=False``."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= longest else line[: longest - 1] + "…"


def note(ax: Axes, text: str) -> None:
    """Say, in the middle of a panel, why it is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=FAINT)
    ax.set(xticks=[], yticks=[])
