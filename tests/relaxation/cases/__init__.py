"""One problem with a known solution for each kind of equation, condition, control and cost."""

from tests.relaxation.cases import controls, costs, equations
from tests.relaxation.cases.common import CASES, energy, heated_rod
from tests.relaxation.cases.equations import riemann

__all__ = ["CASES", "controls", "costs", "energy", "equations", "heated_rod", "riemann"]
