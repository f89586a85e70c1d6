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


def run(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", long("git")])
def test_install_then_init_then_step(tmp_path, route):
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
    assert (home / "out/step/assembly.step").exists()
    assert (site / "ringfocus/export/pages/report.html").exists()


def test_a_pattern_is_solved_where_no_cache_can_be_written(tmp_path):
    script = (
        "from numba.core import caching; caching.CacheImpl._locator_classes.clear()\n"
        "import numpy as np; from ringfocus.analysis.rf.kernels import radiation_sum\n"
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
        ("darwin", "x86_64", {"lib3mf"}),
        ("win32", "AMD64", {"lib3mf", "pye57"}),
        ("win32", "ARM64", set()),
    ],
)
def test_a_reader_is_asked_for_only_where_it_has_a_wheel(system, machine, wanted):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    optional = [it for it in map(Requirement, listed) if it.marker]
    there = {"sys_platform": system, "platform_machine": machine}
    assert {it.name for it in optional if it.marker.evaluate(there)} == wanted
