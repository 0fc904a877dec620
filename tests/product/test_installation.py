"""The package as users get it: outside the checkout, with only its core dependencies."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

UV = [sys.executable, "-m", "uv", "--quiet"]
SOURCES = ["mrio_platform", "assets", "checks", "pyproject.toml", "setup.py", "README.md"]

pytestmark = pytest.mark.slow


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every process compiles its imports
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_demo_runs_from_a_wheel_and_from_a_git_url(tmp_path, share_demo):
    source, programs = tmp_path / "source", tmp_path / "venv" / "bin"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m.",
        cwd=source,
    )
    run(*UV, "build", "--out-dir", tmp_path, cwd=source)  # the wheel is built from the sdist
    run(*UV, "venv", "--python", sys.executable, "venv", cwd=tmp_path)
    install = [*UV, "pip", "install", "--python", programs / "python", "--reinstall-package"]
    install += ["mrio-platform", "--constraint", ROOT / "constraints.txt"]

    def installed_files():
        (package,) = tmp_path.glob("venv/lib/*/site-packages/mrio_platform")
        files = (path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc")
        return {path.relative_to(package).as_posix(): path.read_bytes() for path in files}

    run(*install, *tmp_path.glob("*.whl"), cwd=tmp_path)
    from_wheel = installed_files()
    tracked = run("git", "ls-files", "mrio_platform", "assets", "checks", cwd=source).split()
    expected = {
        name.removeprefix("mrio_platform/") for name in tracked if "__pycache__" not in name
    }
    assert set(from_wheel) == expected

    def build_for_all_tests(folder):
        said = run(programs / "mrio", "demo", folder, cwd=tmp_path)
        shutil.copytree(folder, tmp_path / "mrio-demo")
        return said

    share_demo(build_for_all_tests)  # if another test was first, the next line builds our own
    assert "passed the checks" in run(programs / "mrio", "demo", cwd=tmp_path)
    assert (tmp_path / "mrio-demo" / "warehouse" / "report.html").stat().st_size > 1e6
    assert "Wrote" in run(programs / "mrio", "init", "new", cwd=tmp_path)
    assert not list(tmp_path.glob("venv/lib/*/site-packages/pymrio"))

    # The same files give the same fingerprints, so the demo need not be built a second time.
    run(*install, f"mrio-platform @ git+{source.as_uri()}", cwd=tmp_path)
    assert installed_files() == from_wheel
    assert "Synthetic data" in run(programs / "mrio", "demo", cwd=tmp_path)
