import subprocess
import sys

import numpy as np
from designs import BARE, contents, vary
from pytest import approx

from ringfocus.core.roots import bracketed_roots
from ringfocus.export import write_step


def test_roots_are_found_or_are_nan():
    cubes = np.array([0, 1e-30, 0.3, 7.9, 9])
    found = bracketed_roots(lambda t, cube: t**3 - cube, (0, 2), 1e-12, cubes)
    assert found == approx([*np.cbrt(cubes[:-1]), np.nan], abs=1e-11, nan_ok=True)


def test_results_keep_their_order_and_errors_their_kind():
    script = (
        "from ringfocus.core import forking as f; from ringfocus.core.errors import InputError\n"
        "f.allow_forks(); assert f.shared_out(abs, range(-5000, 0)) == [*range(5000, 0, -1)]\n"
        "def job(k):\n    if k > 2: raise InputError(k)\n"
        "try: f.shared_out(job, range(9))\nexcept InputError as error: print(error)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60) == b"3\n"


def test_the_command_on_all_cores_writes_the_librarys_bytes(tmp_path):
    (tmp_path / "d.toml").write_text(f"{BARE}[support]\n")
    words = [sys.executable, "-c", "from ringfocus.cli.app import main; main()", "step", "d.toml"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True, timeout=200)
    write_step(vary(support={}), tmp_path / "library")
    assert contents(tmp_path / "out/step") == contents(tmp_path / "library")
