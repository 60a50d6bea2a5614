import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

import polypde as pp
from tests.study.models import scripted

HANGS_ON_THE_THIRD = """
import sys
import polypde as pp
from tests.study.models import scripted

models = {n: scripted(n, sys.argv[1], "hang" if n == 3 else None) for n in (1, 2, 3, 4)}
pp.compare(models, folder=sys.argv[2])
"""


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log").touch()
    return tmp_path / "log"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "rows"


def calls(log):
    return [int(number) for number in log.read_text().split()]


def test_a_sweep_killed_halfway_resumes(log, folder):
    command = [sys.executable, "-c", HANGS_ON_THE_THIRD, log, folder]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as sweep:
        while sweep.poll() is None and 3 not in calls(log):
            time.sleep(0.05)
        sweep.kill()
    resumed = pp.compare({n: scripted(n, log) for n in (1, 2, 3, 4)}, folder=folder)
    assert [row.bound for row in resumed] == [1, 2, 3, 4]
    assert calls(log) == [1, 2, 3, 3, 4]


def test_only_a_changed_problem_or_option_is_computed_again(log, folder):
    pp.compare({"a": scripted(1, log)}, folder=folder)
    assert pp.compare({"renamed": scripted(1, log)}, folder=folder)["renamed"].bound == 1
    assert pp.compare({"a": scripted(2, log)}, folder=folder)["a"].bound == 2
    assert pp.compare({"a": scripted(1, log)}, folder=folder, gap=0.5)["a"].gap == 0.5
    assert calls(log) == [1, 2, 1]


def test_a_failure_is_tried_again(log, folder):
    pp.compare({"a": scripted(1, log, "raise")}, folder=folder)
    assert pp.compare({"a": scripted(1, log)}, folder=folder)["a"].failure is None


def test_an_interrupted_design_stops_the_sweep_and_is_not_kept(log, folder):
    acts = {1: None, 2: "interrupt", 3: None}
    with pytest.raises(KeyboardInterrupt):
        pp.compare({n: scripted(n, log, act) for n, act in acts.items()}, folder=folder)
    pp.compare({n: scripted(n, log) for n in acts}, folder=folder)
    assert calls(log) == [1, 2, 2, 3]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:20],
        lambda _: "[]",
        lambda text: json.dumps(json.loads(text) | {"bound": "high"}),
        lambda text: json.dumps(json.loads(text) | {"law": "one whose file is missing"}),
    ],
)
def test_a_damaged_row_is_computed_again(log, folder, damage, caplog):
    pp.compare({"a": scripted(1, log)}, folder=folder)
    (path,) = folder.iterdir()
    path.write_text(damage(path.read_text()))
    assert pp.compare({"a": scripted(1, log)}, folder=folder)["a"].bound == 1
    assert calls(log) == [1, 1]
    assert "damaged" in caplog.text


def test_a_name_is_never_a_path(log, folder, tmp_path):
    pp.compare({"../escaped": scripted(1, log)}, folder=folder)
    assert set(tmp_path.iterdir()) == {log, folder}


def test_a_full_disk_leaves_no_part_of_a_row_and_loses_no_result(log, folder, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(pp.PolyPDEWarning, match="No space left"):
        assert pp.compare({"a": scripted(1, log)}, folder=folder)["a"].bound == 1
    assert not list(folder.iterdir())
