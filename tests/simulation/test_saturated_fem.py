import pytest

from polypde_examples import problems


def test_both_methods_agree_under_a_saturating_high_gain():
    model = problems.cubic()
    law = {model["u"]: -42 * model.integral(model["y"], model.x)}
    assert model.simulate(law).controls["u"].min() == -2
    fem = model.simulate(law, method="fem", elements=40, step=2e-3)
    assert fem.cost == pytest.approx(model.simulate(law).cost, rel=0.02)
