from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

from polypde.plotting import plot_design, plot_history


@pytest.fixture
def make_design(make_run):
    def make(**attributes):
        run = make_run(sense=attributes.pop("sense", "minimize"))
        usual = {"run": run, "has_bound": True, "bound": 1.5, "gap": 0.25, "lqr_run": None}
        return SimpleNamespace(problem=run.problem, **usual | attributes)

    return make


def bars(ax):
    labels = [label.get_text() for label in ax.get_xticklabels()]
    return dict(zip(labels, [bar.get_height() for bar in ax.patches], strict=True))


def test_the_cost_stands_beside_the_bound(make_design, make_run):
    axes = plot_design(make_design(lqr_run=make_run(cost=3.0)))
    assert [ax.get_title() for ax in axes] == ["y(t, x)", "u(t)", "gap 25%"]
    assert bars(axes[-1]) == {"lower bound": 1.5, "law": 2, "LQR": 3}


def test_a_maximum_has_an_upper_bound(make_design):
    assert "upper bound" in bars(plot_design(make_design(sense="maximize"))[-1])


def test_failures_of_lqr_are_written_out(make_design, make_run, texts):
    blown = make_design(lqr_run=make_run(cost=float("inf"), blow_up_time=0.12))
    assert texts(plot_design(blown)[-1])[-1] == "blows up\nat t = 0.12"
    outside = make_design(lqr_run=make_run(admissible=False))
    assert "inadmissible" in texts(plot_design(outside)[-1])[-1]


def test_a_design_with_no_law_and_no_bound_says_so(make_design, texts):
    design = make_design(run=None, has_bound=False, gap=None)
    del design.bound
    state, _, costs = plot_design(design)
    assert texts(state) == ["no law found"]
    assert texts(costs) == ["none", "none"]


def test_the_history_skips_what_was_not_yet_known(make_design):
    steps = [(1, 1.0, None), (2, None, 3.0), (4, 1.5, 2.0)]
    history = [SimpleNamespace(seconds=s, bound=bound, cost=cost) for s, bound, cost in steps]
    ax = plt.subplots()[1]
    assert plot_history(make_design(history=history), ax) is ax
    curves = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert curves == {"lower bound": [[1, 1], [4, 1.5]], "cost": [[2, 3], [4, 2]]}


def test_an_empty_history_says_so(make_design, texts):
    assert texts(plot_history(make_design(history=()))) == ["no bound and no law found"]
