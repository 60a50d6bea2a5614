import matplotlib.pyplot as plt
import numpy as np
import pytest

from polypde.errors import ModelError
from polypde.plotting import plot_reconstruction, plot_run

TIMES = np.linspace(0, 1, 21)
RAMP = np.outer(TIMES, np.linspace(2, 3, 11))


def test_a_field_has_time_across_and_space_up(make_run):
    field, control = plot_run(make_run({"y": RAMP}))
    mesh = field.collections[0]
    t, x = np.moveaxis(mesh.get_coordinates(), -1, 0)
    np.testing.assert_allclose(mesh.get_array(), t * x)
    np.testing.assert_allclose(control.lines[0].get_ydata(), control.lines[0].get_xdata() ** 2)


def test_every_kind_of_unknown_gets_its_panel(make_run):
    axes = plot_run(make_run({"a": RAMP, "b": RAMP, "w": TIMES}, {"f": RAMP, "u": TIMES}))
    assert [ax.get_title() for ax in axes] == ["a(t, x)", "b(t, x)", "w(t)", "f(t, x)", "u(t)"]


def test_colours_are_centred_on_zero_only_where_the_sign_changes(make_run):
    warm, signed = plot_run(make_run({"warm": RAMP + 400, "signed": RAMP - 1}, {}))
    assert warm.collections[0].get_clim() == (400, 403)
    assert signed.collections[0].get_clim() == (-2, 2)


def test_a_bound_is_marked_only_if_the_control_comes_near(make_run):
    control = plot_run(make_run())[1]
    assert [line.get_ydata()[0] for line in control.lines[1:]] == [1]


def test_given_axes_are_used_and_returned(make_run):
    _, given = plt.subplots(2, 1, squeeze=False)
    assert list(plot_run(make_run(), given)) == list(given.flat)
    assert len(plt.get_fignums()) == 1


@pytest.mark.parametrize("wrong", [lambda: plt.subplots()[1], lambda: ["a", "b"], plt.figure])
def test_wrong_axes_are_refused(make_run, wrong):
    with pytest.raises(ModelError, match="needs 2 Matplotlib axes"):
        plot_run(make_run(), wrong())


def test_a_blow_up_is_marked_and_does_not_set_the_scales(make_run, texts):
    escape = np.concatenate([TIMES[:-2], [1e9, np.inf]])
    states = {"y": np.outer(escape, np.ones(11))}
    field, control = plot_run(make_run(states, {"u": escape}, times=TIMES / 4, blow_up_time=0.25))
    assert field.collections[0].get_clim()[1] <= 1
    assert control.get_ylim()[1] < 3
    assert field.get_xlim() == (0, 1)
    assert texts(field) == ["blows up at t = 0.25"]


def test_a_brief_spike_does_not_set_the_scales_but_is_reported(make_run):
    times = np.r_[0, 1e-6, TIMES[1:]]
    spike = np.r_[-50, 0, TIMES[1:]]
    state = np.outer(times, np.ones(11))
    state[0, -1] = -50
    field, control = plot_run(make_run({"y": state}, {"u": spike}, times=times))
    assert field.collections[0].get_clim() == (0, 1)
    assert field.collections[0].colorbar.extend == "min"
    assert control.get_ylim()[0] > -1
    assert control.get_title("right") == "peak -50"


def test_a_run_that_fails_at_once_is_drawn(make_run, texts):
    run = make_run({"y": RAMP[:1]}, {"u": TIMES[:1]}, times=TIMES[:1], blow_up_time=0.0)
    assert texts(plot_run(run)[0]) == ["blows up at t = 0"]


def test_a_name_is_not_read_as_a_formula(make_run):
    (ax,) = plot_run(make_run({r"$\oops$": RAMP}, {}))
    ax.figure.draw_without_rendering()
    assert ax.get_title() == r"$\oops$(t, x)"


def test_a_reconstruction_shares_its_colours_and_its_curves_with_the_run(make_run):
    recovered = make_run({"y": RAMP}, {"u": -TIMES})
    left, right, control = plot_reconstruction(recovered, make_run({"y": 2 * RAMP}))
    assert (left.get_title(), right.get_title()) == ("y(t, x), from moments", "y(t, x), simulated")
    assert left.collections[0].get_clim() == right.collections[0].get_clim() == (0, 6)
    ends = {line.get_label(): line.get_ydata()[-1] for line in control.lines}
    assert ends == {"from moments": -1, "simulated": 1}


def test_a_reconstruction_is_drawn_alone(make_run):
    assert len(plot_reconstruction(make_run())) == 2
