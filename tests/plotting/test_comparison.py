from polypde.study import Comparison, Row

ROWS = (
    Row(name="mild", bound=1.0, cost=2.0, lqr_cost=3.0, lqr_admissible=True),
    Row(name=r"$\oops$", bound=0.0, cost=4.0, lqr_blow_up_time=0.12, lqr_admissible=False),
    Row(name="_wild", bound=0.5, lqr_cost=5.0, lqr_admissible=False),
    Row(name="two\nlines", failure="ModelError: $no$"),
)


def test_each_figure_is_on_the_line_of_its_model():
    points = {
        line.get_label(): line.get_xydata().tolist() for line in Comparison(ROWS).plot().lines
    }
    assert points == {
        "bound": [[1, 0], [0, 1], [0.5, 2]],
        "designed law": [[2, 0], [4, 1]],
        "LQR": [[3, 0], [5, 2]],
    }


def test_names_stay_text_and_failures_are_written_out(texts):
    ax = Comparison(ROWS).plot()
    setbacks = ["", "LQR blows up at t = 0.12", "no law found; LQR is inadmissible", "failed"]
    assert texts(ax) == setbacks
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["mild", r"$\oops$", "_wild", "two lines"]


def test_costs_of_many_sizes_keep_a_bound_of_zero_in_view():
    ax = Comparison((*ROWS, Row(name="dear", cost=1e6))).plot()
    assert ax.get_xscale() == "symlog"
    assert ax.get_xlim()[0] <= 0 < 1e6 <= ax.get_xlim()[1]


def test_an_empty_comparison_is_drawn(texts):
    assert texts(Comparison(()).plot()) == []
