from types import SimpleNamespace

import pytest
from sympy import Eq

from polypde.problem import Formulation


@pytest.fixture
def rod():
    """Make a model on the unit square with a field y, a control u and, on request, a heat problem.

    ``rod(equation=..., left=...)`` takes functions of the namespace for the parts to replace, and
    ``None`` for the parts to leave out.
    """

    def build(*, bounds=None, **parts):
        model = Formulation(time=(0, 1), space=(0, 1))
        t, x = model.t, model.x
        y, u = model.state("y", bounds=bounds), model.control("u", t)
        names = SimpleNamespace(model=model, t=t, x=x, y=y, u=u, integral=model.integral)
        defaults = {
            "equation": Eq(y.diff(t), y.diff(x, 2)),
            "left": Eq(y(t, 0), 0),
            "right": Eq(y(t, 1), u),
            "start": Eq(y(0, x), x * (1 - x)),
        }
        chosen = defaults | {key: part and part(names) for key, part in parts.items()}
        model.add([relation for relation in chosen.values() if relation is not None])
        return names

    return build


@pytest.fixture
def blank():
    """A model on the unit square with a field y, a control u and no relations."""
    model = Formulation(time=(0, 1), space=(0, 1))
    return model, model.t, model.x, model.state("y"), model.control("u", model.t)
