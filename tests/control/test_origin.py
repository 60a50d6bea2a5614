from types import SimpleNamespace

import pytest

from polypde.control.judge import Verdict
from polypde.control.ledger import Candidate, Entry
from polypde.control.origin import describe
from polypde_examples import problems


@pytest.mark.parametrize(("before", "after", "gain"), [(2, 1.5, "25%"), (-1e-10, -0.11, "0.11")])
def test_a_gain_is_a_share_only_of_a_cost_that_is_larger(before, after, gain):
    candidate = Candidate(None, "LQR", Verdict(0, 0, before))
    entry = Entry(candidate, SimpleNamespace(blow_up_time=None), Verdict(0, 0, after))
    assert describe(problems.heat().problem(), entry).endswith(f"by about {gain}.")
