from types import SimpleNamespace

import pytest

import polypde as pp
from polypde_examples import gallery, paper, study, tour
from polypde_examples.__main__ import main
from polypde_examples.report import Enclosure


def test_with_no_name_the_examples_are_listed(capsys):
    assert main([]) == 0
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line}
    assert {*gallery.NAMES, "gallery", "paper", "study", "benchmark"} <= listed


def test_an_unknown_name_is_refused_with_the_choices(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["haet"])
    assert "cubic" in capsys.readouterr().err


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="2"):
        main(["heat", "--output", str(tmp_path / "file")])
    assert "cannot save in" in capsys.readouterr().err


def test_the_gallery_tabulates_its_results_and_goes_on_past_a_failure(
    tmp_path, capsys, monkeypatch
):
    def solve(figure):
        assert figure.parent == tmp_path
        if figure.stem == "heat":
            return SimpleNamespace(has_bound=True, bound=1, cost=2, gap=0.5, seconds=3)
        if figure.stem == "wave":
            return {"q": Enclosure(lower=-4.1, simulated=-4, upper=-3.9, seconds=5)}
        raise pp.PolyPDEError("no luck")

    monkeypatch.setattr(tour, "script", lambda _: SimpleNamespace(main=solve))
    assert main(["gallery", "-o", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "| `heat` | 1.0000e+00 | 2.0000e+00 | 50% | 3 s |" in printed
    assert "| `wave` | q | -4.1 | -4 | -3.9 | 5% | 5 s |" in printed
    assert "Failed: no luck" in printed


@pytest.mark.slow
def test_the_linear_case_of_the_paper(tmp_path):
    ours = {quantity: value for quantity, _, value in paper.linear_case(tmp_path)}
    assert float(ours["η = 0: LQR"]) == pytest.approx(3.793e-3, abs=1e-6)
    assert float(ours["η = 0: the printed gain"]) == pytest.approx(3.827e-3, abs=1e-6)
    assert 3.793e-3 < float(ours["η = 0: that gain"]) < 3.793e-3 * 1.05
    assert {path.name for path in tmp_path.iterdir()} == {"paper-lqr.png", "paper-linear.png"}


@pytest.mark.slow
def test_the_study_crosses_the_strength_at_which_lqr_fails():
    models = study.models()
    for name, (_, strengths) in study.TERMS.items():
        mild, strong = (models[f"{strength}α {name}"] for strength in strengths[::2])
        held = mild.simulate(mild.lqr(), tolerance=1e-2)
        assert held.admissible
        assert strong.simulate(strong.lqr(), tolerance=1e-2).cost > 20 * held.cost
