"""Each problem of the gallery, against a number that does not come from polypde."""

import pytest

from polypde_examples import gallery, tour
from tests.examples import references

# The optimum, how far that figure may be below the true one, and how far from it the bound and
# the cost may be. All three are relative. The first six optima come from Chebyshev collocation,
# with a Riccati equation or IPOPT.
DESIGNS = {
    "heat": (lambda: 3.793053e-3, 2e-7, 0.005),
    "cubic": (lambda: 4.2384e-3, 3e-5, 0.01),
    "robin": (lambda: 6.532e-4, 1e-4, 0.02),
    "robin-quadratic": (lambda: 5.1265e-4, 1e-5, 0.05),
    "lagged-heater": (lambda: 2.443e-3, 3e-4, 0.05),
    "burgers-control": (lambda: 4 / 15, 0, 0.01),
    "allen-cahn": (references.allen_cahn, 1e-4, 0.05),
}

# The quantities, the relative error of those figures, and the widest enclosure.
ENCLOSURES = {
    "burgers": (lambda: {"∬ y²": 0.21102448}, 3e-8, 0.001),  # the Cole-Hopf series
    "shock": (lambda: {"∬ y²": 5 / 8, "∬ t y": 1 / 3, "∬ x y": -11 / 96}, 0, 0.01),
    "fisher-kpp": (lambda: {"∬ y": references.fisher_kpp()}, 1e-9, 0.05),
    "two-species": (lambda: {"∬ a b": references.two_species()}, 1e-5, 0.05),
    "wave": (lambda: {"∬ y²": 1 / 4}, 0, 0.05),  # y = cos(π t) sin(π x)
    "kuramoto-sivashinsky": (lambda: {"∬ y²": references.kuramoto_sivashinsky()}, 1e-7, 0.05),
}


def cases(names, quick):
    return [pytest.param(name, marks=() if name == quick else pytest.mark.slow) for name in names]


def run(name, folder):
    result = tour.script(name).main(folder / "figure.png")
    assert (folder / "figure.png").read_bytes().startswith(b"\x89PNG")
    return result


def test_every_problem_has_a_reference():
    assert {*DESIGNS, *ENCLOSURES, "blow-up"} == set(gallery.NAMES)


@pytest.mark.parametrize("name", cases(DESIGNS, quick="heat"))
def test_the_bound_and_the_cost_close_in_on_the_optimum(name, tmp_path):
    reference, error, distance = DESIGNS[name]
    optimum = reference()
    design = run(name, tmp_path)
    assert optimum * (1 - distance) <= design.bound <= optimum * (1 + error)
    assert design.run.admissible
    assert optimum * (1 - 1e-3) <= design.cost <= optimum * (1 + distance)


@pytest.mark.slow
def test_the_law_holds_where_lqr_blows_up(tmp_path):
    design = run("blow-up", tmp_path)
    assert design.run.admissible
    assert design.bound <= 8.25e-3  # the best open-loop control that is known costs 8.2e-3
    assert design.cost <= 8.8e-3
    assert design.lqr_run.blow_up_time == pytest.approx(0.12, abs=0.01)


@pytest.mark.parametrize("name", cases(ENCLOSURES, quick=None))
def test_the_bounds_enclose_the_solution(name, tmp_path):
    reference, error, width = ENCLOSURES[name]
    enclosures = run(name, tmp_path)
    for quantity, value in reference().items():
        found, size = enclosures[quantity], abs(value)
        assert found.lower - error * size <= value <= found.upper + error * size
        assert found.simulated == pytest.approx(value, rel=5e-3 if name == "shock" else 1e-4)
        assert found.upper - found.lower <= width * size
