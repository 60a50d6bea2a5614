"""The reference problems at full size, against values computed without polypde."""

import itertools

import pytest

from polypde_examples import problems

pytestmark = pytest.mark.slow


def test_cubic():
    design = problems.cubic().design()
    assert 4.2e-3 <= design.bound <= 4.2385e-3
    assert design.gap < 0.01


def test_cubic_reaches_a_named_gap():
    design = problems.cubic().design(gap=3e-3)
    assert design.gap <= 3e-3
    assert design.bound <= 4.2385e-3


def test_envelopes_tighten_a_strong_cubic_term():
    model = problems.paper_plant(
        lambda y: 4 * problems.ALPHA * y**3, state_bounds=(-2, 2), control_bounds=(-2, 2)
    )
    assert 3.9e-3 <= model.design().bound <= 4.825e-3


def test_blow_up():
    model = problems.blow_up()
    design = model.design()
    assert design.cost <= 8.8e-3
    assert 1.1e-3 <= design.bound <= 8.25e-3
    assert "The bound is weak" in str(design)
    assert design.lqr_run.blow_up_time == pytest.approx(0.12, abs=0.01)
    law = design.controller
    assert model.simulate(law, method="fem").cost == pytest.approx(design.cost, rel=0.02)
    assert all(model.simulate(law, initial=factor).admissible for factor in (0.5, 0.9, 1.01))
    assert model.simulate(law.handover(model.lqr()), horizon=3).norm(3) < 1e-3


def test_with_no_law_the_bound_is_still_given():
    design = problems.paper_plant(
        lambda y: 16 * problems.ALPHA * y**3, state_bounds=(-30, 30), control_bounds=(-0.1, 0.1)
    ).design()
    assert (design.controller, design.gap) == (None, None)
    assert design.bound > -1e-3
    assert "No admissible law was found" in str(design)
    assert "blows up at" in str(design)


def objective_of_burgers():
    model = problems.burgers()
    model.minimize(model.integral(model["y"] ** 2, model.t, model.x))
    return model


@pytest.mark.parametrize(
    ("make", "degree", "optimum"),
    [
        (problems.heat, {"t": 4, "x": 8, "y": 2}, 3.7930535e-3),
        (problems.cubic, {"t": 4, "x": 6, "y": 4}, 4.2385e-3),
        (objective_of_burgers, {"t": 4, "x": 6, "y": 4}, 0.211024485),
        (problems.robin, {"t": 4, "x": 8, "y": 2}, 6.5325e-4),
    ],
)
def test_nested_cells_and_higher_degrees_never_lower_the_bound(make, degree, optimum):
    model = make()
    solutions = [model.solve(degree=degree, cells=2**k) for k in range(6)]
    assert max(solution.duality_gap for solution in solutions) <= 1e-6
    assert solutions[-1].bound <= optimum
    for coarse, fine in itertools.pairwise(solutions):
        assert fine.bound >= (1 - 1e-6) * coarse.bound
    for name in degree:
        raised = model.solve(degree={**degree, name: degree[name] + 2}, cells=2)
        assert raised.bound >= (1 - 1e-6) * solutions[1].bound
