"""Installed copies run the README's example, away from the checkout and with no network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mcbounds

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
# Under a git hook these variables would point git at the real repository.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}


def run(*command, cwd, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def package_files(parent):
    paths = (parent / "mcbounds").rglob("*")
    return {
        path.relative_to(parent)
        for path in paths
        if path.suffix in (".py", ".typed") and "_notebooks" not in path.parts
    }


def install_and_run(requirement, example, directory):
    site = directory / "site"
    run(*PIP, "install", *OFFLINE, "--target", site, requirement, cwd=directory)
    assert package_files(site) == package_files(ROOT)
    metadata = f"mcbounds-{mcbounds.__version__}.dist-info"
    assert (site / metadata / "licenses" / "LICENSE").is_file()
    assert {path.name for path in site.iterdir()} - {"bin"} == {"mcbounds", metadata}

    script = f"{example}\nimport mcbounds\nprint(mcbounds.__file__)"
    output = run(sys.executable, "-c", script, cwd=directory, PYTHONPATH=str(site))
    assert Path(output.splitlines()[-1]) == site / "mcbounds" / "__init__.py"

    run(sys.executable, "-m", "mcbounds", "notebooks", "class", cwd=directory, PYTHONPATH=str(site))
    originals = [*ROOT.glob("notebooks/*.py"), *ROOT.glob("notebooks/*.ipynb")]
    copies = {path.name: path.read_bytes() for path in (directory / "class").iterdir()}
    assert copies == {path.name: path.read_bytes() for path in originals}
    assert "mcbounds.cli._main:main" in (site / metadata / "entry_points.txt").read_text()


def test_a_wheel_runs_the_example(tmp_path, readme_example):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    install_and_run(wheel, readme_example, tmp_path)


@pytest.mark.skipif(shutil.which("git") is None, reason="git is not installed")
def test_an_install_from_git_runs_the_example(tmp_path, readme_example):
    repository = tmp_path / "repository"
    run("git", "init", repository, cwd=tmp_path)
    # Commit the working tree, less what .gitignore excludes, to the temporary repository.
    git = ["git", "--git-dir", repository / ".git", "--work-tree", ROOT]
    git += ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    run(*git, "add", ".", cwd=ROOT, GIT_CONFIG_GLOBAL=os.devnull)
    run(*git, "commit", "--message", "Snapshot", cwd=ROOT, GIT_CONFIG_GLOBAL=os.devnull)
    install_and_run(f"git+{repository.as_uri()}", readme_example, tmp_path)
