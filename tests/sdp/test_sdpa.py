"""The SDPA file, read by QICS's own reader."""

from dataclasses import replace

import pytest

from polypde.errors import ModelError
from polypde.sdp import sdpa, write_sdpa
from tests.sdp.programs import REGULATOR_OPTIMUM, polynomial_minimum, regulator


@pytest.mark.parametrize(
    ("program", "optimum"),
    [
        (polynomial_minimum(lambda x: x**4 - x**2, 4, offset=-2.0), -2.25),
        (replace(regulator(3), offset=0.5), REGULATOR_OPTIMUM + 0.5),
    ],
)
def test_the_file_has_the_programs_minimum(program, optimum, tmp_path):
    qics = pytest.importorskip("qics")
    path = tmp_path / "program.dat-s"
    write_sdpa(program, path, comment="two lines\nof text, with an α")
    result = qics.Solver(qics.io.read_sdpa(str(path)), verbose=0).solve()
    # The reader builds the format's dual, max F₀ · Y, as the minimum of its negative.
    assert -result["p_obj"] == pytest.approx(optimum, rel=1e-6)
    assert [each.name for each in tmp_path.iterdir()] == [path.name]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "program.dat-s"
    path.write_text("old")
    monkeypatch.setattr(sdpa, "_diagonal_entries", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_sdpa(regulator(1), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["missing/program.dat-s", "folder"])
def test_a_path_that_cannot_be_written_is_named(name, tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(ModelError, match=f"Cannot write .*{name.split('/')[-1]}"):
        write_sdpa(regulator(1), tmp_path / name)
    assert [each.name for each in tmp_path.iterdir()] == ["folder"]
