"""Values that were computed without polypde, by collocation, Riccati equations and series."""

import pytest

from polypde.simulation import regulator, simulate
from polypde_examples import problems
from tests.simulation.plants import Gain, heat_in_units, t, x


@pytest.fixture(scope="module")
def heat():
    return problems.heat().problem()


def test_lqr_has_its_cost_over_a_long_horizon():
    problem = heat_in_units(seconds=1, metres=1, kelvin=1, origin=0, price=1)
    run = simulate(problem, regulator(problem), horizon=3, tolerance=1e-6)
    y, u = (problem.unknowns[name].symbol for name in "yu")
    times = [1 + (k + 0.5) / 100 for k in range(200)]
    tail = sum(run.norm(times) ** 2 + 1e-3 * run.evaluate(u, times) ** 2) / 200
    assert run.cost + tail == pytest.approx(3.793350e-3, abs=2e-9)
    assert run.evaluate(y, 0.5, 1) == pytest.approx(run.evaluate(u, 0.5), rel=1e-12)


def test_the_finite_horizon_law_is_optimal(heat):
    run = simulate(heat, regulator(heat, horizon="finite"))
    assert run.cost == pytest.approx(3.793053e-3, abs=2e-9)
    assert abs(run.cost - 3.793053e-3) < run.cost_error < 1e-4 * run.cost


@pytest.mark.parametrize(("method", "cost"), [("spectral", 3.827e-3), ("fem", 3.824e-3)])
def test_the_constant_gain(heat, method, cost):
    run = simulate(heat, Gain(-4.927), method=method)
    assert run.cost == pytest.approx(cost, abs=5e-7)
    assert abs(run.cost - 3.827e-3) < run.cost_error + 5e-7


def test_blow_up_times():
    problem = problems.blow_up().problem()
    free = simulate(problem)
    assert free.blow_up_time == pytest.approx(0.1005, abs=5e-5)
    assert (free.cost, free.admissible) == (float("inf"), False)
    assert simulate(problem, method="fem").blow_up_time == pytest.approx(0.1005, rel=0.02)
    assert simulate(problem, regulator(problem)).blow_up_time == pytest.approx(0.12, abs=5e-3)


def test_both_methods_agree_on_a_saturated_law():
    problem = problems.cubic().problem()
    law = regulator(problem)
    spectral, fem = simulate(problem, law), simulate(problem, law, method="fem")
    assert spectral.controls["u"].min() == -2  # on the bound of y, too
    assert spectral.admissible and fem.admissible
    assert abs(fem.cost - spectral.cost) < fem.cost_error < 0.01 * fem.cost


def test_burgers_matches_the_cole_hopf_series():
    model = problems.burgers()
    y, run = model["y"], simulate(model.problem())
    assert run.cost is None and run.admissible
    assert run.value(model.integral(y**2, t, x)) == pytest.approx(0.21102448, abs=1e-8)
    assert run.value(y(0.4, 0.5)) == pytest.approx(0.584537, abs=1e-6)


@pytest.mark.parametrize(
    "units",
    [
        {"seconds": 300, "metres": 0.02, "kelvin": 50, "origin": 400, "price": 1e9},
        {"seconds": 1e-3, "metres": 1e3, "kelvin": -1e-6, "origin": 0, "price": 1e-9},
        {
            "seconds": 2,
            "metres": 3,
            "kelvin": 1,
            "origin": -7,
            "price": 1,
            "clock": 2e3,
            "left": -9,
        },
    ],
)
def test_units_do_not_matter(units):
    problem = heat_in_units(**units)
    run = simulate(problem, regulator(problem, horizon="finite"))
    assert run.cost / units["price"] == pytest.approx(3.793053e-3, abs=2e-9)
    steady = simulate(problem, regulator(problem))
    assert 3.793053e-3 < steady.cost / units["price"] < 3.793350e-3


def test_a_loose_box_does_not_cost_accuracy():
    problem = problems.paper_plant(state_bounds=(-10, 1e7)).problem()
    assert simulate(problem, Gain(-4.927)).cost == pytest.approx(3.827e-3, abs=5e-7)
