"""Results built by hand, so that what a figure shows is known."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy

from polypde.problem.problem import Problem, State, Unknown

TIMES = np.linspace(0, 1, 21)
GRID = np.linspace(2, 3, 11)
WAVE = np.outer(np.cos(3 * TIMES), GRID)


@pytest.fixture(autouse=True)
def no_figure_is_shown_or_left(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("a plot called show"))
    yield
    plt.close("all")


@pytest.fixture
def make_run():
    """Build the attributes of a run from its samples; by default a field y and a control u."""

    def make(states=None, controls=None, sense="minimize", **attributes):
        states = {"y": WAVE} if states is None else states
        controls = {"u": TIMES**2} if controls is None else controls
        zero, one = sympy.S.Zero, sympy.S.One
        problem = Problem(
            time=(zero, one),
            space=(2 * one, 3 * one),
            states=tuple(
                State(n, v.ndim == 2, None, None, zero, zero, zero) for n, v in states.items()
            ),
            controls=tuple(
                Unknown(n, v.ndim == 2, -9 * one, one, zero) for n, v in controls.items()
            ),
            sense=sense,
        )
        usual = {"cost": 2.0, "blow_up_time": None, "admissible": True, "times": TIMES}
        return SimpleNamespace(
            problem=problem, grid=GRID, states=states, controls=controls, **usual | attributes
        )

    return make


@pytest.fixture
def texts():
    """Render a panel's figure, and list what is written inside the panel."""

    def written(ax):
        ax.figure.draw_without_rendering()
        return [text.get_text() for text in ax.texts]

    return written
