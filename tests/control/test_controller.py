import dataclasses
import pickle

import numpy as np
import pytest
from sympy import Eq

import polypde as pp
from polypde.control import Controller, as_law, load
from polypde.control.frame import Frame
from polypde.control.imitation import imitate
from polypde_examples import problems

GRID = np.linspace(0, 1, 41)


def controller(model, formulas):
    problem = model.problem()
    return imitate(Frame.of(problem), as_law(problem, formulas))


def gain(model, kernel):
    return controller(model, {"u": model.integral(kernel * model["y"], model.x)})


@pytest.mark.parametrize("grid", [GRID, (np.arange(40) + 0.5) / 40, GRID**2])
def test_it_integrates_on_any_grid_and_saturates(rod, grid):
    model = rod()
    law = gain(model, -model.x)
    assert law(0, grid, np.exp(grid)) == pytest.approx(-1, rel=1e-6)
    assert law(0, grid, 10 * np.exp(grid)) == -2


@pytest.mark.parametrize(
    ("grid", "values", "message"),
    [
        (2 * GRID, GRID, "cover that interval"),
        (GRID / 2, GRID, "cover that interval"),
        (GRID[::-1], GRID, "increase"),
        (GRID, GRID[1:], "must have the shape"),
        (GRID, {"z": GRID}, "lack the state y"),
    ],
)
def test_wrong_measurements_are_explained(rod, grid, values, message):
    with pytest.raises(pp.PolyPDEError, match=message):
        gain(rod(), -1)(0, grid, values)


def test_gains_keep_their_last_value_past_the_horizon(rod):
    model = rod()
    assert gain(model, -model.t)(5, GRID, np.ones(41)) == pytest.approx(-1)


def test_it_is_immutable_and_pickles(rod):
    model = rod()
    law = gain(model, -model.x)
    law(0, GRID, GRID)
    copy = pickle.loads(pickle.dumps(law))
    assert copy(0, GRID, GRID) == pytest.approx(-1 / 3)
    assert list(copy.to_sympy()) == [model["u"]]
    with pytest.raises(dataclasses.FrozenInstanceError):
        law.terms = ()
    with pytest.raises(ValueError, match="read-only"):
        law.terms[0].coefficients[...] = 0


def test_it_prints_about_the_set_point_in_the_users_units():
    model = pp.Model(time=(0, 300), space=(0, 0.02))
    t, x = model.t, model.x
    heat, wall = model.state("T"), model.control("wall", t)
    model.add(
        Eq(heat.diff(t), 1e-6 * heat.diff(x, 2)),
        Eq(heat(t, 0), 400),
        Eq(heat(t, 0.02), wall),
        Eq(heat(0, x), 400 + 1e5 * x * (0.02 - x)),
    )
    model.minimize(model.integral((heat - 400) ** 2, t, x))
    law = controller(model, {wall: 400 - 250 * model.integral(heat - 400, x)})
    assert str(law) == "wall(t) = 400.0 + ∫ -250.0*(T(t, x) - 400) dx"
    assert r"\int_{0}^{0.02} -250.0" in law._repr_latex_()


def test_a_long_kernel_is_named_and_described():
    text = str(problems.heat().lqr())
    assert text.startswith("u(t) = ∫ k1(x)*y(t, x) dx\nk1(x) is of degree")


def test_its_sympy_form_costs_the_same(rod, reactor):
    model = rod()
    steps = Controller.open_loop(model, [0, 0.1, 0.5], [0, -2, 0])
    cases = [(model, steps), (model, steps.handover(below=0.3)), (reactor, reactor.lqr())]
    for model, law in cases:
        cost = model.simulate(law).cost
        assert model.simulate(law.to_sympy()).cost == pytest.approx(cost, rel=1e-4)


def test_a_loaded_law_takes_the_symbols_of_another_model(rod, tmp_path):
    gain(rod(), -3).save(tmp_path / "law.json")
    model = rod()
    formulas = load(tmp_path / "law.json").to_sympy(model)
    assert formulas == {model["u"]: model.integral(-3.0 * model["y"], model.x)}


def test_open_loop_controls_interpolate(reactor):
    values = {"v": [0, 4], reactor["f"]: [[0, 0, 0], [0, 1, 0]]}
    controls = Controller.open_loop(reactor, [0, 1], values)(0.5, 2 * GRID, {"y": GRID, "w": 1})
    assert controls["v"] == pytest.approx(2)
    assert controls["f"] == pytest.approx(2 * GRID * (1 - GRID))
    with pytest.raises(pp.PolyPDEError, match="each of the 2 times"):
        Controller.open_loop(reactor, [0, 1], {"v": [0, 1, 2]})


def test_a_handover_is_continuous_between_its_two_laws(rod):
    model = rod(bounds=None)
    law = gain(model, -1).handover(gain(model, -3), below=0.1)
    levels = np.linspace(0.05, 0.25, 201)
    gains = np.array([law(0, GRID, np.full(41, level)) / level for level in levels])
    assert gains[levels <= 0.1] == pytest.approx(-3)
    assert gains[levels >= 0.2] == pytest.approx(-1)
    assert np.abs(np.diff(gains)).max() < 0.03


def test_a_handover_is_checked(rod):
    law = gain(rod(), -1)
    with pytest.raises(pp.PolyPDEError, match="positive number"):
        law.handover(law, below=0)
    with pytest.raises(pp.PolyPDEError, match="same states and controls"):
        law.handover(rod(control="v").lqr())


def test_a_model_without_controls_has_no_law():
    with pytest.raises(pp.PolyPDEError, match="no control"):
        problems.burgers().lqr()


def test_a_saved_law_controls_the_plant_in_py_pde(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    pde = pytest.importorskip("pde")
    model = problems.cubic()
    model.lqr().save(tmp_path / "law.json")
    law = load(tmp_path / "law.json")
    grid = pde.CartesianGrid([[0, 1]], 48)
    (points,), alpha = grid.axes_coords, float(problems.ALPHA)

    class Plant(pde.PDEBase):
        def evolution_rate(self, y, t=0):
            ends = {"x-": {"value": 0}, "x+": {"value": law(t, points, y.data)}}
            return y.laplace(ends, backend="scipy") / 2 + alpha * y + 2 * alpha * y**3

    times, costs = np.linspace(0, 1, 101) ** 2, []

    def record(y, t):
        costs.append((y**2).integral / 2 + 1e-3 / 2 * law(t, points, y.data) ** 2)

    start = pde.ScalarField(grid, 10 * points**2 * (1 - points) ** 3)
    tracker = pde.CallbackTracker(record, interrupts=times)
    Plant().solve(start, 1, solver="scipy", method="LSODA", backend="numpy", tracker=tracker)
    cost = np.trapezoid(costs, times[: len(costs)])
    assert cost == pytest.approx(model.simulate(law).cost, rel=0.02)
