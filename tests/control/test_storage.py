import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polypde as pp
from polypde.control import load

VERSION_1 = Path(__file__).parent / "data" / "version_1.json"
GRID = np.linspace(0, 1, 201)
# That file is u = hat(t) / 4 + ∫ (2x - 5) y + 2 y³ dx. At t = 1/4 and y = x:
EXPECTED = 1 / 8 + (2 / 3 - 5 / 2) + 1 / 2


def test_a_version_1_file_keeps_its_meaning():
    assert load(VERSION_1)(0.25, GRID, GRID) == pytest.approx(EXPECTED, rel=1e-12)


def test_saving_writes_version_1(tmp_path):
    load(VERSION_1).save(tmp_path / "law.json")
    assert json.loads((tmp_path / "law.json").read_text()) == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_byte_order_mark_and_windows_line_ends_change_nothing(tmp_path, encoding):
    path = tmp_path / "law.json"
    path.write_bytes(VERSION_1.read_text().replace("\n", "\r\n").encode(encoding))
    assert load(path)(0.25, GRID, GRID) == pytest.approx(EXPECTED, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade polypde"),
        ('"version": 1', '"version": "1"', "damaged: its version"),
        ("polypde controller", "something", "not a saved law"),
        ('"handover": null\n}', '"hand', "not valid JSON"),
        ('"handover": null', '"handover": {"below": 1}', '"to" is missing'),
        ('"space": [0.0, 1.0]', '"space": [1.0, 0.0]', '"space" does not increase'),
        ('"terms"', '"words"', '"terms" is missing'),
        ("[[[2.0]]]", "[[[NaN]]]", "not finite"),
        ("[[[2.0]]]", '[[["2.0"]]]', "not an array of numbers"),
        ("[[[2.0]]]", "[[[2.0]], [[1.0, 3.0]]]", "not an array of numbers"),
        ("[[[2.0]]]", "[[[2.0]], [[1.0]]]", "do not match its kind"),
        ("[[[2.0]]]", "[[[]]]", "do not match its kind"),
        ('{"y": 3}', '{"z": 3}', "'z' is no state"),
        ('{"y": 3}', '{"y": 1000000000}', "out of range"),
        ('"lower": -2.0', '"lower": 3', "above"),
        ('"size": 2.0', '"size": 1' + "0" * 400, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_explained(tmp_path, old, new, message):
    path = tmp_path / "law.json"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(pp.PolyPDEError, match=message):
        load(path)


def test_missing_places_are_explained(tmp_path):
    with pytest.raises(pp.PolyPDEError, match="Cannot read"):
        load(tmp_path / "absent.json")
    with pytest.raises(pp.PolyPDEError, match="Cannot save"):
        load(VERSION_1).save(tmp_path / "absent" / "law.json")


def test_a_failed_save_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "law.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(pp.PolyPDEError, match="No space"):
        load(VERSION_1).save(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_law_costs_the_same_in_another_process(tmp_path):
    from polypde_examples.problems import cubic

    model = cubic()
    law = load(VERSION_1).handover(model.lqr())
    law.save(tmp_path / "law.json")
    script = (
        "import sys, polypde; from polypde_examples.problems import cubic;"
        "print(cubic().simulate(polypde.load(sys.argv[1])).cost)"
    )
    command = [sys.executable, "-c", script, tmp_path / "law.json"]
    printed = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    assert float(printed) == pytest.approx(model.simulate(law).cost, rel=1e-6)


def test_a_loaded_law_needs_the_same_names(rod):
    law = load(VERSION_1)
    with pytest.raises(pp.PolyPDEError, match=r"needs the state y\(t, x\).*heat\(t, x\)"):
        rod(state="heat").simulate(law)
    with pytest.raises(pp.PolyPDEError, match=r"needs the control u\(t\).*v\(t\)"):
        rod(control="v").simulate(law)


def test_on_another_interval_a_law_is_stretched_with_a_warning(rod):
    with pytest.warns(UserWarning, match="stretched"):
        law = load(VERSION_1).on(rod(space=(1, 3)).problem())
    assert law(0.25, 1 + 2 * GRID, GRID) == pytest.approx(EXPECTED, rel=1e-12)
