from dataclasses import dataclass

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import RegularGridInterpolator
from sympy import Eq, Heaviside, Piecewise, S, cos, erfc, exp, lambdify, pi, sin, sqrt, symbols

from polypde.control import as_law
from polypde.envelopes.band import admissible_band
from polypde.envelopes.budget import Budget, Square
from polypde.envelopes.ceiling import cheap_band
from polypde.envelopes.grid import Grid
from polypde.envelopes.semilinear import semilinear
from polypde.problem import TIME, Formulation, Jet
from polypde.simulation import simulate


def rod(rate, ends, initial, *, box=(-2, 2), control=(-1, 1), distributed=False, horizon=0.3):
    """A problem on (0, 1); ``rate`` and ``ends`` are functions of t, x, y and u."""
    model = Formulation(time=(0, horizon), space=(0, 1))
    t, x = model.t, model.x
    y = model.state("y", bounds=box)
    domain = (t, x) if distributed else (t,)
    u = model.control("u", *domain, bounds=control)
    model.add(Eq(y.diff(t), rate(t, x, y, u)), *ends(t, x, y, u), Eq(y(0, x), initial(x)))
    model.minimize(model.integral(y**2, t, x) + model.integral(u**2, *domain) / 100)
    return model.problem()


def cubic(t, x, y, u):
    return y.diff(x, 2) / 2 + 2 * y + 2 * y**3


def steered(t, x, y, u):
    return Eq(y(t, 0), 0), Eq(y(t, 1), u)


def held(t, x, y, u):
    return Eq(y(t, 0), 0), Eq(y(t, 1), 0)


def hump(x):
    return sin(pi * x) / 2


CASES = {
    "value": lambda: rod(cubic, steered, hump),
    "robin": lambda: rod(
        cubic,
        lambda t, x, y, u: (
            Eq(y.diff(x).subs(x, 0), 2 * (y(t, 0) - u)),
            Eq(y.diff(x).subs(x, 1), u / 2 - y(t, 1)),
        ),
        lambda x: sin(pi * x) ** 2 / 2,
    ),
    "distributed": lambda: rod(
        lambda t, x, y, u: cubic(t, x, y, u) + y.diff(x) + (4 + t) * u, held, hump, distributed=True
    ),
    "radiation": lambda: rod(
        lambda t, x, y, u: ((1 + y**2) * y.diff(x)).diff(x) / 4,
        lambda t, x, y, u: (
            Eq(y.diff(x).subs(x, 0), -u),
            Eq(y.diff(x).subs(x, 1), -(y(t, 1) ** 4)),
        ),
        lambda x: sin(pi * x) ** 2,
    ),
    "bilinear": lambda: rod(
        lambda t, x, y, u: y.diff(x, 2) / 5 - y * y.diff(x) + 3 * u * (y + cos(3 * x)), held, hump
    ),
    "periodic": lambda: rod(
        lambda t, x, y, u: y.diff(x, 2) / 10 + y - y**3 + u,
        lambda t, x, y, u: (Eq(y(t, 0), y(t, 1)), Eq(y.diff(x).subs(x, 0), y.diff(x).subs(x, 1))),
        lambda x: sin(2 * pi * x),
        box=None,
    ),
}


@dataclass(frozen=True)
class OpenLoop:
    """The broken line through some values, which varies with x too if it is distributed."""

    times: np.ndarray
    values: np.ndarray
    distributed: bool

    @property
    def breakpoints(self):
        return tuple(self.times[1:-1])

    def sample(self, quadrature):
        def law(times, states):
            values = np.interp(times, self.times, self.values)
            if self.distributed:
                values = values[..., None] * np.cos(2 * quadrature.nodes)
            return {"u": values}

        return law


def runs(problem, size, count=3):
    random = np.random.default_rng(1)
    for _ in range(count):
        times = np.r_[0, np.sort(random.uniform(0, 0.3, 4)), 0.3]
        values = np.r_[0, size * random.choice([-1, 1], 5)]
        law = OpenLoop(times, values, problem.controls[0].distributed)
        run = simulate(problem, law, tolerance=1e-3)
        assert run.admissible
        yield run


def clearance(band, run):
    """How far inside the band a run stays."""
    values = run.evaluate(Jet("y"), band.grid.times[::4], band.grid.places)
    return min((values - band.lower[::4]).min(), (band.upper[::4] - values).min())


@pytest.mark.parametrize("name", CASES)
def test_runs_under_random_controls_stay_inside(name):
    problem = CASES[name]()
    band = admissible_band(problem, problem.states[0])
    assert band.width < 1.5
    assert min(clearance(band, run) for run in runs(problem, 1)) >= 0


@pytest.mark.parametrize("name", ["value", "robin", "distributed"])
def test_the_discrete_equation_follows_a_run_under_the_cheapest_control(name):
    problem = CASES[name]()
    squares = {"y": Square(S.One, S.Zero), "u": Square(S.One, 2 * TIME)}
    grid = Grid.over((0, 0.3), (0, 1), 200, 48)
    system = semilinear(problem, Budget(squares, 1.0), grid)
    values, identity = system.initial, np.eye(48)
    for length, linear, reaction in zip(
        np.diff(grid.times), system.linear, system.reaction, strict=True
    ):
        rate = linear @ values + polyval(values, reaction, tensor=False)
        values = values + length * np.linalg.solve(identity - length / 2 * linear, rate)
    law = as_law(problem, {problem.controls[0].symbol: 2 * TIME})
    run = simulate(problem, law, tolerance=1e-3)
    centres = (grid.places[1:] + grid.places[:-1]) / 2
    assert values == pytest.approx(run.evaluate(Jet("y"), 0.3, centres), abs=2e-3)


@pytest.mark.parametrize("name", ["value", "robin"])
def test_cheap_runs_stay_inside_a_narrower_band(name):
    problem = CASES[name]()
    found = list(runs(problem, 0.5))
    best = min(found, key=lambda run: run.cost)
    band = cheap_band(problem, best.cost)
    assert clearance(band, best) >= 0
    assert band.width < 0.95 * admissible_band(problem, problem.states[0]).width


def test_a_distributed_control_reaches_what_its_modes_add_up_to():
    # Mode k of y_t = y_xx + u, under the cost y² + u² / 100, has a Riccati equation of its own.
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) + u,
        held,
        lambda x: 0,
        control=(-100, 100),
        distributed=True,
        horizon=1,
    )
    rates = (np.pi * np.arange(1, 20_000, 2)) ** 2
    reach = np.sqrt(0.01 * np.sum(2 * 100 / (rates + np.sqrt(rates**2 + 100))))
    assert reach < cheap_band(problem, 0.01).upper[-1, 48] < 1.15 * reach


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_run_that_goes_furthest_on_its_budget_nearly_touches_the_band(sense):
    # With y_t = y_xx + u and no flux, y = ∫ u. The cost ∫ y² + u² / 100 dt of reaching y(T) is
    # least for y = sinh(10 t). A constant source of 1 shifts u, and the cost's centre with it.
    model = Formulation(time=(0, 0.3), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y", bounds=(-20, 20)), model.control("u", t, bounds=(-200, 200))
    model.add(Eq(y.diff(t), y.diff(x, 2) + u + 1), Eq(y(0, x), 0))
    model.add(*(Eq(y.diff(x).subs(x, end), 0) for end in (0, 1)))
    cost = model.integral(y**2, t, x) + model.integral((u + 1) ** 2, t) / 100
    least = np.sinh(6) / 20
    if sense == "minimize":
        model.minimize(cost + 3)
        band = cheap_band(model.problem(), least + 3)
    else:
        model.maximize(-cost)
        band = cheap_band(model.problem(), -least)
    inner = slice(8, -8)
    assert band.upper[-1, inner] / np.sinh(3) == pytest.approx(1.05, abs=0.05)
    assert band.lower[-1, inner] / np.sinh(3) == pytest.approx(-1.05, abs=0.05)


def exact(band, formula):
    return lambdify("t, x", formula, "scipy")(band.grid.times[:, None] + 1e-30, band.grid.places)


def test_a_travelling_front_is_enclosed_closely():
    def front(t, x):
        return (1 + exp(10 * (x - 0.3) - 25 * t)) ** -2

    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) / 20 + 30 * y * (1 - y),
        lambda t, x, y, u: (Eq(y(t, 0), front(t, 0)), Eq(y(t, 1), front(t, 1))),
        lambda x: front(0, x),
        horizon=0.1,
    )
    band = admissible_band(problem, problem.states[0])
    values = exact(band, front(*symbols("t x")))
    assert (band.lower <= values).all() and (values <= band.upper).all()
    assert band.width < 0.01


def test_a_jump_in_the_initial_data_is_enclosed():
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) / 100,
        held,
        lambda x: Heaviside(x - 0.4321) - Heaviside(x - 0.436),
    )
    band = admissible_band(problem, problem.states[0])
    t, x = symbols("t x")
    values = exact(band, (erfc(5 * (0.4321 - x) / sqrt(t)) - erfc(5 * (0.436 - x) / sqrt(t))) / 2)
    assert (band.lower <= values).all() and (values <= band.upper).all()
    assert band.width < 0.1


def test_an_unstable_equilibrium_does_not_mislead():
    # The grids see a lower first eigenvalue than π², so on them the hump grows.
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) + (pi**2 - 1e-4) * y, held, hump, box=(-1, 1), horizon=1000
    )
    band = admissible_band(problem, problem.states[0])
    t, x = symbols("t x")
    values = exact(band, exp(-t / 10**4) * hump(x))
    assert (band.lower <= values).all() and (values <= band.upper).all()


def test_without_a_box_the_envelope_ends_before_the_blow_up():
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) + y**2,
        lambda t, x, y, u: (Eq(y.diff(x).subs(x, 0), 0), Eq(y.diff(x).subs(x, 1), 0)),
        lambda x: 5,
        box=None,
    )
    band = admissible_band(problem, problem.states[0])
    upper = RegularGridInterpolator((band.grid.times, band.grid.places), band.upper)
    assert 10 <= upper((0.1, 0.5)) < 10.1  # y = 1 / (0.2 − t)
    assert np.isinf(band.upper[band.grid.times >= 0.2]).all()


def insulated(t, x, y, u):
    return Eq(y.diff(x).subs(x, 0), 0), Eq(y.diff(x).subs(x, 1), 0)


@pytest.mark.parametrize(("diffusivity", "slope"), [(1e-6, 1000), (1e-6, 20), (1e-2, 10)])
def test_a_heated_skin_that_is_thinner_than_the_grid_is_enclosed(diffusivity, slope):
    problem = rod(
        lambda t, x, y, u: diffusivity * y.diff(x, 2),
        lambda t, x, y, u: (Eq(y.diff(x).subs(x, 0), -slope * u), Eq(y(t, 1), 0)),
        lambda x: 0,
    )
    band = admissible_band(problem, problem.states[0])
    surface = 2 * slope * np.sqrt(diffusivity * band.grid.times / np.pi)
    assert (band.lower[:, 0] <= -surface).all() and (surface <= band.upper[:, 0]).all()


def test_a_front_that_the_grids_would_pin_is_enclosed():
    # Nagumo's front moves at √(2 · 1e-5 · 10) (1/2 − 0.2), so by t = 50 it has passed x = 0.45.
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) / 10**5 + 10 * y * (1 - y) * (y - 0.2),
        insulated,
        lambda x: 1 / (1 + exp(20 * (x - 0.3))),
        horizon=50,
    )
    assert admissible_band(problem, problem.states[0]).upper[-1, 43] > 0.99


def test_a_source_that_jumps_within_a_step_does_not_mislead_the_smoother():
    problem = rod(
        lambda t, x, y, u: y.diff(x, 2) - y**3 + u / 100 + 20 * Heaviside(t - 0.983),
        held,
        lambda x: 0,
        horizon=1,
    )
    run = simulate(problem, None, tolerance=1e-3)
    band = cheap_band(problem, 1.001 * run.cost) or admissible_band(problem, problem.states[0])
    assert clearance(band, run) >= 0


UNSURE = {
    "pulse of two steps": (
        lambda t, x, y, u: y.diff(x, 2) + 1e4 * (Heaviside(t - 0.2001) - Heaviside(t - 0.2002)),
        insulated,
    ),
    "degenerate": (lambda t, x, y, u: (y**2 * y.diff(x)).diff(x), steered),
    "controlled diffusion": (lambda t, x, y, u: (2 + u) * y.diff(x, 2), held),
    "control not monotone": (lambda t, x, y, u: y.diff(x, 2) + u**2, held),
    "cubic in the slope": (lambda t, x, y, u: y.diff(x, 2) + y.diff(x) ** 3, steered),
    "drift beyond the grid": (lambda t, x, y, u: y.diff(x, 2) / 10**4 + y.diff(x), steered),
    "hidden source": (lambda t, x, y, u: y.diff(x, 2) + 1e4 * exp(-1e8 * (x - 0.4321) ** 2), held),
    "hidden pulse": (
        lambda t, x, y, u: y.diff(x, 2) + Piecewise((1e4, abs(t - 0.2001) < 1e-6), (0, True)),
        held,
    ),
    "fourth order": (
        lambda t, x, y, u: y.diff(x, 2) - y.diff(x, 4),
        lambda t, x, y, u: (*held(t, x, y, u), *(Eq(y.diff(x, 2).subs(x, e), 0) for e in (0, 1))),
    ),
}


@pytest.mark.parametrize("name", UNSURE)
def test_where_comparison_is_not_sure_the_band_is_the_box(name):
    problem = rod(*UNSURE[name], hump)
    band = admissible_band(problem, problem.states[0])
    assert (band.lower == -2).all() and (band.upper == 2).all()
