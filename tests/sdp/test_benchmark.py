"""The benchmark, in its quick mode."""

import pytest

from polypde_examples import benchmark


@pytest.mark.slow
def test_the_quick_benchmark_reports_what_it_measured(tmp_path, capsys):
    found = {(m.case.solver, m.case.cells): m for m in benchmark.main(tmp_path, quick=True)}
    text = capsys.readouterr().out
    assert (tmp_path / "benchmark.txt").read_text(encoding="utf-8") == text
    one, two, qics = found["native", 1], found["native", 2], found["qics", 1]
    assert qics.bound == pytest.approx(one.bound, rel=1e-3)
    assert 0 < one.bound < two.bound < 4.2385e-3
    assert two.operations > one.operations > 0 == qics.operations
    assert f"{two.bound:.6e}" in text
    assert f"qics takes {qics.solve / one.solve:.1f} times" in text
    assert ("mosek", 1) in found or "not run: MOSEK" in text
