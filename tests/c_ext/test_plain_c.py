"""The kernels as a compiler without GCC's extensions builds them, as on Windows."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT, need_program

WITH_THESE_KERNELS = """
import importlib.util, sys, pytest
spec = importlib.util.spec_from_file_location("seatbeat._kernels", sys.argv[1])
sys.modules[spec.name] = kernels = importlib.util.module_from_spec(spec)
assert kernels.lib.sb_best_instructions() == kernels.lib.SB_PORTABLE
sys.exit(pytest.main(sys.argv[2:]))
"""


@pytest.mark.slow
def test_built_by_tcc_they_agree_with_the_same_oracles(tmp_path):
    folders = ["--build-lib", tmp_path / "lib", "--build-temp", tmp_path / "temp"]
    subprocess.run(
        [sys.executable, "setup.py", "--quiet", "build_ext", *folders],
        cwd=ROOT,
        env=os.environ | {"CC": need_program("tcc")},
        check=True,
    )
    (library,) = (tmp_path / "lib" / "seatbeat").glob("_kernels*")
    oracles = ["tests/c_ext", "-q", "-p", "no:cacheprovider", "-k", "not (plain_c or sanitizers)"]
    done = subprocess.run(
        [sys.executable, "-c", WITH_THESE_KERNELS, library, *oracles],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
