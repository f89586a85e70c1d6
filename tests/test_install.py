"""The package installs, and works, away from its checkout. Its dependencies are borrowed."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest
from designs import BARE, ROOT, long
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet


def run(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", long("git")])
def test_install_then_init_then_step_stl_and_surfaces(tmp_path, route):
    source, home = tmp_path / "source", tmp_path / "home"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "out", "*.egg-info"))
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", cwd=source)
        (package,) = source.glob("dist/*.whl")
    else:
        author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
            run("git", *words, cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create(home)
    python = home / "bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", package, cwd=home)
    shutil.rmtree(source)
    (site,) = home.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(home) in run(
        python, "-c", "import ringfocus.cli as it; print(it.__file__)", cwd=home
    )
    run(home / "bin/ringfocus", "init", cwd=home)
    assert "Largest surface error" in run(home / "bin/ringfocus", "step", "ka-600.toml", cwd=home)
    for command in ("stl", "surfaces"):
        run(home / "bin/ringfocus", command, "ka-600.toml", cwd=home)
    for name in ("step/assembly.step", "stl/main.stl", "surfaces/samples.csv"):
        assert (home / "out" / name).exists()
    assert (site / "ringfocus/export/plots/report.html").exists()


def test_a_pattern_is_solved_where_no_cache_can_be_written(tmp_path):
    script = (
        "from numba.core import caching; caching.CacheImpl._locator_classes.clear()\n"
        "import numpy as np; from ringfocus.analysis.kernels import radiation_sum\n"
        "print(radiation_sum(np.zeros((2, 3)), np.ones((2, 3), complex), np.eye(3))[0, 0].real)"
    )
    assert float(run(sys.executable, "-c", script, cwd=tmp_path)) == 2


@pytest.mark.slow
def test_without_lib3mf_a_kit_has_its_pieces_and_says_what_it_lacks(tmp_path):
    (tmp_path / "d.toml").write_text(BARE)
    script = "import sys; sys.modules['lib3mf'] = None; from ringfocus.cli.app import app; app()"
    printed = run(sys.executable, "-c", script, "kit", "d.toml", cwd=tmp_path)
    assert "no 3MF plates" in " ".join(printed.split())
    assert list(tmp_path.glob("out/kit/pieces/*.stl")) and not list(tmp_path.rglob("*.3mf"))


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("linux", "x86_64", {"lib3mf", "pye57"}),
        ("linux", "aarch64", set()),
        ("darwin", "arm64", {"lib3mf", "pye57"}),
        ("win32", "AMD64", {"lib3mf", "pye57"}),
    ],
)
def test_a_reader_is_asked_for_only_where_it_has_a_wheel(system, machine, wanted):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    optional = [it for it in map(Requirement, listed) if it.marker]
    there = {"sys_platform": system, "platform_machine": machine}
    assert {it.name for it in optional if it.marker.evaluate(there)} == wanted


def test_make_names_a_wrong_python_at_once_and_recovers(tmp_path):
    """A script that reports another version stands in for that Python."""
    for name in ("Makefile", "pyproject.toml", "scripts/check_python.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)

    def python_that_is(minor):
        path = tmp_path / f"python3.{minor}"
        start = f"import runpy, sys; sys.version_info = (3, {minor}, 0); del sys.argv[0]"
        call = f"{start}; runpy.run_path(sys.argv[0], run_name='__main__')"
        path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{call}" "$@"\n')
        path.chmod(0o755)
        return path

    def make(python):
        words = ["make", ".venv/ready", f"PYTHON={python}"]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)

    for minor in (10, 15):
        done = make(python_that_is(minor))
        assert done.returncode and f"3.{minor}" in done.stderr and "3.11 to 3.14" in done.stderr
        assert not (tmp_path / ".venv").exists()
    (tmp_path / ".venv/bin").mkdir(parents=True)  # as a run with a wrong Python might leave it
    (tmp_path / ".venv/pyvenv.cfg").touch()
    (tmp_path / ".venv/bin/python").symlink_to(python_that_is(15))
    assert make(sys.executable).returncode == 0
    assert run(tmp_path / ".venv/bin/python", "-V", cwd=tmp_path).split()[1] in sys.version


def test_make_and_the_readme_allow_the_pythons_that_the_package_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = SpecifierSet(project["requires-python"]).filter(f"3.{k}" for k in range(30))
    oldest, *_, newest = allowed
    for name in ("README.md", "scripts/check_python.py"):
        assert f"{oldest} to {newest}" in (ROOT / name).read_text()
