"""Installed outside the checkout, with no extra, the main job runs."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", source, folder=folder)
    (built,) = folder.glob("dist/*.whl")
    return built


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("the source is not a git repository")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_main_job_runs_once_installed(source, tmp_path):
    run(sys.executable, "-m", "venv", "env", folder=tmp_path)
    python = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    run(python, "-m", "pip", "install", "--no-compile", source(tmp_path), folder=tmp_path)

    where = run(python, "-c", "import polypde; print(polypde.__path__[0])", folder=tmp_path)
    package = Path(where.strip())
    assert package.is_relative_to(tmp_path / "env")
    assert (package / "py.typed").exists()

    assert "gap" in run(python, "-m", "polypde_examples", "heat", folder=tmp_path).lower()
    assert (tmp_path / "figures" / "heat.png").read_bytes().startswith(b"\x89PNG")
